import type { Source } from "../deck/shapes.js";
import type { Tone } from "../parts/signs.js";
import { counted, fixed, hertzOf, rateName, roughly } from "../parts/words.js";

export interface Trouble {
  tone: Exclude<Tone, "good">;
  /** For the card's badge. */
  name: string;
  words: string;
}

/** The measured rate is of the last few arrivals, so it wanders. */
const RATE_TOLERANCE = 0.1;

/** What is wrong with a source and what to do about it, the gravest first. */
export function troubleOf(source: Source, isLosing: boolean): Trouble[] {
  const { age, sender, senders, rate, sampleRate, problems } = source;
  if (!source.live) {
    const words = `Nothing for ${roughly(age)}. It was last heard from ${sender}: check the tracker and its cable.`;
    return [{ tone: "bad", name: "Silent", words }];
  }
  const found: Trouble[] = [];
  const add = (when: unknown, tone: Trouble["tone"], name: string, words: string) =>
    when && found.push({ tone, name, words });
  const offRate = rate && sampleRate && Math.abs(rate / hertzOf(sampleRate) - 1) > RATE_TOLERANCE;
  const hasPose = Object.values(source.pose).some((value) => value !== null);
  add(
    source.conflict,
    "bad",
    "Two senders",
    `${senders.join(" and ")} are both sending on this source. Give one of them another number.`,
  );
  add(
    isLosing,
    "bad",
    "Losing samples",
    "Samples are being lost on the way here. Check the cable and the switch, and keep tracking off Wi-Fi.",
  );
  add(source.locked === false, "check", "Not locked", "The tracker is not locked to sync. Check its genlock or PTP.");
  add(
    offRate && !source.conflict,
    "check",
    "Off rate",
    `Samples arrive at ${fixed(rate, 1)} Hz, but it says that it sends ${sampleRate && rateName(sampleRate)}.`,
  );
  add(!source.timecode, "check", "No timecode", "It sends no timecode, so takes get the deck's.");
  add(!hasPose, "info", "No pose", "It sends no position or rotation, as a lens encoder would.");
  add(source.focalLength === null, "info", "No lens", "It sends no focal length.");
  add(
    hasPose && !source.sensor,
    "info",
    "No sensor",
    "It sends no sensor size, which post will need. Set one with the pencil.",
  );
  add(source.mismatched, "info", "Other number", "Its samples name another source number than the one they arrive on.");
  add(
    source.invalid,
    "info",
    "Off the standard",
    `${counted(source.invalid, "sample")} broke the standard, and would be recorded anyway${problems[0] ? `: ${problems[0].message}` : ""}.`,
  );
  return found;
}
