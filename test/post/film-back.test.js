// A camera that is described one way for 40 frames and another way for 20.
import { join } from "node:path";
import { TakeExport } from "../../dist/src/export/export-take.js";
import { MapsSurvey } from "../../dist/src/export/maps-size.js";
import { FeedRecorder } from "../../dist/src/writer/feed-recorder.js";
import { TakeWriter } from "../../dist/storage/take/take-writer.js";
import { scratchFolder } from "../support/scratch.js";
import { ingestFor, slate } from "../support/takes.js";
import { packet, range, sample, uuid } from "../support/wire.js";

const body = (width, squeeze = 1) => ({
  camera: { activeSensorPhysicalDimensions: { width, height: 24 }, anamorphicSqueeze: { num: squeeze, denom: 1 } },
});

function takeOf(later, { isBackup = false, setting, first = body(36), lens } = {}) {
  const path = join(scratchFolder(), "take.vrs");
  const { ingest, feed, hear, now } = ingestFor();
  if (setting) ingest.streams.applySettings({ 1: setting });
  for (const n of range(60)) {
    const port = isBackup && n >= 40 ? 2 : 1;
    const payload = sample(n, { sourceId: uuid(port), static: { 0: first, 40: later }[n], ...(lens && { lens }) });
    hear(packet(payload, { number: n }), n / 25, 1, port);
  }
  const writer = TakeWriter.create(path, slate());
  new FeedRecorder(writer, { zeroSeconds: now(0) }).write(feed.take());
  writer.annotate({ type: "cut" }, 2.4);
  writer.close("complete");
  return path;
}

async function exported(path, request) {
  const job = await TakeExport.open(path, { format: "usda", ...request });
  const pieces = [];
  for await (const piece of job.pieces) pieces.push(Buffer.from(piece));
  await job.close();
  return { aperture: Number(/horizontalAperture = (\S+)/.exec(Buffer.concat(pieces))?.[1]), problems: job.problems };
}

it.each([
  ["its sensor changes", body(24), false, 24, "a sensor of 36 x 24 mm, but the exported camera has 24 x 24 mm"],
  ["another body stands in", body(24), true, 24, "a sensor of 36 x 24 mm, but the exported camera has 24 x 24 mm"],
  ["its squeeze changes", body(36, 2), false, 72, "a squeeze of 1, but the exported camera has 2"],
])(
  "names the frames that are wrong when %s, and exports each side rightly",
  async (_, later, isBackup, aperture, words) => {
    const path = takeOf(later, { isBackup });
    const problems = [expect.stringContaining(`Frames 1001 to 1040: Source 1 had ${words}. Export each side`)];
    expect(await exported(path)).toEqual({ aperture, problems });
    expect((await exported(path, { format: "csv" })).problems).toEqual(problems);
    expect(await exported(path, { to: "10:00:01:14" })).toEqual({ aperture: 36, problems: [] });
    expect(await exported(path, { from: "10:00:01:15" })).toEqual({ aperture, problems: [] });
    expect((await exported(path, { from: "10:00:00:05", to: "10:00:01:14", handles: 2 })).problems).toEqual([
      expect.stringMatching(/^Frames 1038 to 1039: /),
    ]);
  },
);

it("takes a squeeze that is not stated for 1", async () => {
  const first = { camera: { activeSensorPhysicalDimensions: { width: 36, height: 24 } } };
  expect((await exported(takeOf(body(36, 2), { first }))).problems).toEqual([
    expect.stringMatching(/^Frames 1001 to 1040: .* a squeeze of 1, but .* 2\./),
  ]);
});

it("names the frames of another prime, where only the nominal focal length is known", async () => {
  const prime = (nominalFocalLength) => ({ ...body(36), lens: { nominalFocalLength } });
  const path = takeOf(prime(85), { first: prime(35), lens: { focusDistance: 2 } });
  expect((await exported(path)).problems).toEqual([
    expect.stringMatching(/^Frames 1001 to 1040: .* 35 mm, but .* 85 mm\./),
  ]);
  expect((await exported(takeOf(prime(85), { first: prime(35) }))).problems).toEqual([]);
});

it("lends a backup that says nothing the main camera's body, and says so, unless it is given a sensor", async () => {
  const path = takeOf(undefined, { isBackup: true, first: body(24, 2) });
  const notesOf = async (request) => {
    const job = await TakeExport.open(path, { format: "usda", ...request });
    for await (const piece of job.pieces) void piece;
    await job.close();
    return job.assumptions;
  };
  const [own, sensor] = [{ from: "10:00:01:15" }, { width: 30, height: 20 }];
  expect([await exported(path), await exported(path, own), await exported(path, { ...own, sensor })]).toEqual(
    [48, 48, 60].map((aperture) => ({ aperture, problems: [] })),
  );
  expect([await notesOf(), await notesOf(own), await notesOf({ ...own, sensor })]).toEqual([
    [expect.stringMatching(/^Frames 1041 to 1060: Source 1 gave no sensor size, so .* another camera .* 24 x 24 mm/)],
    [expect.stringMatching(/^Frames 1001 to 1020: /)],
    [],
  ]);
});

it("tells a survey of the maps, which reads no frames of its own, why there are none or what they assume", async () => {
  async function surveyed(path) {
    const job = await TakeExport.open(path, { format: "fbx", maps: true, resolution: { width: 96, height: 64 } });
    const { size } = await new MapsSurvey().add(job, "shot.fbx");
    await job.close();
    return size;
  }
  expect(await surveyed(takeOf(body(24)))).toMatchObject({
    files: 0,
    problems: [expect.stringMatching(/^Frames 1001 to 1040: .* So it has no maps\./)],
  });
  expect((await surveyed(takeOf(undefined, { isBackup: true }))).notes).toContainEqual(
    expect.stringMatching(/^Frames 1041 to 1060: Source 1 gave no sensor size/),
  );
});

it("has no problem with a backup of the same body, or where the operator has set the sensor", async () => {
  expect(await exported(takeOf(body(36), { isBackup: true }))).toEqual({ aperture: 36, problems: [] });
  const setting = { sensor: { width: 24, height: 24 } };
  expect(await exported(takeOf(body(24), { setting }))).toEqual({ aperture: 24, problems: [] });
});
