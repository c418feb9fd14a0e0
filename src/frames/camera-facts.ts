// What a take says of a camera that does not change from frame to frame.
import { staticFactsOf, type StaticFacts } from "../../format/opentrackio/static-facts.js";
import type { SampleRow } from "../../storage/records/sample-row.js";
import type { SensorSize, TrackingStream } from "../../storage/records/take.js";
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

async function lastSampleBy({ reader }: Feed, { id, end }: TrackingStream, seconds: number) {
  for await (const batch of reader.samples(Math.min(seconds, end), 0)) {
    const sample = batch.find(({ stream }) => stream === id);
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
  const block = (await blockOf(sample)) ?? (await blockOf(await lastSampleBy(feed, stream, Infinity)));
  const sent = block && staticFactsOf(block);
  const isOverruled = reader.tagsOf(stream.id).sensor_mm !== undefined || !sent?.sensorMm;
  return stream.sensor && isOverruled ? { ...sent, sensorMm: stream.sensor } : sent;
}

/** By the last camera in the range that says its sensor. If none does, the size is one from elsewhere in the take. */
async function describedIn(
  feed: Feed,
  [from, to]: Feed["span"],
): Promise<StaticFacts & { otherSensorMm?: SensorSize }> {
  const isWithin = ({ start, end }: TrackingStream) => end >= from && start <= to;
  const latestFirst = feed.streams.toSorted((a, b) => b.end - a.end);
  const by = async (stream: TrackingStream, time: number) => describedAt(feed, await lastSampleBy(feed, stream, time));
  let found: StaticFacts | undefined;
  for (const stream of latestFirst.filter(isWithin)) {
    const described = await by(stream, to);
    if (described?.sensorMm) return described;
    found ??= described;
  }
  const other = latestFirst.find(({ sensor }) => sensor) ?? latestFirst[0]!;
  const { sensorMm, ...rest } = (await by(other, Infinity)) ?? {};
  return { ...(found ?? rest), otherSensorMm: sensorMm };
}

async function anyRow(feed: Feed, test: (row: SampleRow) => boolean): Promise<boolean> {
  for await (const batch of feed.samples()) if (batch.some(({ row }) => test(row))) return true;
  return false;
}

/**
 * @param range of the frames. A camera that changes is taken as it is at their end
 * @param givenSensor the user's, which is better than another camera's
 */
export async function cameraFactsOf(
  pose: Feed,
  lens: Feed,
  range = pose.span,
  givenSensor?: SensorSize,
): Promise<CameraFacts> {
  const ofPose = await describedIn(pose, range);
  const ofLens = lens === pose ? ofPose : await describedIn(lens, range);
  const borrowed = givenSensor ? undefined : (ofPose.otherSensorMm ?? ofLens.otherSensorMm);
  const nominal = ofLens.nominalFocalLengthMm ?? ofPose.nominalFocalLengthMm;
  const needsNominal = nominal !== undefined && !(await anyRow(lens, (row) => !Number.isNaN(row.focalLengthMm)));
  return {
    sensorMm: ofPose.sensorMm ?? ofLens.sensorMm ?? borrowed,
    resolution: pose.main.resolution ?? lens.main.resolution ?? ofPose.resolution ?? ofLens.resolution,
    shutterDegrees: ofPose.shutterDegrees ?? ofLens.shutterDegrees,
    squeeze: ofPose.squeeze ?? ofLens.squeeze ?? 1,
    nominalFocalLengthMm: needsNominal ? nominal : undefined,
    measuresLens: await anyRow(lens, measuresLens),
  };
}
