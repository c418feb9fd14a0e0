// On Linux, packets are built ahead and another thread sends them. A receiver must not be able to tell.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LaneWriter } from "../../dist/src/playback/dispatch/lane-writer.js";
import {
  bellIn,
  CLAIMED,
  DONE,
  LANE_BYTES,
  LANES,
  lanesIn,
  newLaneMemory,
  roomFor,
  slotOf,
} from "../../dist/src/playback/dispatch/lane.js";
import { WakeMargin } from "../../dist/src/playback/dispatch/wake-margin.js";
import { UNPRIVILEGED } from "../bench/traffic.js";
import { killSwitchIn } from "../support/faults.js";
import { itWith } from "../support/needs.js";
import { receiver } from "../support/network.js";
import { playingDeck } from "../support/playing-deck.js";
import { until } from "../support/program.js";
import { seeded } from "../support/random.js";
import { scratchFolder } from "../support/scratch.js";
import { stockedDeck } from "../support/stocked-deck.js";
import { frames, steadily } from "../support/takes.js";
import { range, sample, segments } from "../support/wire.js";

const withoutRepeats = (list) => list.filter((it, i) => it !== list[i - 1]);
const expectCountedUp = (out) =>
  expect(out.headers().map(({ number }) => number)).toEqual(range(out.packets.length, 1));

it("never writes over an entry that waits in a lane, through many laps and the wrap of its counts", () => {
  const [memory, random] = [newLaneMemory(), seeded(1)];
  const [lane] = lanesIn(memory);
  lane.cursors.fill(2 ** 31 - 50);
  const writer = new LaneWriter(lane, bellIn(memory), () => undefined);
  const waiting = [];
  let refusals = 0;
  for (const n of range(2000)) {
    const datagram = Buffer.alloc(1 + random(60_000), n);
    while (!writer.add(n, 7, [datagram], roomFor(datagram.length))) {
      expect(waiting.reduce((sum, { length }) => sum + length, 0)).toBeGreaterThan(0.9 * LANE_BYTES);
      refusals++;
      const start = lane.starts[slotOf(lane.cursors[CLAIMED]++)];
      expect(waiting.shift().equals(lane.bytes.subarray(start + 8, start + 8 + lane.words[start >> 2]))).toBe(true);
      lane.cursors[DONE]++;
      expect(writer.sent).toBe(1);
      writer.dropOldest(1);
    }
    waiting.push(datagram);
  }
  expect(refusals).toBeGreaterThan(1500);
  expect([writer.length, writer.takeBack()]).toEqual([waiting.length, 0]);
});

it("wakes early enough for seven waits in eight, and no earlier", () => {
  const [margin, random] = [new WakeMargin(), seeded(1)];
  const settled = range(4000).map(() => (margin.note((20 + random(41)) / 1e6), margin.seconds * 1e6));
  expect(settled.slice(1000).reduce((sum, it) => sum + it) / 3000).toBeCloseTo(55, -1);
});

it("skips no frame and no number, however often it is paused or its speed is changed", async () => {
  const { deck, udpPort, player } = await playingDeck({ t: frames(2500, { fps: 100 }) });
  const [out, random] = [await receiver(udpPort), seeded(2)];
  await deck.play("main", { take: "t" }, "play");
  for (let n = 0; out.frames().at(-1) < 450 || n < 2; n++) {
    await out.waitFor(out.packets.length + 1 + random(10));
    if (n % 3 > 0) await deck.playback.call("change", "main", { rate: 1 + random(3) });
    else {
      const { timecode, sent } = await deck.playback.call("pause", "main");
      await out.waitFor(sent + 1);
      const { seconds, frames } = out.samples().at(-1).timing.timecode;
      expect(timecode.split(":").slice(2).map(Number)).toEqual([seconds, frames]);
      await deck.play("main", {}, "play");
    }
  }
  await deck.playback.call("change", "main", { rate: 10 });
  await until(async () => (await player()).state === "stopped");
  await out.waitFor((await player()).sent);
  expect(withoutRepeats(out.frames())).toEqual(range(2500));
  expect(out.packets.length).toBe((await player()).sent);
  expectCountedUp(out);
});

it("keeps counting up when a second player is forced onto a source, and takes it over", async () => {
  const { deck, udpPort } = await playingDeck({ t: frames(100, { fps: 50 }) });
  const out = await receiver(udpPort);
  const commands = [
    () => deck.play("a", { take: "t", loop: true }, "play"),
    () => deck.play("b", { take: "t", loop: true, force: true }, "play"),
    () => deck.playback.call("stop", "a"),
    () => deck.play("a", { take: "t", force: true }, "hold"),
  ];
  for (const command of commands) {
    await command();
    await out.waitFor(out.packets.length + 25);
  }
  expectCountedUp(out);
});

it("plays on more players than there are lanes", async () => {
  const { deck, udpPort } = await playingDeck({ t: frames(25) });
  const sources = range(LANES + 2, 11);
  const outs = await Promise.all(sources.map((source) => receiver(udpPort, source)));
  await Promise.all(sources.map((source) => deck.play(`p${source}`, { take: "t", remap: { 1: source } }, "play")));
  await Promise.all(outs.map((out) => out.waitFor(25)));
  expect(outs.map((out) => out.frames())).toEqual(sources.map(() => range(25)));
});

it("plays a sample that is too large for a lane, and those around it", async () => {
  const giant = sample(5, { custom: "" });
  giant.custom = "x".repeat(2 ** 20 - 100 - JSON.stringify(giant).length);
  const parts = segments(giant, 33, 5, 0).map((datagram) => ({ at: 5 / 25, datagram }));
  const small = steadily(range(10).map((n) => n !== 5 && sample(n)));
  const { udpPort, playThrough } = await playingDeck({ t: [...small, ...parts] });
  const out = await receiver(udpPort);
  await out.waitFor(await playThrough("t", { rate: 1 }));
  expect(out.frames()).toEqual(range(10));
  expect(withoutRepeats(out.headers().map(({ number }) => number))).toEqual(range(10, 1));
});

itWith("linux")("goes on, and misses nothing, if the thread that sends dies", async () => {
  const folder = scratchFolder();
  const { out, player, stopped } = await stockedDeck(frames(75), { env: killSwitchIn(folder) });
  await player("play", { take: "t" });
  await out.waitFor(10);
  writeFileSync(join(folder, "dispatch-thread.js"), "");
  await stopped();
  await out.waitFor(75);
  expect(readdirSync(folder)).toEqual([]);
  expect(out.frames()).toEqual(range(75));
  expectCountedUp(out);
});

describe("a busy take", () => {
  const busy = range(40, 1).flatMap((source) => frames(200, { source, fps: 100 }));

  it("is heard once, though it is first gone through to warm up", async () => {
    const { udpPort, playThrough } = await playingDeck({ t: busy });
    const out = await receiver(udpPort, 40);
    expect(await playThrough("t", { rate: 2 })).toBe(8000);
    await out.waitFor(200);
    expect(out.frames()).toEqual(range(200));
    expectCountedUp(out);
  });

  itWith("root", "cores")("with no privileges, has cores of its own until it stops", async () => {
    const { deck, player } = await stockedDeck(busy, { within: UNPRIVILEGED });
    const tasks = `/proc/${deck.child.pid}/task`;
    const coresOf = (id) => /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync(`${tasks}/${id}/status`, "utf8"))[1];
    const given = coresOf(deck.child.pid);
    const confined = () =>
      readdirSync(tasks)
        .map(coresOf)
        .filter((cores) => cores !== given);
    await player("play", { take: "t", loop: true });
    await until(() => new Set(confined()).size === 2);
    expect(confined().filter((cores, _, all) => all.indexOf(cores) === all.lastIndexOf(cores))).toHaveLength(1);
    await player("pause");
    await until(() => confined().length === 0);
  });
});
