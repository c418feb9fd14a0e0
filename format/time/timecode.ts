import { hertz, keptRate, type Rate } from "./rate.js";

/** What a timecode display shows. */
export interface TimecodeLabel {
  /** From 0 to 23. */
  hours: number;
  /** From 0 to 59. */
  minutes: number;
  /** From 0 to 59. */
  seconds: number;
  /** The frame within the second, counted from 0. */
  frames: number;
}

/** How a timecode counts its frames. */
export interface Timebase {
  /** Frames a second. */
  rate: Rate;
  /** Whether labels are skipped to keep up with the clock. It may be true only at 30000/1001 and its multiples. */
  dropFrame: boolean;
}

/** A label such as 15:04:10:00, together with how it is counted. */
export interface Timecode extends TimecodeLabel, Timebase {
  /** The sample's number within its frame, counted from 0. */
  subFrame: number;
}

/** Labels per second: 24 at 23.976. */
export const nominalFps = (rate: Rate): number => Math.max(1, Math.round(hertz(rate)));

/** Drop-frame exists only at 30000/1001 and its multiples, whatever a sender claims. */
export function timebaseOf(rate: Rate, claimsDropFrame: boolean): Timebase {
  const fps = nominalFps(rate);
  return { rate, dropFrame: claimsDropFrame && fps % 30 === 0 && Math.abs(hertz(rate) - fps / 1.001) < 0.001 };
}

/** Labels skipped at the start of each minute but every tenth. */
const droppedPerMinute = (base: Timebase) => (base.dropFrame ? nominalFps(base.rate) / 15 : 0);

export const isDroppedLabel = ({ minutes, seconds, frames }: TimecodeLabel, base: Timebase): boolean =>
  minutes % 10 !== 0 && seconds === 0 && frames < droppedPerMinute(base);

/** The number of frames from midnight to this label, allowing for drop-frame. `timecodeAt` is its inverse. */
export function frameNumber(label: TimecodeLabel, base: Timebase): number {
  const minutes = label.hours * 60 + label.minutes;
  const dropped = droppedPerMinute(base) * (minutes - Math.floor(minutes / 10));
  return (minutes * 60 + label.seconds) * nominalFps(base.rate) + label.frames - dropped;
}

export const framesPerDay = (base: Timebase): number =>
  frameNumber({ hours: 24, minutes: 0, seconds: 0, frames: 0 }, base);

/** The timecode of a frame number, wrapped at midnight in both directions. */
export function timecodeAt(frame: number, base: Timebase): Timecode {
  const fps = nominalFps(base.rate);
  const drop = droppedPerMinute(base);
  const day = framesPerDay(base);
  let count = ((frame % day) + day) % day;
  const perTenMinutes = 600 * fps - 9 * drop;
  const minutesInto = Math.max(0, Math.floor(((count % perTenMinutes) - drop) / (60 * fps - drop)));
  count += drop * (9 * Math.floor(count / perTenMinutes) + minutesInto);
  const seconds = Math.floor(count / fps);
  return {
    hours: Math.floor(seconds / 3600),
    minutes: Math.floor(seconds / 60) % 60,
    seconds: seconds % 60,
    frames: count % fps,
    subFrame: 0,
    rate: base.rate,
    dropFrame: base.dropFrame,
  };
}

/** Frames from `from` to `to`, the short way round the clock. */
export function framesBetween(from: TimecodeLabel, to: TimecodeLabel, base: Timebase): number {
  const isSameSecond = from.seconds === to.seconds && from.minutes === to.minutes && from.hours === to.hours;
  if (isSameSecond) return to.frames - from.frames;
  const day = framesPerDay(base);
  const difference = frameNumber(to, base) - frameNumber(from, base);
  return difference - day * Math.round(difference / day);
}

/** The number of sub-frames is never sent. This is how Unreal works it out. */
export const subFramesPerFrame = (frameRate: Rate, sampleRate: Rate | undefined): number =>
  sampleRate ? Math.max(1, Math.round(hertz(sampleRate) / hertz(frameRate))) : 1;

/**
 * Real seconds since 00:00:00:00, as an exact fraction in lowest terms.
 * @param sampleRate gives the number of sub-frames in a frame. Pass it if `subFrame` can be above 0
 */
export function exactSeconds(timecode: Timecode, sampleRate?: Rate): { num: bigint; denom: bigint } {
  const parts = BigInt(subFramesPerFrame(timecode.rate, sampleRate));
  const num =
    (BigInt(frameNumber(timecode, timecode)) * parts + BigInt(timecode.subFrame)) * BigInt(timecode.rate.denom);
  const denom = parts * BigInt(timecode.rate.num);
  let [divisor, rest] = [denom, num];
  while (rest > 0n) [divisor, rest] = [rest, divisor % rest];
  return { num: num / divisor, denom: denom / divisor };
}

/** Orders labels without knowing their rate: thousands are seconds, the rest is frames. */
export const labelKey = ({ hours, minutes, seconds, frames }: TimecodeLabel): number =>
  (hours * 3600 + minutes * 60 + seconds) * 1000 + frames;

/** Writes a timecode as `01:00:00:02`, or as `01:00:00;02` for drop-frame. */
export function formatTimecode(timecode: TimecodeLabel & { dropFrame?: boolean }): string {
  const [h, m, s, f] = [timecode.hours, timecode.minutes, timecode.seconds, timecode.frames].map((part) =>
    String(part).padStart(2, "0"),
  );
  return `${h}:${m}:${s}${timecode.dropFrame ? ";" : ":"}${f}`;
}

/** Takes the separators that editing programs write: `01:00:00:02`, `01:00:00;02`, `01;00;00;02`. */
export function parseTimecode(text: string): TimecodeLabel | undefined {
  const match = /^\s*([01]?\d|2[0-3])[:;]([0-5]\d)[:;]([0-5]\d)[:;](\d{2,3})\s*$/.exec(text);
  if (!match) return undefined;
  const [hours, minutes, seconds, frames] = match.slice(1).map(Number) as [number, number, number, number];
  return { hours, minutes, seconds, frames };
}

/**
 * Whether a step only makes sense in drop-frame: it crosses into a minute whose first labels are dropped, and skips them.
 * @param frames how many frames are known to have passed
 */
export function showsDropFrame(from: Timecode, to: Timecode, frames: number): boolean {
  const base = timebaseOf(to.rate, true);
  if (to.dropFrame || !base.dropFrame || to.minutes === from.minutes || to.minutes % 10 === 0) return false;
  return framesBetween(from, to, base) === Math.ceil(frames - 0.01) && !showsNonDrop(to);
}

/** Whether it is a label that drop-frame would have skipped. */
export const showsNonDrop = (timecode: Timecode): boolean => isDroppedLabel(timecode, timebaseOf(timecode.rate, true));

/** A copy of the latest, in the object that is kept already. See `copyPose`. */
export function keptTimecode(kept: Timecode | undefined, latest: Timecode | undefined): Timecode | undefined {
  if (!kept || !latest) return latest && timecodeLike(latest);
  kept.hours = latest.hours;
  kept.minutes = latest.minutes;
  kept.seconds = latest.seconds;
  kept.frames = latest.frames;
  kept.subFrame = latest.subFrame;
  kept.rate = keptRate(kept.rate, latest.rate);
  kept.dropFrame = latest.dropFrame;
  return kept;
}

function timecodeLike({ hours, minutes, seconds, frames, subFrame, rate, dropFrame }: Timecode): Timecode {
  return { hours, minutes, seconds, frames, subFrame, rate, dropFrame };
}
