import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { Command } from "commander";
import { toBuffer } from "osc-min";
import * as flags from "../../dist/api/cli/flags.js";
import { applyConfigFile } from "../../dist/api/cli/config-file.js";
import { frameFlags } from "../../dist/api/cli/frame-flags.js";
import { parseDecimal, parseSizeMm } from "../../dist/format/input/numbers.js";
import { parseDate } from "../../dist/format/time/date.js";
import { parsePosition } from "../../dist/format/time/position.js";
import { framesOf, takeOf } from "../support/post.js";
import { cli, freshPort, until } from "../support/program.js";
import { scratchFile } from "../support/scratch.js";
import { stockedDeck } from "../support/stocked-deck.js";
import { frames, steadily } from "../support/takes.js";
import { range, sample } from "../support/wire.js";

it.each(["23.5x13.2", "23,5x13,2", "23.5 x 13.2 mm", "23.5mm × 13.2mm", " 23,500 X 13,200 ", "23.5*13.2"])(
  "reads the size %s",
  (text) => expect(parseSizeMm(text)).toEqual({ width: 23.5, height: 13.2 }),
);

it("reads numbers, positions and dates as people write them, but guesses none", () => {
  expect(["1,5", "−2.25", "+3", "0,001", "1,500", "1,2,3", ""].map(parseDecimal)).toEqual([
    1.5,
    -2.25,
    3,
    0.001,
    NaN,
    NaN,
    NaN,
  ]);
  expect(["12,5", "12.5 s", "1:2:3:4"].map(parsePosition)).toEqual([
    12.5,
    12.5,
    { hours: 1, minutes: 2, seconds: 3, frames: 4 },
  ]);
  expect(["2028-2-29", "2028/02/29", "20280229"].map(parseDate)).toEqual(range(3).map(() => "2028-02-29"));
});

it.each([
  [parsePosition, "24:00:00:00", "hours run from 0 to 23"],
  [parsePosition, "10:60:00:00", "minutes run from 0 to 59"],
  [parsePosition, "10:00:61:00", "seconds run from 0 to 59"],
  [parsePosition, "10:00:00:500", "frames run from 0 to 119"],
  [parsePosition, "-1", "not a position"],
  [parseDate, "2026-13-45", "no month 13"],
  [parseDate, "2026-02-29", "days 1 to 28"],
  [parseDate, "01/02/2026", "Write it as 2026-12-21"],
  [parseSizeMm, "36", "not a sensor size"],
  [parseSizeMm, "1x1 in", "not a sensor size"],
])("refuses by name, case %#", (parse, text, words) => expect(() => parse(text)).toThrow(words));

it("refuses a label that the take's rate does not have, unless its tracker sent it", async () => {
  const take = takeOf(frames(100));
  for (const request of [
    { from: "10:00:00:27" },
    { to: "10:00:03:25" },
    { from: "10:00:01:27", timecodeOffset: 1 },
    { timecodeOffset: "00:00:00:25" },
  ])
    await expect(framesOf(take, request)).rejects.toThrow("at 25 fps: frames run from 0 to 24");
  await expect(framesOf(take, { from: "10:00:02:00", to: "10:00:01:24" })).rejects.toThrow("later than");

  const labelled = (labels, more) =>
    takeOf(
      steadily(
        labels.map((label, n) => ({ ...sample(n), timing: { timecode: { hours: 1, ...label, ...more } } })),
        30,
      ),
    );
  const minute = [
    ...range(10, 20).map((frames) => ({ minutes: 0, seconds: 59, frames })),
    ...range(10, 2).map((frames) => ({ minutes: 1, seconds: 0, frames })),
  ];
  const dropFrame = labelled(minute, { frameRate: { num: 30000, denom: 1001 }, dropFrame: true });
  await expect(framesOf(dropFrame, { from: "01:01:00;01" })).rejects.toThrow("the minute begins at 01:01:00;02");
  expect((await framesOf(dropFrame, { from: "01:01:00;02" })).rows).toHaveLength(10);
  const overrun = labelled(minute.slice(0, 10), { frameRate: { num: 29, denom: 1 } });
  expect((await framesOf(overrun, { from: "01:00:59:29" })).rows).toHaveLength(1);
});

describe("flags", () => {
  const command = () =>
    flags.withFlags(
      new Command().exitOverride(),
      ...flags.networkFlags("all"),
      ...flags.listenFlags(),
      ...frameFlags("0"),
    );
  const parsed = (...words) => command().parse(words, { from: "user" }).opts();

  it("add up where they are lists, without their defaults", () => {
    const words =
      "--sources 1-2 --sources 7 --sacn 3 --sacn 1 --artnet 0 --artnet 4 --group-prefix 235.135.1 --group-prefix 239.1.1";
    expect(parsed(...words.split(" "))).toMatchObject({
      sources: [1, 2, 7],
      sacn: [1, 3],
      artnet: [0, 4],
      groupPrefix: ["235.135.1", "239.1.1"],
    });
  });

  it.each(["1.5,-2,0", "1.5, -2, 0", "1,5;-2;0", "1,5 -2 0", "(1.5,-2, 0)"])("take the point %s", (text) =>
    expect(parsed("--origin", text).origin).toEqual([1.5, -2, 0]),
  );

  it("take a list from a config file only where they are lists", () => {
    const [path, target] = [scratchFile("config.json"), command()];
    writeFileSync(path, '{"sources": [1, "4-5"], "delay": [1, 5]}');
    expect(() => applyConfigFile(target, path)).toThrow('wrong "delay". It takes one value');
    expect(target.opts().sources).toEqual([1, 4, 5]);
  });

  it("add up wherever their help says that they can be repeated", async () => {
    const folder = new URL("../../dist/api/cli/commands/", import.meta.url);
    const modules = [];
    for (const name of readdirSync(folder))
      if (name.endsWith(".js")) modules.push(await import(new URL(name, folder).href));
    const repeatable = modules
      .flatMap((it) => it.command?.options ?? [])
      .filter((it) => it.description.includes("can be repeated"));
    expect(repeatable.map(({ long }) => long)).toContain("--pick");
    expect(repeatable.filter((it) => !flags.addsUp(it)).map(({ long }) => long)).toEqual([]);
  });

  it("keep the last of a single value, and say so", async () => {
    const words = [
      "--out",
      "-",
      "--format",
      "csv",
      "--start-frame",
      1,
      "--start-frame",
      7,
      "--handles",
      0,
      "--handles",
      0,
    ];
    const { code, stdout, stderr } = await cli("export", takeOf(frames(5)), ...words);
    expect([code, stdout.split("\n")[1][0], stderr]).toEqual([
      0,
      "7",
      '--start-frame is given more than once. "7" counts, and "1" does not.\n',
    ]);
  });
});

it("holds HTTP and OSC to the same", async () => {
  const port = freshPort();
  const { deck } = await stockedDeck(frames(50), { flags: ["--osc", port] });
  const ask = (method, path, body) =>
    fetch(`${deck.url}/api/v1${path}`, { method, body: body && JSON.stringify(body) });
  const detail = async (...request) => (await (await ask(...request)).json()).detail;
  expect(await detail("GET", "/takes?date=2026-13-45")).toContain("no month 13");
  expect(await detail("POST", "/exports", { date: "2026-04-31" })).toContain("days 1 to 30");
  expect(await detail("GET", "/takes/t/export?from=10:00:00:27")).toContain("frames run from 0 to 24");
  expect(await detail("PATCH", "/takes/t?tags=a=1&tags=a=2")).toContain("twice");
  expect((await deck.get("/takes?date=2026/12/21")).total).toBe(1);
  expect((await deck.patch("/sources/1?sensor=23,5x13,2")).sensor).toEqual({ width: 23.5, height: 13.2 });
  expect((await deck.patch("/sources/1", { sensor: "36 × 24 mm" })).sensor).toEqual({ width: 36, height: 24 });
  const both = await ask("PATCH", "/takes/t?notes=query&tags=a=1&tags=b=2", { notes: "body", tags: { c: "3" } });
  expect(await both.json()).toMatchObject({ notes: "body", tags: { a: "1", b: "2", c: "3" } });
  expect(both.headers.get("Trackdeck-Warning")).toBe("The query and the body both give notes. The body counts.");

  const panel = createSocket("udp4");
  await once(panel.bind(0, "127.0.0.1"), "listening");
  const answer = async (datagram) => (
    panel.send(datagram, port, "127.0.0.1"),
    String((await once(panel, "message"))[0])
  );
  const player = (action, ...args) => answer(toBuffer({ address: `/trackdeck/player/main/${action}`, args }));
  try {
    await player("load", "t", "1=101");
    expect(await player("seek", "10:00:00:27")).toContain("frames run from 0 to 24");
    expect(await player("seek", "1,2")).toContain("10:00:01:05");
    expect(await player("loop", "nope")).toContain("neither on nor off");
    expect(await answer("roll!")).toContain("is not OSC");
    await until(async () => (await deck.get("/status")).warning?.includes("is not OSC"));
  } finally {
    panel.close();
  }
});
