// A camera that is described one way for 40 frames and another way for 20.
import { join } from "node:path";
import { TakeExport } from "../../dist/src/export/export-take.js";
import { FeedRecorder } from "../../dist/src/writer/feed-recorder.js";
import { TakeWriter } from "../../dist/storage/take/take-writer.js";
import { scratchFolder } from "../support/scratch.js";
import { ingestFor, slate } from "../support/takes.js";
import { packet, range, sample, uuid } from "../support/wire.js";

const body = (width, squeeze = 1) => ({
  camera: { activeSensorPhysicalDimensions: { width, height: 24 }, anamorphicSqueeze: { num: squeeze, denom: 1 } },
});

function takeOf(later, { isBackup = false, setting } = {}) {
  const path = join(scratchFolder(), "take.vrs");
  const { ingest, feed, hear, now } = ingestFor();
  if (setting) ingest.streams.applySettings({ 1: setting });
  for (const n of range(60)) {
    const port = isBackup && n >= 40 ? 2 : 1;
    const payload = sample(n, { sourceId: uuid(port), static: { 0: body(36), 40: later }[n] });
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

it("has no problem with a backup of the same body, or where the operator has set the sensor", async () => {
  expect(await exported(takeOf(body(36), { isBackup: true }))).toEqual({ aperture: 36, problems: [] });
  const setting = { sensor: { width: 24, height: 24 } };
  expect(await exported(takeOf(body(24), { setting }))).toEqual({ aperture: 24, problems: [] });
});
