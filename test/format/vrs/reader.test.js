import { createHash } from "node:crypto";
import { decompress } from "fzstd";
import {
  blobSource,
  bytesSource,
  loadZstd,
  MemorySink,
  openVrsFile,
  VrsReader,
  VrsWriter,
} from "../../../dist/api/library/vrs-node.js";
import { itWith, readBytes, readJson, testdata } from "../../support/needs.js";
import { recordsOf } from "../../support/records.js";

const FILES = [
  "sample_file",
  "chunks",
  "none",
  "zstd",
  "lz4",
  "truncated",
  "split_index",
  "split_unfinished",
  "front_index",
  "datalayout_types",
];

const asExpected = (block) =>
  block.kind === "data_layout"
    ? {
        kind: block.kind,
        values: JSON.parse(
          JSON.stringify(block.values, (_, value) => (typeof value === "bigint" ? String(value) : value)),
        ),
      }
    : { kind: block.kind, size: block.bytes.length };

async function expectMetasValues(reader, expected) {
  expect({ ...reader }).toMatchObject({ recordCount: expected.recordCount, hasIndex: expected.hasIndex });
  expect(reader.fileTags).toEqual(expected.fileTags);
  expect(reader.streams.map(({ id, userTags, vrsTags, counts }) => ({ id, userTags, vrsTags, counts }))).toEqual(
    expected.streams,
  );
  const found = [];
  for await (const record of reader.records()) {
    const { payload, ...fields } = record;
    const blocks = await reader.blocks(record);
    const sha256 = createHash("sha256").update(payload).digest("hex");
    found.push({
      ...fields,
      size: payload.length,
      sha256,
      ...(expected.records[found.length].blocks && { blocks: blocks.map(asExpected) }),
    });
  }
  expect(found).toEqual(expected.records);
}

itWith("testdata").each(FILES)("reads %s.vrs exactly as Meta's library does", async (name) => {
  const reader = await openVrsFile(testdata(`vrs/${name}.vrs`));
  await expectMetasValues(reader, readJson(`vrs/${name}.expected.json`));
  await reader.close();
});

itWith("testdata")("reads a Blob with another zstd decoder, as a browser would", async () => {
  const source = blobSource(new Blob([readBytes(testdata("vrs/zstd.vrs"))]));
  const zstd = { decompress: (frame, size) => decompress(frame, new Uint8Array(size)) };
  await expectMetasValues(await VrsReader.open(source, { zstd }), readJson("vrs/zstd.expected.json"));
});

itWith("testdata")("describes images by the stream's configuration, and audio by its format", async () => {
  const reader = await openVrsFile(testdata("vrs/sample_file.vrs"));
  const [[frame], [sound]] = await Promise.all(
    ["200-1", "101-1"].map((id) => recordsOf(reader, { streams: [id], types: ["Data"] })),
  );
  expect((await reader.blocks(frame))[1].image).toEqual({
    format: "raw",
    width: 640,
    height: 480,
    pixelFormat: "grey8",
  });
  expect((await reader.blocks(sound))[0].audio).toEqual({
    format: "pcm",
    sampleFormat: "int16le",
    channels: 1,
    sampleRate: 44100,
  });
  await reader.close();
});

itWith("testdata")("keeps every whole record when a file of Meta's is cut anywhere", async () => {
  const [bytes, { records }, zstd] = [
    readBytes(testdata("vrs/none.vrs")),
    readJson("vrs/none.expected.json"),
    await loadZstd(),
  ];
  for (let size = 794; size < bytes.length; size += 97) {
    const reader = await VrsReader.open(bytesSource(bytes.subarray(0, size)), { zstd });
    const whole = records.filter((record) => record.offset + 32 + record.size <= size);
    expect((await recordsOf(reader)).map(({ offset }) => offset)).toEqual(whole.map(({ offset }) => offset));
  }
});

it.each([
  ["yuv_i420_split", 5 * 3 + 2 * 3 * 2],
  ["yuv_420_nv12", 5 * 3 + 6 * 2],
  ["raw10", 10 * 3],
  ["yuy2", 12 * 3],
  ["rgb8/stride=16", 16 * 3],
])("measures a 5x3 %s image", async (pixel, size) => {
  const sink = new MemorySink();
  const writer = new VrsWriter(sink);
  const stream = writer.addStream({
    typeId: 100,
    formats: [{ type: "Data", version: 1, blocks: [`image/raw/5x3/pixel=${pixel}`, "custom"] }],
  });
  writer.write({ stream, type: "Data", timestamp: 0, payload: new Uint8Array(100) });
  writer.close();
  const reader = await VrsReader.open(bytesSource(sink.bytes));
  expect((await reader.blocks((await recordsOf(reader))[0])).map(({ bytes }) => bytes.length)).toEqual([
    size,
    100 - size,
  ]);
});

describe("refuses", () => {
  it.each([
    [Buffer.from("{}"), "it has 2 bytes"],
    [Buffer.alloc(500, "text "), "signature"],
  ])("what is not VRS", (bytes, cause) => expect(VrsReader.open(bytesSource(bytes))).rejects.toThrow(cause));

  it.each([
    ["zstd", 2 ** 32 - 1, "decompression bomb"],
    ["lz4", 2 ** 32 - 1, "decompression bomb"],
    ["zstd", 200e6, "holds 100000 bytes, not the 200000000 declared"],
    ["lz4", 200e6, "cannot hold the 200000000 declared"],
    ["zstd", 1000, "holds 100000 bytes, not the 1000 declared"],
    ["lz4", 1000, "more than the 1000 bytes declared"],
  ])("a %s record that declares %i bytes, and says which", async (compression, declared, cause) => {
    const [sink, zstd] = [new MemorySink(), await loadZstd()];
    const writer = new VrsWriter(sink, { compression, zstd });
    writer.write({
      stream: writer.addStream({ typeId: 103 }),
      type: "Data",
      timestamp: 2,
      payload: new Uint8Array(100_000),
    });
    writer.close();
    const bytes = Buffer.from(sink.bytes);
    bytes.writeUInt32LE(declared, Number(bytes.readBigInt64LE(40)) + 28);
    const reading = recordsOf(await VrsReader.open(bytesSource(bytes), { zstd }));
    await expect(reading).rejects.toThrow(new RegExp(`stream 103-1 at byte \\d+ \\(2.000 s\\).*${cause}`));
  });
});
