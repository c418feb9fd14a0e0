import fc from "fast-check";
import { SampleDecoder } from "../../../dist/api/library/opentrackio.js";
import { packet, range, segments } from "../../support/wire.js";

const body = (n) => ({ custom: { n, padding: "x".repeat(60), again: n } });
const STYLES = [
  ["per-segment", 1],
  ["per-sample", 0],
];

/** @param datagrams each 1 ms after the last, or `[datagram, seconds]` */
function decode(datagrams) {
  const rejected = [];
  const decoder = new SampleDecoder((_, reason) => rejected.push(reason));
  let now = 0;
  const samples = datagrams.flatMap((item) => {
    const [datagram, seconds] = Array.isArray(item) ? item : [item, now + 0.001];
    return decoder.decode(datagram, (now = seconds)) ?? [];
  });
  const lost = samples.reduce((sum, it) => sum + it.lostBefore - Number(it.late), 0) + decoder.expire(now + 1);
  return { kept: samples.map(({ payload }) => payload.custom?.n), lost, rejected, samples };
}

const stream = (count, parts, step, first = 0) =>
  range(count).map((n) => segments(body(n), parts, first + n * (step ? parts : 1), step));
const numbered = (numbers) => numbers.map((number, n) => packet(body(n), { number }));

describe.each(STYLES)("segments numbered %s", (style, step) => {
  it.each(range(5).flatMap((n) => range(3).map((part) => [part, n])))(
    "loses just one sample with segment %i of sample %i",
    (part, n) => {
      const samples = stream(5, 3, step, 65530);
      samples[n].splice(part, 1);
      const { kept, lost, rejected } = decode(samples.flat());
      expect({ kept, lost, rejected }).toEqual({
        kept: range(5).filter((it) => it !== n),
        lost: 1,
        rejected: ["incomplete-sample", "incomplete-sample"],
      });
    },
  );

  it("keeps exactly the whole samples and counts exactly the others, whatever is dropped", () => {
    const property = fc.property(
      fc.integer({ min: 1, max: 4 }),
      fc.array(fc.nat(3), { minLength: 80, maxLength: 80 }),
      fc.nat(65535),
      (parts, dice, first) => {
        const arrived = stream(20, parts, step, first).map((sample, n) =>
          sample.filter((_, i) => n === 0 || n === 19 || dice[n * 4 + i] > 0),
        );
        const { kept, lost, samples } = decode(arrived.flat());
        expect(kept).toEqual(range(20).filter((n) => arrived[n].length === parts));
        expect(lost).toBe(20 - kept.length);
        expect(samples.every(({ payload }) => payload.custom.n === payload.custom.again)).toBe(true);
      },
    );
    fc.assert(property, { seed: 2, numRuns: 1500 });
  });

  it("counts duplicates once, at once or later", () => {
    const datagrams = stream(4, 3, step).flat();
    const { kept, lost, samples } = decode([...datagrams.flatMap((it) => [it, it]), ...datagrams]);
    expect({ kept, lost, style: samples[0].numbering }).toEqual({ kept: [0, 1, 2, 3], lost: 0, style });
  });

  it("joins segments that arrive out of order", () => {
    expect(decode(stream(3, 3, step).flatMap(([a, b, c]) => [c, a, b]))).toMatchObject({
      kept: [0, 1, 2],
      lost: 0,
      rejected: [],
    });
  });
});

it("does not splice the head of one sample to the tail of the next", () => {
  const [zero, [head], [, tail], three] = stream(4, 2, 0);
  expect(decode([...zero, head, tail, ...three])).toMatchObject({ kept: [0, 3], lost: 2 });
});

it("counts a lost sample once where only some samples are segmented", () => {
  const whole = (n, number) => packet({ ...body(n), timing: { sequenceNumber: n } }, { number });
  expect(decode([whole(0, 0), whole(2, 4)]).lost).toBe(1);
  expect(
    decode([packet(body(0), { number: 0 }), segments(body(1), 2, 1, 1)[0], packet(body(2), { number: 3 })]).lost,
  ).toBe(1);
});

it.each([
  ["a wrap", [65534, 65535, 0, 1], 0],
  ["a loss across the wrap", [65533, 65534, 1, 2], 2],
  ["a restart from early on", [46, 47, 0, 1], 0],
  ["a restart from past half way", [39999, 40000, 0, 1], 0],
  ["a restart from near the end", [64999, 65000, 1, 2], 0],
  ["a gap", [1, 2, 10, 11], 7],
  ["an overtaken datagram", [1, 3, 2, 4], 0],
  ["a sender that never counts", [0, 0, 0, 0], 0],
])("keeps every sample through %s", (_, numbers, lost) => {
  expect(decode(numbered(numbers))).toMatchObject({ kept: [0, 1, 2, 3], lost });
});

it("believes a long gap when the time for it has passed", () => {
  const datagrams = numbered([...range(20), 2419]).map((datagram, n) => [datagram, n < 20 ? n / 240 : 2419 / 240]);
  expect(decode(datagrams).lost).toBe(2399);
});

it("takes bare JSON, and keeps the identical frames of a camera at rest", () => {
  const still = Buffer.from(` \n${JSON.stringify(body(7))}\0`);
  const { kept, rejected, samples } = decode([
    [still, 0],
    [still, 0.0001],
    [still, 0.04],
    [still, 0.08],
  ]);
  expect({ kept, rejected, checksum: samples[0].checksum }).toEqual({
    kept: [7, 7, 7],
    rejected: ["duplicate"],
    checksum: undefined,
  });
});

it("knows a duplicate after a long run of counted datagrams, and its follower too", () => {
  const datagrams = numbered(range(100));
  const { kept, rejected } = decode([...datagrams, ...datagrams.slice(-32)]);
  expect([kept, rejected]).toEqual([range(100), range(32).map(() => "duplicate")]);
});

it("takes no two samples for one because their number and checksum agree", () => {
  const [a, b] = ["AB" + "-".repeat(254) + "CD", "CD" + "-".repeat(254) + "AB"].map((n) => packet({ custom: { n } }));
  expect(b.subarray(0, 16)).toEqual(a.subarray(0, 16));
  expect(decode([a, b]).kept).toHaveLength(2);
});

it("takes the largest datagram, and a sample of a megabyte, but no more", () => {
  const sized = (bytes) => ({ custom: { n: 1, padding: "x".repeat(bytes - 31) } });
  expect(decode([packet(sized(32767))]).samples[0].bytes.length).toBe(32767);
  expect(decode(segments(sized(2 ** 20), 40, 0, 1)).kept).toEqual([1]);
  const { kept, rejected } = decode(segments(sized(2 ** 20 + 1), 40, 0, 1));
  expect([kept, new Set(rejected)]).toEqual([[], new Set(["too-large"])]);
});

it.each([
  ["unknown-encoding", packet("{}", { encoding: 0x80 })],
  ["undecodable", packet("{oops")],
  ["undecodable", packet("[1]")],
  ["undecodable", packet(Buffer.from("9b7fffffffffffffff", "hex"), { encoding: 2 })],
  ["too-deep", packet(`{"a":${"[".repeat(16000)}${"]".repeat(16000)}}`)],
  ["too-deep", packet(Buffer.alloc(30000, 0x81), { encoding: 2 })],
  ["not-opentrackio", Buffer.from("hello")],
])("rejects junk as %s, and goes on", (reason, datagram) => {
  expect(decode([datagram, packet(body(1), { number: 2 })])).toMatchObject({ kept: [1], rejected: [reason] });
});
