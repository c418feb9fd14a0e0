import { parsePayload, type Payload } from "../../format/opentrackio/payload.js";
import type { Sample } from "../../format/opentrackio/sample.js";
import { upgradePayload } from "../../format/opentrackio/upgrade.js";
import { isUnknown, RADIANS, UNKNOWN_POSE, type Pose } from "../../format/pose.js";
import { between, poseBetween, unwrapped } from "../../format/rotation.js";
import type { TakeSample } from "../../storage/take/take-reader.js";
import type { FrameOptions } from "./frame-options.js";
import type { Key } from "./placing.js";
import type { Timing } from "./timing.js";
import { Track, type Filled, type Reading } from "./track.js";
import { poseOfView, type View } from "./views.js";

/** One camera on one frame, in OpenTrackIO's axes and units. What is unknown is NaN. */
export interface CameraFrame {
  /** Of the sensor. */
  pose: Pose;
  focalLengthMm: number;
  focusDistanceM: number;
  pupilOffsetM: number;
  /** Where the lens's axis meets the picture, from its centre: x right, y down. */
  shiftXMm: number;
  shiftYMm: number;
  filled: Filled | undefined;
  lensFilled: Filled | undefined;
  /** The nearest samples, for what is not interpolated. */
  poseSample: TakeSample | undefined;
  lensSample: TakeSample | undefined;
}

const payloads = new WeakMap<TakeSample, Sample>();

/** In the shape of 1.0.1. The type only guides the paths: it may be invalid, so check what is read. */
export function payloadOf(sample: TakeSample): Sample {
  let payload = payloads.get(sample);
  if (!payload) {
    const parsed = parsePayload(sample.payload, sample.row.encoding) as Payload;
    payloads.set(sample, (payload = sample.row.valid ? parsed : upgradePayload(parsed)));
  }
  return payload;
}

const real = (value: unknown) => (typeof value === "number" && Number.isFinite(value) ? value : NaN);
const nearest = (reading: Reading | undefined) => reading && (reading.share > 0.5 ? reading.to : reading.from).sample;
const hasLens = ({ sample: { row } }: Key) => !Number.isNaN(row.focalLengthMm) || !Number.isNaN(row.focusDistanceM);

/** Reads one camera frame after frame. */
export class CameraFrames {
  private readonly pose: Track;
  private readonly lens: Track;
  /** For a source with neither, so that its other fields still have a frame. */
  private readonly any: Track;
  private previous: Pose | undefined;

  /** @param delays seconds, for the pose and the lens */
  constructor(
    private readonly camera: { pose: Timing; lens: Timing; view?: View },
    private readonly delays: [number, number],
    private readonly options: FrameOptions,
  ) {
    const track = ({ feed, placer, spacing }: Timing, usable: (key: Key) => boolean) =>
      new Track(feed.keys(placer(() => undefined)), spacing, usable);
    this.pose = track(camera.pose, ({ sample }) => !isUnknown(sample.row.pose));
    this.lens = track(camera.lens, hasLens);
    this.any = track(camera.pose, () => true);
  }

  /** Nothing if it is ready, which spares most frames a promise. */
  load(at: number): Promise<unknown> | undefined {
    const [poseAt, lensAt] = [at + this.delays[0], at + this.delays[1]];
    if (this.pose.isLoaded(poseAt) && this.lens.isLoaded(lensAt) && this.any.isLoaded(poseAt)) return undefined;
    return this.pose
      .load(poseAt)
      .then(() => this.lens.load(lensAt))
      .then(() => this.any.load(poseAt));
  }

  read(at: number): CameraFrame {
    const eye = this.camera.view?.eye?.lens;
    const [pose, lens] = [this.pose.read(at + this.delays[0]), eye ? undefined : this.lens.read(at + this.delays[1])];
    const own = pose ?? this.any.read(at + this.delays[0]);
    const mixed = (value: (sample: TakeSample) => number) => {
      if (!lens) return NaN;
      return lens.share === 0
        ? value(lens.from.sample)
        : between(value(lens.from.sample), value(lens.to.sample), lens.share);
    };
    return {
      pose: pose ? this.placed(pose) : UNKNOWN_POSE,
      focalLengthMm: eye?.focalLengthMm ?? mixed(({ row }) => row.focalLengthMm),
      focusDistanceM: mixed(({ row }) => row.focusDistanceM),
      pupilOffsetM: mixed((sample) => real(payloadOf(sample).lens?.entrancePupilOffset)),
      shiftXMm: eye?.shiftXMm ?? mixed((sample) => real(payloadOf(sample).lens?.projectionOffset?.x)),
      shiftYMm: eye?.shiftYMm ?? mixed((sample) => real(payloadOf(sample).lens?.projectionOffset?.y)),
      filled: own?.filled,
      lensFilled: lens?.filled,
      poseSample: nearest(own),
      lensSample: nearest(lens),
    };
  }

  private placed({ from, to, share }: Reading): Pose {
    let pose = share === 0 ? from.sample.row.pose : poseBetween(from.sample.row.pose, to.sample.row.pose, share);
    if (this.camera.view) pose = poseOfView(this.camera.view, pose);
    const { origin: [ox = 0, oy = 0, oz = 0] = [], heading } = this.options;
    pose = { ...pose, x: pose.x - ox, y: pose.y - oy, z: pose.z - oz };
    if (heading) {
      const [sin, cos] = [Math.sin(heading * RADIANS), Math.cos(heading * RADIANS)];
      pose = { ...pose, x: pose.x * cos + pose.y * sin, y: pose.y * cos - pose.x * sin, pan: pose.pan - heading };
    }
    return (this.previous = this.previous ? Object.assign(pose, unwrapped(pose, this.previous)) : pose);
  }
}
