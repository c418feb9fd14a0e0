import type { Curve, Finding, TrackingStream } from "../deck/shapes.js";

type ChannelName = "x" | "y" | "z" | "pan" | "tilt" | "roll" | "focalLength" | "focusDistance";

export interface Channel {
  name: ChannelName;
  title: string;
  group: "position" | "rotation" | "lens";
  unit: string;
  digits: number;
  /** A lane never spans less, or a still camera's noise would look like a move. */
  leastSpan: number;
}

const position = { group: "position", unit: " m", digits: 3, leastSpan: 0.02 } as const;
const rotation = { group: "rotation", unit: "°", digits: 2, leastSpan: 1 } as const;

export const CHANNELS: Channel[] = [
  { name: "x", title: "X", ...position },
  { name: "y", title: "Y", ...position },
  { name: "z", title: "Z", ...position },
  { name: "pan", title: "Pan", ...rotation },
  { name: "tilt", title: "Tilt", ...rotation },
  { name: "roll", title: "Roll", ...rotation },
  { name: "focalLength", title: "Focal length", group: "lens", unit: " mm", digits: 1, leastSpan: 1 },
  { name: "focusDistance", title: "Focus", group: "lens", unit: " m", digits: 2, leastSpan: 0.02 },
];

/** Seconds of the take. */
export interface Span {
  from: number;
  to: number;
}

export const fractionOf = (seconds: number, { from, to }: Span): number => (seconds - from) / (to - from || 1);

export const percent = (fraction: number): string => `${(fraction * 100).toFixed(3)}%`;

/** The last point that is not later, or else the first. */
export function pointAt({ time }: Curve, seconds: number): number {
  let [low, high] = [0, time.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (time[middle]! <= seconds + 1e-5) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Whether samples are missing just before a point. A thinned curve is sparse anyway, so it goes by the verdict. */
export function gapsIn({ time, samples }: Curve, period: number, findings: Finding[]): (point: number) => boolean {
  if (samples <= time.length) return (i) => time[i]! - time[i - 1]! > Math.max(0.25, 3 * period);
  const middles = findings
    .filter(({ kind }) => kind === "gap")
    .map(({ at, duration }) => [at + duration / 2, duration] as const);
  return (i) =>
    middles.some(
      ([middle, duration]) => time[i - 1]! < middle && middle < time[i]! && 2 * duration > time[i]! - time[i - 1]!,
    );
}

/** Where to go to see a finding. A player goes on to the next frame, which for a gap must be the last one before it. */
export function secondsOf({ kind, at, source }: Finding, streams: TrackingStream[]): number {
  const period = streams.find((stream) => stream.source === source)?.period ?? 0;
  return at - period * (kind === "gap" ? 1.25 : 0.25);
}
