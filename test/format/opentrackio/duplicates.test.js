import { RecentDatagrams } from "../../../dist/format/opentrackio/duplicates.js";
import { packet, range } from "../../support/wire.js";

const original = Uint8Array.from(range(45), (n) => 0x20 + n);

function repeats(bytes) {
  const recent = new RecentDatagrams();
  recent.isRepeat(original, undefined, 0, 1);
  return recent.isRepeat(bytes, undefined, 0, 1);
}

it("knows the same bytes wherever they lie", () => {
  expect(repeats(Uint8Array.of(1, 2, 3, ...original, 4).subarray(3, -1))).toBe(true);
});

it("takes no other bytes for a repeat: one bit flipped, two bytes swapped, or a zero added", () => {
  const places = range(original.length);
  const others = places.flatMap((i) => [
    ...range(8).map((bit) => original.with(i, original[i] ^ (1 << bit))),
    ...range(i).map((j) => original.with(i, original[j]).with(j, original[i])),
  ]);
  expect([...others, Uint8Array.of(...original, 0)].filter(repeats)).toEqual([]);
});

it("knows a repeat after a long run of numbers, and not another datagram with its number", () => {
  const recent = new RecentDatagrams();
  const isRepeat = (number, text = `{"n":${number}}`) => recent.isRepeat(packet(text, { number }), number, 0, 1);
  expect(range(200).filter((number) => isRepeat(number))).toEqual([]);
  expect([isRepeat(199), isRepeat(198), isRepeat(197, '{"n":0}')]).toEqual([true, true, false]);
});
