// What a take says of a camera that does not change from frame to frame.
import { staticFactsOf, type StaticFacts } from "../../format/opentrackio/static-facts.js";
import type { SampleRow } from "../../storage/records/sample-row.js";
import type { TakeSample } from "../../storage/take/take-reader.js";
import type { Feed } from "./timing.js";

export interface CameraFacts extends Pick<StaticFacts, "sensorMm" | "resolution" | "shutterDegrees"> {
  squeeze: number;
  /** Only where no sample has a focal length of its own. */
  nominalFocalLengthMm: number | undefined;
  /** Whether any sample has a focal length or a focus distance. */
  measuresLens: boolean;
}

export const measuresLens = ({ focalLengthMm, focusDistanceM }: SampleRow): boolean =>
  !Number.isNaN(focalLengthMm) || !Number.isNaN(focusDistanceM);

async function lastSampleBy(
  { reader }: Feed,
  streams: Feed["streams"],
  seconds: number,
): Promise<TakeSample | undefined> {
  const from = Math.min(seconds, Math.max(...streams.map(({ end }) => end)));
  for await (const batch of reader.samples(from, 0)) {
    const sample = batch.find(({ stream }) => streams.some(({ id }) => id === stream));
    if (sample) return sample;
  }
  return undefined;
}

/**
 * The `static` block in force at a sample, or its stream's last if none had come by then. A sensor size that the
 * operator set overrules all that the sender says.
 */
export async function describedAt(feed: Feed, sample: TakeSample | undefined): Promise<StaticFacts | undefined> {
  if (!sample) return undefined;
  const { reader } = feed;
  const stream = feed.streams.find(({ id }) => id === sample.stream)!;
  const blockOf = (it: TakeSample | undefined) => (it && !it.row.protocol ? reader.staticOf(it) : undefined);
  const block = (await blockOf(sample)) ?? (await blockOf(await lastSampleBy(feed, [stream], Infinity)));
  const sent = block && staticFactsOf(block);
  const isOverruled = reader.tagsOf(stream.id).sensor_mm !== undefined || !sent?.sensorMm;
  return stream.sensor && isOverruled ? { ...sent, sensorMm: stream.sensor } : sent;
}

async function describedBy(feed: Feed, seconds: number): Promise<StaticFacts> {
  const by = async (time: number) => describedAt(feed, await lastSampleBy(feed, feed.streams, time));
  return (await by(seconds)) ?? (await by(Infinity)) ?? {};
}

async function anyRow(feed: Feed, test: (row: SampleRow) => boolean): Promise<boolean> {
  for await (const batch of feed.samples()) if (batch.some(({ row }) => test(row))) return true;
  return false;
}

/** @param lastSeconds where the frames end. A camera that changes is taken as it is there */
export async function cameraFactsOf(pose: Feed, lens: Feed, lastSeconds = pose.span[1]): Promise<CameraFacts> {
  const ofPose = await describedBy(pose, lastSeconds);
  const ofLens = lens === pose ? ofPose : await describedBy(lens, lastSeconds);
  const nominal = ofLens.nominalFocalLengthMm ?? ofPose.nominalFocalLengthMm;
  const needsNominal = nominal !== undefined && !(await anyRow(lens, (row) => !Number.isNaN(row.focalLengthMm)));
  return {
    sensorMm: ofPose.sensorMm ?? pose.main.sensor ?? ofLens.sensorMm ?? lens.main.sensor ?? undefined,
    resolution: pose.main.resolution ?? lens.main.resolution ?? ofPose.resolution ?? ofLens.resolution,
    shutterDegrees: ofPose.shutterDegrees ?? ofLens.shutterDegrees,
    squeeze: ofPose.squeeze ?? ofLens.squeeze ?? 1,
    nominalFocalLengthMm: needsNominal ? nominal : undefined,
    measuresLens: await anyRow(lens, measuresLens),
  };
}
