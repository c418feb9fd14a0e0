import { crc32 as byZlib } from "node:zlib";
import { crc32 } from "../../dist/storage/records/crc32.js";
import { noise, seeded } from "../support/random.js";
import { range } from "../support/wire.js";

it("sums as zlib does, at any length and place, and after any other bytes", () => {
  const random = seeded(1);
  const bytes = noise(5000, random);
  const cases = range(500).map((n) => [
    bytes.subarray(random(100)).subarray(0, n < 300 ? n : random(4900)),
    random(2 ** 32),
  ]);
  expect(cases.map((it) => crc32(...it))).toEqual(cases.map((it) => byZlib(...it)));
});
