// When each sample is due, worked out without a clock or a socket.
import { cuesOf } from "../../dist/src/playback/cues.js";
import { LoadedTake } from "../../dist/src/playback/loaded-take.js";
import { RunningTimecode } from "../../dist/src/playback/restamp.js";
import { Timeline } from "../../dist/src/playback/timeline.js";
import { formatTimecode } from "../../dist/format/time/timecode.js";
import { Pacer } from "../../dist/src/playback/pacer.js";
import { Run } from "../../dist/src/playback/run.js";
import { clockSeconds } from "../../dist/src/runtime/clock.js";
import { afterTest, scratchFile } from "../support/scratch.js";
import { frames, steadily, writeTake } from "../support/takes.js";
import { range, sample, STATIC } from "../support/wire.js";

async function schedule(arrivals, count, { from, to, ...plan } = {}) {
  const path = scratchFile("take.vrs");
  writeTake(path, arrivals);
  const wires = { acquire: () => [{}, () => undefined] };
  const take = await LoadedTake.open(
    { path, growing: false },
    { from, to },
    { settings: { udpPort: 1, groupPrefix: "239.135.1" }, wires, pacer: new Pacer() },
  );
  afterTest(() => take.close());
  const direction = plan.direction ?? 1;
  const cues = [];
  for await (const batch of cuesOf(take, {
    startSeconds: take.bounds[direction > 0 ? 0 : 1],
    direction,
    fresh: true,
    ...plan,
  })) {
    if (cues.push(...batch) >= count) break;
  }
  const start = cues[0].distance;
  return cues.slice(0, count).map(({ sample, distance, carried }) => {
    return {
      source: sample.row.source,
      frame: sample.row.sequenceNumber,
      ms: Math.round((distance - start) * 1e5) / 100,
      carried,
    };
  });
}

const pairs = (cues) => cues.map(({ frame, ms }) => [frame, ms]);
const JITTER = [0, 0.011, -0.009, 0.019, 0];
const jittery = () => frames(5).map((it, i) => ({ ...it, at: it.at + JITTER[i] }));

it("keeps the recorded times", async () => {
  expect(pairs(await schedule(jittery(), 9))).toEqual([
    [0, 0],
    [1, 51],
    [2, 71],
    [3, 139],
    [4, 160],
  ]);
});

it("evens them out to the source's rate, leaving room for lost samples and dropouts", async () => {
  expect(pairs(await schedule(jittery(), 9, { even: true }))).toEqual(range(5).map((n) => [n, n * 40]));
  const holed = steadily([sample(0), undefined, sample(2), sample(3)]).map((it, i) => ({
    ...it,
    at: [0, 0.05, 1.06][i],
  }));
  expect(pairs(await schedule(holed, 9, { even: true }))).toEqual([
    [0, 0],
    [2, 80],
    [3, 1080],
  ]);
});

it.each([1, -1])(
  "loops in direction %i with exactly one period at the seam, and carries static into each lap",
  async (direction) => {
    const cues = await schedule(frames(100), 300, { loop: true, direction, from: "10:00:00:20", to: "10:00:02:09" });
    const lap = direction > 0 ? range(40, 20) : range(40, 20).reverse();
    expect(pairs(cues)).toEqual(range(300).map((n) => [lap[n % 40], n * 40]));
    expect(cues.map(({ carried }) => carried)).toEqual(range(300).map((n) => (n % 40 === 0 ? STATIC : undefined)));
  },
);

it("keeps the seam exact for each of two cameras that are out of phase", async () => {
  const cues = await schedule(
    [...frames(10), ...frames(10, { source: 2 }).map((it) => ({ ...it, at: it.at + 0.03 }))],
    100,
    { loop: true },
  );
  expect(pairs(cues.filter(({ source }) => source === 2))).toEqual(range(50).map((n) => [n % 10, 30 + n * 40]));
  expect(pairs(cues.filter(({ source }) => source === 1))).toEqual(range(50).map((n) => [n % 10, n * 40]));
});

it("carries the static that was in force at that point, not the first or the last", async () => {
  const lens = (model) => ({ static: { lens: { model } } });
  const arrivals = steadily(
    range(200).map((n) => sample(n, { 0: lens("a"), 60: lens("b"), 62: lens("c"), 150: lens("d") }[n])),
  );
  const carriedAt = async (frame) => (await schedule(arrivals, 1, { from: frame / 25 }))[0].carried?.lens.model;
  expect([
    await carriedAt(59),
    await carriedAt(60),
    await carriedAt(61),
    await carriedAt(149),
    await carriedAt(199),
  ]).toEqual(["a", undefined, "b", "c", "d"]);
});

it("keeps deadlines absolute through changes of speed", () => {
  const timeline = new Timeline(0, 100, 1);
  expect(timeline.secondsAt(36_000)).toBe(36_100);
  timeline.setSpeed(0.5, 110);
  expect([timeline.distanceAt(114), timeline.secondsAt(11)]).toEqual([12, 112]);
});

it("counts continuous timecode through sub-frames, a dropped minute and jitter, and catches up after a gap", () => {
  const timecode = {
    hours: 0,
    minutes: 0,
    seconds: 59,
    frames: 29,
    subFrame: 0,
    rate: { num: 30000, denom: 1001 },
    dropFrame: true,
  };
  const running = new RunningTimecode(1001 / 60000);
  const labels = [0, 0.03, 0.031, 0.05, 1.001].map((seconds) =>
    running.next({ timecode, sampleRate: { num: 60000, denom: 1001 } }, seconds),
  );
  expect(labels.map((it) => `${formatTimecode(it)}.${it.subFrame}`)).toEqual([
    "00:00:59;29.0",
    "00:00:59;29.1",
    "00:01:00;02.0",
    "00:01:00;02.1",
    "00:01:01;01.0",
  ]);
});

it("carries the camera and the lens together where the sender gives them in turn", async () => {
  const lens = { model: "L" };
  const arrivals = steadily(range(50).map((n) => sample(n, n === 1 && { static: { lens } })));
  expect((await schedule(arrivals, 1, { from: 1 }))[0].carried).toEqual({ ...STATIC, lens });
});

it("sends a camera that is due before the lights that are late, and then all of those in order", () => {
  const sent = [];
  const camera = { prepare: (sample) => () => sent.push(sample.name), periodSeconds: 0.04 };
  const events = { onRead() {}, onSent() {}, onLate() {}, onSlip() {}, onEnd() {} };
  const run = new Run({ lights: { show: ([n]) => sent.push(n) } }, { direction: 1 }, 1, events);
  const at = (n) => ({ seconds: n / 1e4, distance: n / 1e4 });
  const frame = (n, name) => ({ ...at(n), camera, sample: { name, payload: [] } });
  const lights = range(100).map((n) => ({ ...at(n), changes: [n] }));
  run.state = "read";
  run.enqueue([...lights, frame(100, "due"), frame(1e6, "later")]);
  run.timeline.delay(clockSeconds() - 0.02);
  while (sent.length < 101) run.prepare()(() => undefined);
  expect(sent).toEqual(["due", ...range(100)]);
  expect(run.lastSeconds).toBe(0.01);
});

it("carries the earlier description in when it passes a change of it backwards", async () => {
  const narrow = { camera: { ...STATIC.camera, activeSensorPhysicalDimensions: { width: 24, height: 16 } } };
  const arrivals = steadily(range(10).map((n) => sample(n, n === 6 && { static: narrow })));
  const cues = await schedule(arrivals, 10, { direction: -1 });
  expect(cues.map(({ carried }) => carried)).toEqual(range(10).map((n) => ({ 0: narrow, 4: STATIC })[n]));
});

describe("a run that takes another's place", () => {
  const events = { onRead() {}, onSent() {}, onLate() {}, onSlip() {}, onEnd() {} };
  const at = (seconds, more) => ({ seconds, distance: seconds, ...more });

  it("begins at a sample that still waits in a lane, though later lights have left", () => {
    const run = new Run({}, { direction: 1 }, 1, events);
    const next = at(0.5, { camera: {} });
    Object.assign(run, { last: at(0.6, { changes: [] }), dispatched: { next, collect() {}, takeBack() {} } });
    expect([run.position(clockSeconds()), run.handOver(1, 1).seconds]).toEqual([0.5, 0.5]);
  });

  it.each([1, -1])("does not make up for a slow wait at a higher speed, in direction %d", (direction) => {
    const run = new Run({}, { direction: 1 }, 0.01, events);
    run.last = at(0);
    run.timeline.delay(clockSeconds() - 3);
    // Three seconds at a hundredth are 0.03 s of the take, which at double speed pass in 0.015 s.
    const before = clockSeconds();
    const { atSeconds } = run.handOver(direction, 2);
    expect(atSeconds).toBeGreaterThan(before - 0.02);
    expect(atSeconds).toBeLessThan(clockSeconds() - 0.0149);
  });
});
