import { Type, type Static } from "@sinclair/typebox";
import { oneOf, orNull, TimecodeSourceSchema } from "../../storage/records/take-schema.js";
import { nameOf } from "../../storage/records/take.js";
import { TIMECODE_STATES } from "../ingest/deck-timecode.js";
import { Health, LiveFinding } from "../ingest/live-finding.js";
import { Recorder } from "../record/recorder.js";

export const Status = Type.Object({
  recording: Type.Boolean(),
  playing: Type.Boolean({ description: "Whether any player is" }),
  production: orNull(Type.String(), "The recorder's"),
  slate: Type.String({ description: "Of the take that is rolling, or else of the next" }),
  take: Type.Integer(),
  takeId: orNull(Type.String(), "Of the take that is rolling"),
  elapsed: Type.Number({ description: "Seconds recorded so far" }),
  timecode: Type.String({ description: "The deck's" }),
  timecodeSource: orNull(TimecodeSourceSchema, "Where it comes from now. Null for the time of day"),
  timecodeState: oneOf(TIMECODE_STATES, "`clock` if no source is chosen, and `waiting` until the chosen one is heard"),
  timecodeRate: Type.String({ description: "Such as 25 or 24000/1001" }),
  playRemaining: Type.Number({ description: "Seconds left for the player `main`, or else the first that is playing" }),
  liveSources: Type.Integer(),
  freeBytes: orNull(Type.Number()),
  freeSeconds: orNull(Type.Number(), "Recording time left at the present traffic, and at least that of one camera"),
  health: Health,
  warning: orNull(Type.String(), "The gravest finding. Null while `health` is `good`"),
});
export type Status = Static<typeof Status>;

export const HealthReport = Type.Object({
  health: Health,
  findings: Type.Array(LiveFinding, { description: "All that is wrong now, the gravest first" }),
});
export type HealthReport = Static<typeof HealthReport>;

/** One camera at 24 Hz. */
const LEAST_BYTES_PER_SECOND = 25_000;
const LOW_DISK_SECONDS = 15 * 60;
const STALL_SECONDS = 2;

export const secondsLeft = (freeBytes: number, bytesPerSecond: number): number =>
  Math.floor(freeBytes / Math.max(bytesPerSecond, LEAST_BYTES_PER_SECOND));

export const deckFinding = (kind: "disk" | "deck", grade: "check" | "bad", message: string): LiveFinding => ({
  kind,
  grade,
  source: null,
  message,
  acceptable: false,
});

interface WriterState {
  behindSeconds: number;
  silentSeconds: number;
  isOverflowing: boolean;
}

export function stallFindings(writers: WriterState[]): LiveFinding[] {
  return writers.flatMap(({ behindSeconds, silentSeconds, isOverflowing }, copy) => {
    const name = copy === 0 ? "library" : "mirror";
    const stalled =
      silentSeconds > STALL_SECONDS / 2
        ? `The ${name}'s disk has not answered for ${Math.round(silentSeconds)} s.`
        : `Writing to the ${name} is ${Math.round(behindSeconds)} s behind, since its disk is slow or this machine is busy.`;
    if (isOverflowing) return deckFinding("disk", "bad", `${stalled} Its queue is full, so it is losing samples.`);
    if (behindSeconds <= STALL_SECONDS) return [];
    return deckFinding("disk", "check", `${stalled} The take is waiting in memory, and nothing is lost yet.`);
  });
}

export function roomFindings(freeSeconds: number | null): LiveFinding[] {
  if (freeSeconds === null || freeSeconds >= LOW_DISK_SECONDS) return [];
  const isDire = freeSeconds < 120;
  const left = isDire ? `${freeSeconds} seconds` : `${Math.floor(freeSeconds / 60)} minutes`;
  return [deckFinding("disk", isDire ? "bad" : "check", `The disk is nearly full: about ${left} of recording left.`)];
}

/** Both takes are kept, but an edit that names one could mean either. */
export function repeatFindings(recorder: Recorder): LiveFinding[] {
  const name = recorder.rolling?.slate ?? recorder.next();
  if (!recorder.isRepeated(name)) return [];
  const which = recorder.rolling ? "this" : "the next";
  const remedy = `Both are kept. To tell them apart, make ${which} one take ${recorder.freeNumber(name)}.`;
  return [deckFinding("deck", "check", `There is already a ${nameOf(name)}. ${remedy}`)];
}
