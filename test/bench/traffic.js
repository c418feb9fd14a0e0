// The C programs that send and stamp, and the peers that need root. All of it stays on loopback.
import { execFileSync, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { start, until } from "../support/program.js";
import { scratchFile } from "../support/scratch.js";

export const LONG_LIFE = { timeout: 2 * 3600 * 1000 };

export const canRunAsRoot = (command) =>
  process.getuid() === 0 && spawnSync(command, ["--version"]).error === undefined;

/** What to run a program within, so that even as root it may not use the real-time policy. */
export const UNPRIVILEGED = process.getuid() === 0 ? ["setpriv", "--bounding-set", "-sys_nice"] : [];

/** What to run a peer within, so that it has the real-time policy wherever a deck could have. */
export const REAL_TIME = spawnSync("chrt", ["-f", "1", "true"]).status === 0 ? ["chrt", "-f", "1"] : [];

/** BENCH_ROUNDS and BENCH_SECONDS take the place of a benchmark's own. */
export function lengthsFrom(own) {
  const { BENCH_ROUNDS = own.rounds, BENCH_SECONDS = own.seconds } = process.env;
  if (![BENCH_ROUNDS, BENCH_SECONDS].every((it) => /^[1-9]\d*$/.test(it)))
    throw new Error("BENCH_ROUNDS and BENCH_SECONDS take a whole number from 1.");
  return { rounds: Number(BENCH_ROUNDS), seconds: Number(BENCH_SECONDS) };
}

function compiled(name) {
  const program = scratchFile(name);
  execFileSync("cc", ["-O3", fileURLToPath(new URL(`c/${name}.c`, import.meta.url)), "-o", program, "-lm"]);
  return program;
}

export async function succeeded(running) {
  const { code, stderr } = await running.exited;
  if (code !== 0) throw new Error(`${running.child.spawnargs.join(" ")} failed: ${stderr}`);
}

export function trafficTools() {
  const [cameras, stamps] = ["cameras", "stamps"].map(compiled);
  return {
    cameras(port, sources, hz, seconds, within = []) {
      const [command, ...args] = [...within, cameras, port, sources, hz, Math.round(hz * seconds)];
      return start(command, args, LONG_LIFE);
    },

    /** Returns what ends it, and gives the kernel's stamps of each source. */
    async listen(port, sources) {
      const running = start(stamps, [port, LONG_LIFE.timeout / 1000, ...sources], LONG_LIFE);
      await until(() => running.stderr.includes("ready"));
      return async () => {
        const bySource = new Map(sources.map((source) => [source, []]));
        for (const [, source, seconds] of (await running.stop()).stdout.matchAll(/^(\d+) (\S+)$/gm))
          bySource.get(Number(source)).push(Number(seconds));
        return bySource;
      };
    },
  };
}

/** Reads the event stream, as a console does, until the signal. */
export const followEvents = (deck, signal) =>
  fetch(`${deck.url}/api/v1/events`, { signal })
    .then(({ body }) => body.pipeTo(new WritableStream()))
    .catch((error) => signal.aborted || Promise.reject(error));

export function expectCount(what, found, wanted) {
  if (found !== wanted) throw new Error(`${what}: ${found}, where there should be ${wanted}.`);
}
