import { execFileSync } from "node:child_process";
import { closeSync, openSync, statSync, writeSync } from "node:fs";
import fc from "fast-check";
import {
  bytesSource,
  createVrsFile,
  DataLayout,
  loadZstd,
  MemorySink,
  openVrsFile,
  VrsReader,
  VrsWriter,
} from "../../../dist/api/library/vrs-node.js";
import { compressLz4, decompressLz4 } from "../../../dist/format/vrs/lz4.js";
import { decompressZstd, firstZstdFrame } from "../../../dist/format/vrs/zstd.js";
import { itWith, testdata } from "../../support/needs.js";
import { noise, seeded } from "../../support/random.js";
import { readVrs, recordsOf } from "../../support/records.js";
import { scratchFile } from "../../support/scratch.js";
import { expectMetaAccepts, vrs } from "../../support/vrs-peer.js";

const hex = (bytes) => Buffer.from(bytes).toString("hex");
const MIXED = Buffer.concat([
  Buffer.alloc(150_000, "tracking data "),
  noise(70_000, seeded(1)),
  Buffer.alloc(1000),
  Buffer.from("end"),
]);

it("lays out values as Meta's library does", () => {
  const layout = DataLayout.define({ label: "string", rate: "uint32_t" });
  expect(hex(layout.encode({ rate: 60, label: "camera A" }))).toBe("3c000000000000000800000063616d6572612041");
  expect(String(layout)).toBe(
    '{"data_layout":[{"name":"rate","type":"DataPieceValue<uint32_t>","offset":0},{"name":"label","type":"DataPieceString","index":0}]}',
  );
  expect(() => layout.encode({ rate: -1, label: "" })).toThrow('"rate" needs a whole number from 0 to 4294967295');
});

itWith("testdata")("encodes every kind of piece to the bytes that Meta wrote", async () => {
  const { streams, records } = await readVrs(testdata("vrs/datalayout_types.vrs"), { types: ["Data"], to: 2 });
  const layout = DataLayout.parse(streams[0].vrsTags["DL:Data:1:0"]);
  expect(records).toHaveLength(2);
  for (const { payload } of records) expect(hex(layout.encode(layout.decode(payload).values))).toBe(hex(payload));
});

itWith("lz4")("writes lz4 that the lz4 command reads", () => {
  expect(compressLz4(MIXED).length).toBeLessThan(75_000);
  expect(execFileSync("lz4", ["-d"], { input: compressLz4(MIXED) }).equals(MIXED)).toBe(true);
});

itWith("lz4").each([
  ["-B4", "-BD"],
  ["-9", "-BX", "--content-size"],
])("reads what lz4 %s %s writes", (...flags) => {
  expect(MIXED.equals(decompressLz4(execFileSync("lz4", flags, { input: MIXED, stdio: "pipe" }), MIXED.length))).toBe(
    true,
  );
});

itWith("lz4")("finds the end of a zstd frame that gives no size, and holds it to the size declared", async () => {
  const bytes = execFileSync("zstd", [], { input: MIXED });
  const [frame, zstd] = [firstZstdFrame(Buffer.concat([bytes, Buffer.from("stale")])), await loadZstd()];
  expect([frame.bytes.length, frame.contentSize]).toEqual([bytes.length, undefined]);
  expect(MIXED.equals(decompressZstd(frame, MIXED.length, zstd))).toBe(true);
  expect(() => decompressZstd(frame, 1000, zstd)).toThrow("more than the 1000 bytes declared");
});

it("reads back any records in VRS's order, closed or not", async () => {
  const zstd = await loadZstd();
  const record = fc.record({
    stream: fc.nat(2),
    type: fc.constantFrom("Configuration", "State", "Data"),
    timestamp: fc.integer({ min: -5, max: 5 }),
    payload: fc.uint8Array({ max: 3, maxLength: 600, size: "max" }),
    compression: fc.constantFrom("none", "lz4", "zstd"),
  });
  const property = fc.asyncProperty(
    fc.array(record),
    fc.dictionary(fc.string({ unit: "grapheme" }), fc.string({ unit: "grapheme" })),
    fc.boolean(),
    async (records, fileTags, closed) => {
      const sink = new MemorySink();
      const writer = new VrsWriter(sink, { fileTags, zstd });
      const ids = [];
      for (const it of records)
        writer.write({
          ...it,
          stream: (ids[it.stream] ??= writer.addStream({ typeId: 100 + it.stream, userTags: fileTags })),
        });
      writer[closed ? "close" : "flush"]();
      const reader = await VrsReader.open(bytesSource(sink.bytes), { zstd });
      const brief = ({ type, timestamp, payload }) => [type, timestamp, hex(payload)];
      expect((await recordsOf(reader)).map(brief)).toEqual(
        records.toSorted((a, b) => a.timestamp - b.timestamp || a.stream - b.stream).map(brief),
      );
      for (const tags of [reader.fileTags, ...reader.streams.map(({ userTags }) => userTags)])
        expect(new Map(Object.entries(tags))).toEqual(new Map(Object.entries(fileTags)));
      expect(reader.hasIndex).toBe(closed);
    },
  );
  await fc.assert(property, { seed: 3 });
});

it("refuses a generic class without a flavor, which Meta's copy would abort on", () => {
  expect(() => new VrsWriter(new MemorySink()).addStream({ typeId: 371 })).toThrow("Give it a flavor");
});

itWith("vrs").each(["none", "lz4", "zstd"])(
  "writes %s files that Meta's tools decode and print",
  async (compression) => {
    const path = scratchFile("imu.vrs");
    const layout = DataLayout.define({ gyro: "Point3Df", names: { vector: "string" }, gains: { map: "double" } });
    const writer = await createVrsFile(path, { compression, fileTags: { project_name: "first" } });
    for (const timestamp of [1, 2]) {
      const stream = writer.addStream({
        typeId: 240,
        flavor: "acme/imu",
        formats: [{ type: "Data", version: 1, blocks: [layout, "custom"] }],
      });
      writer.write({
        stream,
        type: "Data",
        timestamp,
        payload: [layout.encode({ gyro: [1, 2.5, 3], names: ["left"], gains: { a: 0.25 } }), MIXED],
      });
    }
    writer.close({ project_name: "second" });
    expectMetaAccepts(path, 2);
    expect(vrs("print", path).stdout).toMatch(/gyro: \[1, 2.5, 3\][^]*left[^]*0.25[^]*Sensor Data Class #2/);
    expect(vrs(path).stdout).toContain("second");
  },
);

itWith("linux")("reads and writes past 4 GB", async () => {
  const path = scratchFile("large.vrs");
  const fd = openSync(path, "w");
  let size = 0;
  // The payloads are zeros and are left as holes, so the file takes up little room.
  const append = (bytes) => (
    writeSync(fd, bytes, 0, bytes.length > 2 ** 20 ? 4096 : bytes.length, size),
    (size += bytes.length)
  );
  const writer = new VrsWriter({ append, overwrite: (at, bytes) => writeSync(fd, bytes, 0, bytes.length, at) });
  const [stream, zeros] = [writer.addStream({ typeId: 103 }), new Uint8Array(2 ** 26)];
  for (let timestamp = 0; timestamp < 66; timestamp++)
    writer.write({ stream, type: "Data", timestamp, payload: zeros });
  writer.write({ stream, type: "Data", timestamp: 66, payload: Buffer.from("the end") });
  writer.close();
  closeSync(fd);
  const reader = await openVrsFile(path);
  const [last] = await recordsOf(reader, { from: 66 });
  await reader.close();
  expect([reader.hasIndex, Buffer.from(last.payload).toString()]).toEqual([true, "the end"]);
  expect(Math.min(last.offset, statSync(path).size)).toBeGreaterThan(2 ** 32);
});
