import type { SampleRow } from "../records/sample-row.js";

export const CHANNELS = ["x", "y", "z", "pan", "tilt", "roll", "focalLength", "focusDistance"] as const;
export const MAX_EXTREMES = 2 * CHANNELS.length;
const [FIRST_ANGLE, LAST_ANGLE] = [CHANNELS.indexOf("pan"), CHANNELS.indexOf("roll")];

/** What a plot needs of a sample. */
export interface Point {
  seconds: number;
  timecode:
    Pick<NonNullable<SampleRow["timecode"]>, "hours" | "minutes" | "seconds" | "frames" | "dropFrame"> | undefined;
  /** In the order of `CHANNELS`, and NaN where unknown. */
  values: number[];
}

export function pointOf({ pose, timecode, focalLengthMm, focusDistanceM }: SampleRow, seconds: number): Point {
  const { x, y, z, pan, tilt, roll } = pose;
  return { seconds, timecode, values: [x, y, z, pan, tilt, roll, focalLengthMm, focusDistanceM] };
}

/** A kept point is its time, its timecode as one number, and its values. */
const SLOT_NUMBERS = 2 + CHANNELS.length;
const DROP_FRAME = 2 ** 32;

const packed = (it: Point["timecode"]) =>
  it ? ((it.hours * 256 + it.minutes) * 256 + it.seconds) * 256 + it.frames + (it.dropFrame ? DROP_FRAME : 0) : NaN;

function unpacked(number: number): Point["timecode"] {
  if (Number.isNaN(number)) return undefined;
  const [hours, minutes, seconds, frames] = [number >>> 24, (number >>> 16) & 255, (number >>> 8) & 255, number & 255];
  return { hours, minutes, seconds, frames, dropFrame: number >= DROP_FRAME };
}

/**
 * Keeps the samples with the lowest and highest value of each channel, so that thinning hides no spike. It keeps them
 * as numbers: on a full stage, objects would live just long enough to fill the old heap.
 */
export class Extremes {
  /** One slot more than can be in use. */
  private readonly slots = new Float64Array((MAX_EXTREMES + 1) * SLOT_NUMBERS);
  /** For each bound, the slot of its point. */
  private readonly kept = Array.from({ length: MAX_EXTREMES }, () => 0);
  /** A bit for each slot that is in use. */
  private used = 0;
  private readonly bounds = Array.from({ length: MAX_EXTREMES }, () => NaN);
  /** Angles are compared without their wrap, or 179.9 and -179.9 would hide every spike between them. */
  private readonly angles = CHANNELS.map(() => NaN);

  constructor() {
    this.clear();
  }

  clear(): void {
    // A sample with no value at all still has its time: the first takes slot 0.
    this.kept.fill(0);
    this.used = 0;
    for (let i = 0; i < MAX_EXTREMES; i++) this.bounds[i] = i % 2 ? -Infinity : Infinity;
    this.angles.fill(NaN);
  }

  /** In order of time. */
  add({ seconds, timecode, values }: Point): void {
    const { slots, kept, bounds, angles } = this;
    const slot = 31 - Math.clz32(~this.used & (this.used + 1));
    slots[slot * SLOT_NUMBERS] = seconds;
    slots[slot * SLOT_NUMBERS + 1] = packed(timecode);
    let used = 0;
    for (let i = 0; i < CHANNELS.length; i++) {
      let value = (slots[slot * SLOT_NUMBERS + 2 + i] = values[i]!);
      if (i >= FIRST_ANGLE && i <= LAST_ANGLE && !Number.isNaN(value)) {
        if (Math.abs(value - angles[i]!) > 180) value -= 360 * Math.round((value - angles[i]!) / 360);
        angles[i] = value;
      }
      if (value < bounds[2 * i]!) {
        bounds[2 * i] = value;
        kept[2 * i] = slot;
      }
      if (value > bounds[2 * i + 1]!) {
        bounds[2 * i + 1] = value;
        kept[2 * i + 1] = slot;
      }
      used |= (1 << kept[2 * i]!) | (1 << kept[2 * i + 1]!);
    }
    this.used = used;
  }

  points(): Point[] {
    const { slots } = this;
    const pointIn = (slot: number): Point => ({
      seconds: slots[slot * SLOT_NUMBERS]!,
      timecode: unpacked(slots[slot * SLOT_NUMBERS + 1]!),
      values: CHANNELS.map((_, i) => slots[slot * SLOT_NUMBERS + 2 + i]!),
    });
    return this.used === 0 ? [] : [...new Set(this.kept)].map(pointIn).sort((a, b) => a.seconds - b.seconds);
  }
}
