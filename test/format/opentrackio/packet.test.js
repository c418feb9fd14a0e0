import fc from "fast-check";
import { PacketEncoder, SampleDecoder, groupOf } from "../../../dist/api/library/opentrackio.js";
import { decodePacket, fletcher16 } from "../../../dist/format/opentrackio/packet.js";
import { parseSourceList } from "../../../dist/format/opentrackio/source-number.js";
import { itWith, readLines, testdata } from "../../support/needs.js";
import { CAPTURES, capturedDatagrams, unpack } from "../../support/wire.js";

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

it("gives the known Fletcher-16 sums of abcde", () => {
  expect(fletcher16(Buffer.from("abcde"), 0, 5, "mod256")).toBe(0xc3ef);
  expect(fletcher16(Buffer.from("cde"), 0, 3, "mod255", fletcher16(Buffer.from("ab"), 0, 2, "mod255"))).toBe(0xc8f0);
});

it("sums a word at a time as the spec does a byte at a time", () => {
  const check = (bytes, from, sums) => {
    let [first, second] = [sums % 256, sums >> 8];
    for (const byte of bytes.subarray(from)) second = (second + (first = (first + byte) % 256)) % 256;
    expect(fletcher16(bytes, Math.min(from, bytes.length), bytes.length, "mod256", sums)).toBe(second * 256 + first);
  };
  fc.assert(fc.property(fc.uint8Array({ maxLength: 3000, size: "max" }), fc.nat(9), fc.nat(65535), check), { seed: 1 });
  check(new Uint8Array(32767).fill(255), 0, 65535);
});

it("writes the datagram that the reference sender writes", () => {
  const [datagram] = new PacketEncoder().encode(Buffer.from("{}"), { encoding: "json" });
  expect(Buffer.from(datagram)).toEqual(hex("4f54726b 00 01 0001 00000000 8002 14fc 7b7d"));
});

it.each([
  ["4f54726b 00 01 0001 00000000 8002 14fc 7b7d ffff", { checksum: "mod256", number: 1, last: true }],
  ["4f54726b 00 01 0001 00000000 8002 2dfe 7b7d", { checksum: "mod255" }],
])("reads %s", (bytes, fields) =>
  expect(decodePacket(hex(bytes))).toMatchObject({ ...fields, payload: Buffer.from("{}") }),
);

it.each([
  ["4f54726b 00 01 0001 00000000 8002 14fd 7b7d", "bad-checksum"],
  ["4f54726b 00 01 0001 00000000 8002 14fc 7b", "cut-short"],
  ["4f54726b 00", "cut-short"],
  ["", "not-opentrackio"],
])("refuses %s as %s", (bytes, fault) => expect(decodePacket(hex(bytes))).toBe(fault));

it("segments any payload so that an independent reader joins it again", () => {
  const styles = fc.constantFrom("per-segment", "per-sample");
  const property = fc.property(
    fc.uint8Array({ maxLength: 3000, size: "max" }),
    fc.integer({ min: 64, max: 2000 }),
    styles,
    (payload, segmentBytes, numbering) => {
      const parts = new PacketEncoder().encode(payload, { encoding: "cbor", segmentBytes, numbering }).map(unpack);
      expect(Buffer.concat(parts.map((part) => part.payload)).equals(payload)).toBe(true);
      expect(parts.map(({ number, offset, last }) => [number, offset, last])).toEqual(
        parts.map((_, i) => [numbering === "per-sample" ? 1 : 1 + i, i * segmentBytes, i === parts.length - 1]),
      );
    },
  );
  fc.assert(property, { seed: 1 });
});

it("counts from 1 and wraps from 65535 to 0", () => {
  const encoder = new PacketEncoder();
  const numbers = Array.from({ length: 65537 }, () => encoder.encode(new Uint8Array(), { encoding: "json" })[0]).slice(
    -3,
  );
  expect(numbers.map((datagram) => unpack(datagram).number)).toEqual([65535, 0, 1]);
});

itWith("testdata").each(CAPTURES)("decodes the capture $name as Python did", ({ name }) => {
  const rejected = [];
  const decoder = new SampleDecoder((_, reason) => rejected.push(reason));
  const samples = capturedDatagrams(testdata(`opentrackio/captures/${name}.pcap`)).flatMap(
    (datagram, i) => decoder.decode(datagram, i / 72) ?? [],
  );
  expect(samples.map(({ payload }) => payload)).toEqual(
    readLines(`opentrackio/captures/${name}.expected.jsonl`).map((line) => JSON.parse(line)),
  );
  expect([rejected, samples.filter(({ lostBefore }) => lostBefore > 0)]).toEqual([[], []]);
  const old = name.includes("v1.0.0");
  expect(new Set(samples.map(({ checksum, facts }) => `${checksum} ${facts.valid}`))).toEqual(
    new Set([old ? "mod255 false" : "mod256 true"]),
  );
});

it("has no group for source 0 or 201 to 255", () => {
  expect(groupOf(14)).toBe("239.135.1.14");
  for (const source of [0, 201, 255, 1.5]) expect(() => groupOf(source)).toThrow("Sources are 1 to 200");
  expect(parseSourceList("21, 1-3;3")).toEqual([1, 2, 3, 21]);
  for (const list of ["0-4", "199-201", "4-1", "1,,2", "a"])
    expect(() => parseSourceList(list)).toThrow(/source|backwards/);
});
