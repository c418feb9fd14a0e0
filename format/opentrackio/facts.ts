import { composeTransforms, UNKNOWN_POSE, type Pose } from "../space/pose.js";
import type { Rate } from "../time/rate.js";
import { timebaseOf, type Timecode } from "../time/timecode.js";
import { flag, positive, text, whole } from "./lenient.js";
import { isObject, type Payload } from "./payload.js";
import type { Sample } from "./sample.js";
import { hasOldShape, upgradePayload } from "./upgrade.js";
import { isValidSample } from "./validate.js";

/**
 * What can be understood of any payload, valid or not, in any known version. A field that the payload lacks is
 * `undefined`, or NaN for a measurement.
 */
export interface SampleFacts {
  /** Whether the payload is valid OpenTrackIO 1.0.1. */
  valid: boolean;
  /** The sender's id, normally a `urn:uuid`. */
  sourceId: string | undefined;
  /** The source that the payload claims. It can differ from the group that it was sent to. */
  sourceNumber: number | undefined;
  /** The sender's own count of its samples. */
  sequenceNumber: number | undefined;
  /** How many samples a second the sender says that it sends. */
  sampleRate: Rate | undefined;
  /** The sample's timecode. If that gives no frame rate, it has the sample rate. */
  timecode: Timecode | undefined;
  /** Where the sensor is, at the end of the chain of transforms. */
  pose: Pose;
  /** The pinhole focal length, or NaN if it is unknown. Senders write 0 for unknown, so 0 becomes NaN too. */
  focalLengthMm: number;
  /** The focus distance, or NaN if it is unknown or 0. */
  focusDistanceM: number;
  /** The tracker's status, in its own words. */
  status: string | undefined;
  /** The slate that the tracker gives, which is often the camera's clip name. */
  slate: string | undefined;
  /** Whether the camera says that it is recording. */
  recording: boolean | undefined;
  /** Whether the tracker is locked to its sync signal. It is false if the tracker says that it has no signal. */
  locked: boolean | undefined;
  /** What the tracker is synchronised to, such as `genlock` or `ptp`. */
  syncSource: string | undefined;
  /** The block that describes the camera, lens and tracker, if this sample carries it. */
  static: Payload | undefined;
}

function rateOf(value: Partial<Rate> | undefined): Rate | undefined {
  const [num, denom] = [whole(value?.num), whole(value?.denom)];
  return num && denom ? { num, denom } : undefined;
}

function timecodeOf(timing: Sample["timing"], sampleRate: Rate | undefined): Timecode | undefined {
  const sent = timing?.timecode;
  const rate = rateOf(sent?.frameRate) ?? sampleRate;
  const hours = whole(sent?.hours, 23);
  const minutes = whole(sent?.minutes, 59);
  const seconds = whole(sent?.seconds, 59);
  const frames = whole(sent?.frames, 255);
  if (!rate || hours === undefined || minutes === undefined || seconds === undefined || frames === undefined) return;
  const { dropFrame } = timebaseOf(rate, sent?.dropFrame === true);
  return { hours, minutes, seconds, frames, subFrame: whole(sent?.subFrame) ?? 0, rate, dropFrame };
}

export const factsOf = (payload: Payload): SampleFacts => factsGiven(payload, isValidSample(payload));

export function factsGiven(payload: Payload, valid: boolean): SampleFacts {
  return factsIn(valid && !("streamId" in payload) ? payload : upgradePayload(payload), valid);
}

/** The same for a sample that cannot wait to be validated, and so does not count as valid. */
export const unvalidatedFactsOf = (payload: Payload): SampleFacts =>
  factsIn(hasOldShape(payload) ? upgradePayload(payload) : payload, false);

function factsIn(upgraded: Payload, valid: boolean): SampleFacts {
  // The type only guides the paths below. Every value is checked as it is read.
  const sample = upgraded as Sample;
  const { timing, lens, tracker, transforms } = sample;
  const sampleRate = rateOf(timing?.sampleRate);
  return {
    valid,
    sourceId: text(sample.sourceId),
    sourceNumber: whole(sample.sourceNumber),
    sequenceNumber: whole(timing?.sequenceNumber),
    sampleRate,
    timecode: timecodeOf(timing, sampleRate),
    pose: Array.isArray(transforms) ? composeTransforms(transforms) : UNKNOWN_POSE,
    focalLengthMm: positive(lens?.pinholeFocalLength),
    focusDistanceM: positive(lens?.focusDistance),
    status: text(tracker?.status),
    slate: text(tracker?.slate),
    recording: flag(tracker?.recording),
    locked: flag(timing?.synchronization?.present) === false ? false : flag(timing?.synchronization?.locked),
    syncSource: text(timing?.synchronization?.source),
    static: isObject(sample.static) ? sample.static : undefined,
  };
}
