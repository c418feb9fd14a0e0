import { imported, jsonLines, near, saved } from "../support/imports.js";
import { framesOf } from "../support/post.js";
import { frameOf } from "../support/take-files.js";
import { range, sample } from "../support/wire.js";

const START = Date.UTC(2026, 2, 4, 12) / 1000;
const stamp = (seconds) => ({
  seconds: START + Math.floor(seconds),
  nanoseconds: Math.round((((seconds % 1) + 1) % 1) * 1e9),
});
const timed = (timings, options) => timings.map((timing, n) => sample(n, { ...options, timing }));
const logOf = (samples, options) => imported(saved("log", jsonLines(samples)), options);
const every = (count, hertz, from = 0) => near(range(count).map((n) => from + n / hertz));

function timecode(label, frameRate = { num: 25, denom: 1 }, more) {
  const [hours, minutes, seconds, frames] = label.split(/[:;]/).map(Number);
  return { timecode: { hours, minutes, seconds, frames, frameRate, dropFrame: label.includes(";"), ...more } };
}

it("goes by timestamps before timecode, to the nanosecond, and dates the take by them", async () => {
  const times = [0.5, 0.540000001, 0.58, 3.25];
  const take = await logOf(timed(times.map((it, n) => ({ ...sample(n).timing, sampleTimestamp: stamp(it) }))));
  expect(take).toMatchObject({ time: "timestamps", times: [near([0, 0.040000001, 0.08, 2.75], 9)], remarks: [] });
  expect(take.slate.startedAt).toBe("2026-03-04T12:00:00.500Z");
});

it("does not date a take by a clock that counts from its own start", async () => {
  const take = await logOf(timed(range(3).map((seconds) => ({ sampleTimestamp: { seconds, nanoseconds: 0 } }))));
  expect([take.time, take.times]).toEqual(["timestamps", [every(3, 1)]]);
  expect(Date.now() - Date.parse(take.slate.startedAt)).toBeLessThan(60_000);
});

it("passes over a clock that stands still", async () => {
  const still = { sampleTimestamp: stamp(0) };
  expect((await logOf(timed(range(9).map((n) => ({ ...sample(n).timing, ...still }))))).time).toBe("timecode");
  const stopped = timed(Array(9).fill({ ...still, ...timecode("00:00:00:00"), sampleRate: { num: 50, denom: 1 } }));
  expect(await logOf(stopped)).toMatchObject({ time: "rate", times: [every(9, 50)] });
});

const NTSC = { num: 30_000, denom: 1001 };
it.each([
  [
    "drop-frame",
    ["00:00:59;28", "00:00:59;29", "00:01:00;02"].map((it) => timecode(it, NTSC)),
    every(3, 30_000 / 1001),
  ],
  ["midnight", ["23:59:59:23", "23:59:59:24", "00:00:00:00"].map((it) => timecode(it)), every(3, 25)],
  ["sub-frames", range(4).map((n) => timecode(`10:00:00:0${n >> 1}`, undefined, { subFrame: n % 2 })), every(4, 50)],
  ["three samples a frame", range(6).map((n) => timecode(`10:00:00:0${Math.floor(n / 3)}`)), every(6, 75)],
  ["a gap", ["00:00", "00:01", "00:02", "04:00"].map((it) => timecode(`10:00:${it}`)), near([0, 0.04, 0.08, 4])],
  [
    "a sample without any",
    [timecode("10:00:00:00"), {}, timecode("10:00:00:02"), timecode("10:00:00:03")],
    every(4, 25),
  ],
])("follows timecode through %s", async (_, timings, times) => {
  expect(await logOf(timed(timings))).toMatchObject({ time: "timecode", times: [times], remarks: [] });
});

it.each([
  ["steps back", [0, 1, 2, 3, -500, -499, -498, -497]],
  ["leaps and returns", [0, 1, 2, 28, 29, 5, 6, 7]],
  ["leaps by years", [0, 1, 2, 3, 2e9, 2e9 + 1, 2e9 + 2, 2e9 + 3]],
])("keeps order and pace when the clock %s, and says so", async (_, frames) => {
  const take = await logOf(timed(frames.map((it, n) => ({ sequenceNumber: n, sampleTimestamp: stamp(it / 25) }))));
  expect(take).toMatchObject({
    times: [every(8, 25)],
    remarks: [expect.stringContaining("clock steps back, or leaps")],
  });
  expect(take.samples.map(frameOf)).toEqual(range(8));
});

it("goes by the rate last, leaves room for samples that were numbered, and asks when there is none", async () => {
  const samples = timed([0, 1, 4].map((sequenceNumber) => ({ sequenceNumber })));
  await expect(logOf(samples)).rejects.toThrow("Give its rate");
  expect(await logOf(samples, { rate: { num: 50, denom: 1 } })).toMatchObject({
    time: "rate",
    times: [near([0, 0.02, 0.08])],
    problems: ["Source 1 lacks 2 samples that its sender numbered."],
  });
  const { remarks } = await logOf([sample(0), sample(1)], { rate: { num: 50, denom: 1 } });
  expect(remarks).toEqual([expect.stringContaining("rate is not needed")]);
});

it("keeps equal lines, and makes up no timecode for a log that has none", async () => {
  const take = await logOf(Array(5).fill(sample(1, { timing: undefined })), { rate: { num: 24, denom: 1 } });
  expect(take).toMatchObject({ deckTimecode: null, streams: [{ samples: 5, firstTimecode: null }] });
  expect((await framesOf(take.path)).column("timecode")).toEqual(Array(5).fill(""));
});

it("keeps streams in step by a clock that they share, even across midnight, and says when they have none", async () => {
  const stamped = ["00:00:00:05", "00:00:00:06"].map((it, n) => ({ ...timecode(it), sampleTimestamp: stamp(n) }));
  const other = timed(
    ["23:59:59:20", "23:59:59:21"].map((it) => timecode(it)),
    { source: 2 },
  );
  expect(await logOf([...timed(stamped), ...other])).toMatchObject({
    time: "timecode",
    streams: [
      { source: 1, start: expect.closeTo(0.4, 6) },
      { source: 2, start: 0 },
    ],
    times: [every(2, 25), every(2, 25, 0.4)],
    remarks: [],
  });
  const apart = await logOf([...timed(stamped.map(({ sampleTimestamp }) => ({ sampleTimestamp }))), ...other]);
  expect(apart).toMatchObject({ time: "timestamps,timecode", remarks: [expect.stringContaining("share no clock")] });
});
