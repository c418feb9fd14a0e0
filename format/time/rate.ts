import { TrackdeckError } from "../error.js";

/** Hertz as an exact fraction, such as 24000/1001. */
export interface Rate {
  /** The numerator, such as 24000. */
  num: number;
  /** The denominator, such as 1001. It is 1 for a whole rate. */
  denom: number;
}

export const MAX_TIMECODE_FPS = 120;

export const hertz = (rate: Rate): number => rate.num / rate.denom;

export const formatRate = ({ num, denom }: Rate): string => (denom === 1 ? `${num}` : `${num}/${denom}`);

/** Takes `25`, `24000/1001`, and `23.976`, `23.98` or `29.97` for the fractions that people mean by them. */
export function parseRate(typed: string): Rate {
  const text = typed.replace(/(fps|hz|p)\s*$/i, "");
  const [, whole, denom] = /^\s*(\d{1,9})(?:\s*\/\s*(\d{1,9}))?\s*$/.exec(text) ?? [];
  const rate = { num: Number(whole), denom: Number(denom ?? 1) };
  if (rate.num > 0 && rate.denom > 0) return rate;
  const value = /^\s*\d{1,6}[.,]\d+\s*$/.test(text) ? Number(text.replace(",", ".")) : NaN;
  if (!(value >= 0.001)) {
    throw new TrackdeckError("invalid", `"${typed}" is not a rate. Write it as 25, 29.97 or 24000/1001.`);
  }
  if (Number.isInteger(value)) return { num: value, denom: 1 };
  const pulledDown = { num: Math.ceil(value) * 1000, denom: 1001 };
  return Math.abs(hertz(pulledDown) - value) < 0.005 ? pulledDown : { num: Math.round(value * 1000), denom: 1000 };
}

/** A rate that timecode can count at. */
export function parseTimecodeRate(text: string): Rate {
  const rate = parseRate(text);
  if (hertz(rate) >= 1 && hertz(rate) <= MAX_TIMECODE_FPS) return rate;
  throw new TrackdeckError("invalid", `Timecode counts 1 to ${MAX_TIMECODE_FPS} frames a second, not ${text}.`);
}

/** The rate that a measured or rounded number stands for: 23.976024627685547 and 23.98 are both 24000/1001. */
export function nearestRate(value: number): Rate {
  const whole = Math.round(value);
  const pulledDown = { num: whole * 1000, denom: 1001 };
  if (Math.abs(value - hertz(pulledDown)) < whole / 4000) return pulledDown;
  return Math.abs(value - whole) < whole / 4000
    ? { num: whole, denom: 1 }
    : { num: Math.round(value * 1000), denom: 1000 };
}

/** The latest, but as the object that is kept already where they are the same. */
export const keptRate = <Latest extends Rate | undefined>(kept: Rate | undefined, latest: Latest): Rate | Latest =>
  kept && kept.num === latest?.num && kept.denom === latest.denom ? kept : latest;
