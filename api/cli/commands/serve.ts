import { Command, Option } from "commander";
import { TrackdeckError } from "../../../format/error.js";
import { AUDIO_INPUT_KEYS } from "../../../format/house-timecode/inputs.js";
import { MAX_PRE_ROLL_SECONDS } from "../../../src/ingest/feed-history.js";
import { shrinkHeap } from "../../../src/runtime/shrink-heap.js";
import { AllowList } from "../../callers.js";
import { startServer } from "../../server.js";
import type { Overrides } from "../../settings/choices.js";
import {
  attributeOf,
  HYPERDECK_PORT,
  SETTING_KEYS,
  shown,
  tidied,
  type SettingKey,
  type Values,
} from "../../settings/setting-table.js";
import { applyConfigFile } from "../config-file.js";
import * as flags from "../flags.js";
import { report, stopRequested } from "../terminal.js";

interface ServeFlags extends Values {
  dir: string;
  mirror?: string;
  port: number;
  host: string;
  token?: string;
  auth: boolean;
  allowHost?: string[];
  demo?: boolean;
  logLevel: string;
  config?: string;
  json?: boolean;
}

const { flag, filled, list } = flags;

/** The demo's cameras must not follow a kept setting onto the stage's network, or away from the deck's ears. */
const HELD_BY_DEMO: SettingKey[] = ["interface", "udp-port", "group-prefix", "sources"];

function overridesIn(command: Command): Overrides {
  const given = command.opts<ServeFlags>();
  const overrides: Overrides = {};
  for (const key of SETTING_KEYS) {
    const [name, flag] = [attributeOf(key), key === "follow" && !given.follow ? "no-follow" : key];
    const source = command.getOptionValueSource(name) ?? "default";
    const by = source === "config" ? `"${key}" in ${given.config}` : `--${source === "default" ? "demo" : flag}`;
    if (source !== "default" || (given.demo && HELD_BY_DEMO.includes(key)))
      overrides[key] = { value: tidied(key, shown(key, given[name])), by };
  }
  const sound = AUDIO_INPUT_KEYS.find((key) => key in given);
  if (sound) overrides["timecode-source"] ??= { value: sound, by: `--${sound}` };
  return overrides;
}

export const command = flags
  .withFlags(
    new Command("serve").description("run the deck: listen, and record and play on request"),
    flag("--dir <folder>", "the library of takes", filled, "recordings"),
    flag("--mirror <folder>", "write a second copy of each take here, as it is recorded", filled),
    flag("--port <port>", "the HTTP port; 0 for any free one", flags.numberFrom(0, 65535, true), "4680"),
    flag(
      "--host <address>",
      "the address to serve on; beyond this machine it needs --token or --no-auth",
      filled,
      "127.0.0.1",
    ),
    new Option("--token <token>", "require this token of every request").env("TRACKDECK_TOKEN"),
    new Option("--no-auth", "serve beyond this machine without a token"),
    flag("--allow-host <name>", "another name that this machine is reached by; can be repeated", list),
    flag(
      "--pre-roll <seconds>",
      "begin each take this long before the press (default: as last set, at first 0)",
      flags.numberFrom(0, MAX_PRE_ROLL_SECONDS),
    ),
    new Option("--follow", "roll and cut with the trackers' own recording flags (default: as last set, at first off)"),
    new Option("--no-follow", "do not, whatever was last set"),
    flag("--osc <port>", "take OSC commands on this UDP port", flags.port),
    flag(
      "--osc-allow <address>",
      "an address or subnet that may send OSC; can be repeated (default: this machine)",
      list,
    ),
    flag(
      "--hyperdeck [port]",
      `answer as a Blackmagic HyperDeck on this TCP port, or on ${HYPERDECK_PORT}`,
      flags.port,
    ),
    flag(
      "--hyperdeck-allow <address>",
      "an address or subnet that may connect to that; can be repeated (default: this machine)",
      list,
    ),
    new Option(
      "--demo",
      "add two simulated cameras; they and playback stay on this machine unless --interface is given",
    ),
    new Option("--log-level <level>", "of the JSON log on stderr")
      .choices(["debug", "info", "warn", "error", "silent"])
      .default("info"),
    flag("--config <file>", "a JSON file that gives any of these flags", filled),
    flags.jsonFlag(),
    ...flags.networkFlags("listen on all, and send on the only outward one"),
    ...flags.listenFlags(),
    ...flags.sendFlags(),
  )
  .action(async ({ config }: ServeFlags, self: Command) => {
    if (config) applyConfigFile(self, config);
    const given = self.opts<ServeFlags>();
    // Checked here and not by a parser, whose message would repeat it.
    if (given.token !== undefined && !/^[\x21-\x7e]+( +[\x21-\x7e]+)*$/.test(given.token)) {
      throw new TrackdeckError(
        "invalid",
        "The token must be printable ASCII and not empty, so that it can travel in a header.",
      );
    }
    // A slip in a flag is refused by the flag's name, and before the library is opened.
    flags.sendSettings(given);
    for (const key of ["osc", "hyperdeck"] as const) new AllowList(given[`${key}Allow`] ?? [], `--${key}-allow`);
    const overrides = overridesIn(self);
    const stop = stopRequested();
    const { url, folder, close } = await startServer({
      host: given.host,
      port: given.port,
      token: given.token,
      noAuth: !given.auth,
      allowHosts: given.allowHost ?? [],
      overrides,
      logLevel: given.logLevel,
      deck: {
        folder: given.dir,
        mirror: given.mirror,
        timecode: flags.givenTimecode(given),
        preRollSeconds: given.preRoll,
        follow: given.follow,
        demo: given.demo === true,
      },
    });
    const demo = given.demo ? [`Demo cameras are live on sources ${given.sources!.slice(0, 2).join(" and ")}.`] : [];
    await report(given.json, { url, library: folder }, [
      `Trackdeck is ready at ${url}`,
      `Takes are kept in ${folder}`,
      ...demo,
    ]);
    await shrinkHeap();
    await stop;
    if (!(await close()))
      throw new TrackdeckError(
        "failed",
        "The disk did not answer, so the take was not closed. The next start will recover it.",
      );
  });
