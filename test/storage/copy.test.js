import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { TakeReader } from "../../dist/storage/take/take-reader.js";
import { checkFile } from "../../dist/storage/tools/check.js";
import { copyFiles } from "../../dist/storage/tools/copy.js";
import { itWith, readJson, testdata } from "../support/needs.js";
import { readVrs } from "../support/records.js";
import { scratchFile } from "../support/scratch.js";
import { contentsOf, exportedFrames } from "../support/take-files.js";
import { frames, writeTake } from "../support/takes.js";
import { expectMetaAccepts, vrs } from "../support/vrs-peer.js";
import { range, STATIC } from "../support/wire.js";

function take(arrivals, options) {
  const path = scratchFile("take.vrs");
  writeTake(path, arrivals, options);
  return path;
}

async function copy(paths, options) {
  const out = scratchFile("copy.vrs");
  await copyFiles(paths, { out, ...options });
  return out;
}

itWith("testdata", "vrs").each([
  ["none", "zstd"],
  ["zstd", "lz4"],
  ["lz4", "none"],
  ["split_index", "zstd"],
  ["datalayout_types", "lz4"],
  ["truncated", "none"],
])("copies %s.vrs as %s with the checksum that Meta gives the original", async (name, compression) => {
  const out = await copy([testdata(`vrs/${name}.vrs`)], { compression });
  const { recordCount, vrsChecksum } = readJson(`vrs/${name}.expected.json`);
  expectMetaAccepts(out, recordCount);
  expect(vrs("checksum", out).stdout).toContain(vrsChecksum);
});

itWith("testdata")("trims another program's file, keeping the configuration and state in force", async () => {
  const out = await copy([testdata("vrs/none.vrs")], { streams: ["371-1"], from: 0.5, to: { timestamp: 1.625 } });
  const { streams, records } = await readVrs(out);
  expect(streams.map(({ userTags }) => userTags)).toEqual([{ device_role: "camera A" }]);
  expect(records.map(({ type, timestamp }) => `${type} ${timestamp}`)).toEqual([
    "Configuration 1",
    "State 1",
    "Data 1.5",
    "Data 1.5625",
    "Data 1.625",
  ]);
});

itWith("testdata")("merges files in time order, keeping like-named streams apart", async () => {
  const { streams, records } = await readVrs(await copy(["none", "zstd"].map((name) => testdata(`vrs/${name}.vrs`))));
  expect(streams.map(({ id, counts }) => `${id} ${counts.Data}`)).toEqual([
    "371-1 24",
    "371-2 12",
    "371-3 24",
    "371-4 12",
  ]);
  expect(records.toSorted((a, b) => a.offset - b.offset).map(({ timestamp }) => timestamp)).toEqual(
    records.map(({ timestamp }) => timestamp),
  );
});

it.each(["zstd", "lz4"])("compresses a take with %s into the same take", async (compression) => {
  const path = take(frames(100), { notes: "keeper" });
  const out = await copy([path], { compression });
  expect(statSync(out).size).toBeLessThan(statSync(path).size);
  expect(await contentsOf(out)).toEqual(await contentsOf(path));
  expect(await checkFile(out)).toMatchObject({ digest: "intact", problems: [] });
  expect(await exportedFrames(out, { from: "10:00:03:23" })).toEqual([98, 99]);
});

it("trims a take into a new one, with its own counts and start, its markers and the static in force", async () => {
  const markers = [0.5, 2.2].map((at) => ({ id: String(at), at, timecode: null, label: "" }));
  const path = take(frames(100), { markers });
  const out = await copy([path], {
    from: { hours: 10, minutes: 0, seconds: 2, frames: 0 },
    to: { hours: 10, minutes: 0, seconds: 2, frames: 9 },
  });
  const { slate, summary } = await contentsOf(out);
  expect(await exportedFrames(out)).toEqual(range(10, 50));
  expect(slate).toMatchObject({ startedAt: "2026-12-21T15:03:49.080Z", markers: [{ at: expect.closeTo(0.2) }] });
  expect(slate.id).not.toBe((await contentsOf(path)).slate.id);
  expect(summary).toMatchObject({
    verdict: { grade: "good" },
    streams: [{ samples: 10, firstTimecode: "10:00:02:00" }],
  });
  expect(await TakeReader.using(out, async (reader) => reader.staticOf((await reader.window(0))[0]))).toEqual(STATIC);
});

it("merges takes into a take", async () => {
  const out = await copy([take(frames(5)), take(frames(7, { source: 9 }))]);
  expect((await contentsOf(out)).summary.streams).toMatchObject([
    { source: 1, samples: 5 },
    { source: 9, samples: 7 },
  ]);
  expect((await checkFile(out)).problems).toEqual([]);
});

it("leaves a damaged record out and says so, instead of sealing it afresh", async () => {
  const [path, out] = [take(frames(5)), scratchFile("copy.vrs")];
  const bytes = readFileSync(path);
  bytes[bytes.indexOf('"sequenceNumber":2') + 17] ^= 4;
  writeFileSync(path, bytes);
  expect((await copyFiles([path], { out })).problems).toEqual([expect.stringContaining("damaged")]);
  expect(await exportedFrames(out)).toEqual([0, 1, 3, 4]);
});

it("never changes an input, and overwrites only when told to", async () => {
  const path = take(frames(5));
  const [before, out] = [readFileSync(path), await copy([path])];
  await expect(copyFiles([path], { out })).rejects.toThrow("pass --overwrite");
  await expect(copyFiles([path], { out: path, overwrite: true })).rejects.toThrow("also an input");
  await copyFiles([path], { out, overwrite: true });
  expect([readFileSync(path).equals(before), readdirSync(dirname(out))]).toEqual([true, ["copy.vrs"]]);
});
