import { Type, type Static } from "@sinclair/typebox";
import type { ReceivedSample } from "../../format/opentrackio/decoder.js";
import type { Sample } from "../../format/opentrackio/sample.js";
import { isReservedSource } from "../../format/opentrackio/source-number.js";
import { sampleProblems } from "../../format/opentrackio/validate.js";
import { formatRate } from "../../format/time/rate.js";
import { formatTimecode } from "../../format/time/timecode.js";
import { TRACKER_IDS, TRACKING_PROTOCOLS } from "../../format/trackers/protocols.js";
import { holderName, type NumberHolder } from "../../storage/library/number-holders.js";
import type { SourceSetting } from "../../storage/library/source-settings.js";
import { oneOf, orNull, ResolutionSchema, SensorSizeSchema } from "../../storage/records/take-schema.js";
import { ACCEPTABLE_KINDS } from "../../storage/verdict/acceptance.js";
import { gradeOf } from "../../storage/verdict/grades.js";
import { LIVE_SECONDS } from "../network/live-board.js";
import { LatestFacts } from "./latest-facts.js";
import { Health, LiveFinding } from "./live-finding.js";
import type { HeardSample, LiveStream } from "./live-stream.js";

const text = orNull(Type.String());
const real = (description?: string) => orNull(Type.Number(), description);
const count = (description: string) => Type.Integer({ description: `${description}, since the deck started` });

export const Source = Type.Object({
  source: Type.Integer(),
  live: Type.Boolean(),
  health: Health,
  findings: Type.Array(LiveFinding, { description: "What is wrong with it now, the gravest first" }),
  accept: Type.Array(oneOf(ACCEPTABLE_KINDS), { description: "The conditions that the operator has accepted" }),
  keptFor: orNull(Type.String(), "The sender that the deck gave this number to, and that gets it again"),
  pinned: Type.Boolean({ description: "Whether that sender keeps it even against a camera on the number's group" }),
  age: Type.Number({ description: "Seconds since its last sample" }),
  label: text,
  sensor: orNull(SensorSizeSchema),
  resolution: orNull(ResolutionSchema),
  sourceId: text,
  sender: Type.String(),
  destination: Type.String(),
  encoding: oneOf(["json", "cbor", ...TRACKER_IDS]),
  checksum: oneOf(["mod256", "mod255", "none"]),
  rate: real("Measured, in hertz"),
  sampleRate: orNull(Type.String(), "As the sender declares it"),
  jitterMs: real("The standard deviation of the time between samples"),
  samples: count("Samples"),
  lost: count("Samples lost"),
  invalid: count("Samples that break the schema"),
  mismatched: count("Samples whose sourceNumber is another"),
  reserved: count("Samples whose sourceNumber is 0 or 201-255"),
  locked: orNull(Type.Boolean()),
  timecode: text,
  status: text,
  slate: text,
  recording: orNull(Type.Boolean()),
  pose: Type.Object({ x: real(), y: real(), z: real(), pan: real(), tilt: real(), roll: real() }),
  focalLength: real("Millimetres"),
  focusDistance: real("Metres"),
  camera: orNull(Type.Integer(), "Its camera id, in a protocol other than OpenTrackIO"),
  encoders: orNull(Type.Object({ zoom: real(), focus: real() }), "Its lens's raw counts, in such a protocol"),
  problems: Type.Array(Type.Object({ message: Type.String(), count: Type.Integer() }), {
    description: "The commonest ways in which its samples break the schema",
  }),
  conflict: Type.Boolean({ description: "Two senders are using this source number at once" }),
  senders: Type.Array(Type.String(), { description: "Everyone heard on it in the last two seconds" }),
});
export type Source = Static<typeof Source>;

const TIMED_ARRIVALS = 64;
const MAX_SENDERS = 8;
const RIVAL_SECONDS = 1;
const [MAX_PROBLEMS, SHOWN_PROBLEMS] = [64, 8];
/** Listing problems costs far more than finding that there are some, so floods and giants are only counted. */
const MAX_EXAMINED_PER_SECOND = 250;
const MAX_EXAMINED_BYTES = 2 ** 14;

const known = (value: number, digits: number) => (Number.isFinite(value) ? Number(value.toFixed(digits)) : null);

/** How one source number is doing. */
export class SourceHealth {
  readonly counts = { samples: 0, lost: 0, invalid: 0, mismatched: 0, reserved: 0 };
  private readonly arrivals = new Float64Array(TIMED_ARRIVALS);
  private readonly senders = new Map<string, { first: number; last: number }>();
  /** The latest sender's entry. */
  private heard: { first: number; last: number } | undefined;
  private readonly problems = new Map<string, number>();
  private readonly examined = { second: 0, count: 0 };
  /** Of a protocol other than OpenTrackIO. */
  private tracked: { camera: number; payload: unknown } | undefined;
  /** It is changed in place. */
  latest!: { facts: LatestFacts; stream: LiveStream; sender: string; seconds: number };

  constructor(readonly source: number) {}

  add(sample: HeardSample, stream: LiveStream, sender: string, seconds: number): void {
    const { counts } = this;
    const { facts } = sample;
    const sameSender = this.latest?.sender === sender;
    const latest = (this.latest ??= { facts: new LatestFacts(), stream, sender, seconds });
    latest.facts.become(facts);
    latest.stream = stream;
    latest.sender = sender;
    latest.seconds = seconds;
    const { protocol, bytes, payload } = sample;
    this.tracked = protocol && { camera: TRACKING_PROTOCOLS[protocol].framing.cameraOf(bytes), payload };
    this.arrivals[counts.samples++ % TIMED_ARRIVALS] = seconds;
    this.lose(sample.lostBefore - (sample.late ? 1 : 0));
    if (facts.sourceNumber !== undefined && facts.sourceNumber !== this.source) counts.mismatched++;
    if (facts.sourceNumber !== undefined && isReservedSource(facts.sourceNumber)) counts.reserved++;
    if (!facts.valid) this.examine(sample, seconds);
    const heard = sameSender ? this.heard : this.senders.get(sender);
    this.heard = heard;
    if (heard && seconds - heard.last <= LIVE_SECONDS) return void (heard.last = seconds);
    if (!heard && this.senders.size === MAX_SENDERS) {
      this.senders.delete([...this.senders].reduce((a, b) => (b[1].last < a[1].last ? b : a))[0]);
    }
    this.senders.set(sender, (this.heard = { first: seconds, last: seconds }));
  }

  lose(samples: number): void {
    this.counts.lost = Math.max(0, this.counts.lost + samples);
  }

  /** The senders that use it at once. One that follows another is a restart. */
  rivals(nowSeconds: number, withinSeconds = RIVAL_SECONDS): string[] {
    const recent = this.recentSenders(nowSeconds, withinSeconds);
    return recent
      .filter(([a, one]) => recent.some(([b, other]) => a !== b && one.first < other.last && other.first < one.last))
      .map(([address]) => address);
  }

  report(
    nowSeconds: number,
    setting: SourceSetting,
    findings: LiveFinding[],
    holder: NumberHolder | undefined,
  ): Source {
    const { facts, stream, sender, seconds } = this.latest;
    const { origin, state, described } = stream;
    const age = Math.max(0, nowSeconds - seconds);
    const times = [...this.arrivals]
      .filter((time) => time > 0 && nowSeconds - time < 2 * LIVE_SECONDS)
      .sort((a, b) => a - b);
    const steps = times.slice(1).map((time, i) => time - times[i]!);
    const mean = steps.reduce((sum, step) => sum + step, 0) / steps.length;
    const jitter = Math.sqrt(steps.reduce((sum, step) => sum + (step - mean) ** 2, 0) / steps.length);
    const { x, y, z, pan, tilt, roll } = facts.pose;
    const encoders = (this.tracked?.payload as Sample | undefined)?.lens?.rawEncoders;
    return {
      source: this.source,
      live: age <= LIVE_SECONDS,
      health: gradeOf(findings),
      findings,
      accept: setting.accept ?? [],
      keptFor: holder && !holder.onGroup ? holderName(holder) : null,
      pinned: holder?.pinned === true,
      age: known(age, 3)!,
      label: setting.label ?? described.label ?? null,
      sensor: setting.sensor ?? described.sensorMm ?? null,
      resolution: setting.resolution ?? described.resolution ?? null,
      sourceId: facts.sourceId ?? null,
      sender,
      destination: origin.destination,
      encoding: state!.encoding,
      checksum: state!.checksum,
      rate: age > LIVE_SECONDS ? 0 : known(1 / mean, 3),
      sampleRate: facts.sampleRate ? formatRate(facts.sampleRate) : null,
      jitterMs: known(jitter * 1000, 3),
      ...this.counts,
      locked: state!.locked ?? null,
      timecode: facts.timecode ? formatTimecode(facts.timecode) : null,
      status: state!.status ?? null,
      slate: state!.slate ?? null,
      recording: state!.recording ?? null,
      pose: {
        x: known(x, 6),
        y: known(y, 6),
        z: known(z, 6),
        pan: known(pan, 6),
        tilt: known(tilt, 6),
        roll: known(roll, 6),
      },
      focalLength: known(facts.focalLengthMm, 6),
      focusDistance: known(facts.focusDistanceM, 6),
      camera: this.tracked?.camera ?? null,
      encoders: encoders ? { zoom: encoders.zoom ?? null, focus: encoders.focus ?? null } : null,
      problems: [...this.problems]
        .sort((a, b) => b[1] - a[1])
        .slice(0, SHOWN_PROBLEMS)
        .map(([message, times]) => ({ message, count: times })),
      conflict: this.rivals(nowSeconds, LIVE_SECONDS).length > 0,
      senders: this.recentSenders(nowSeconds, LIVE_SECONDS).map(([address]) => address),
    };
  }

  private recentSenders(nowSeconds: number, withinSeconds: number) {
    return [...this.senders].filter(([, { last }]) => nowSeconds - last <= withinSeconds);
  }

  private examine({ payload, bytes }: ReceivedSample, seconds: number): void {
    const { examined, problems } = this;
    this.counts.invalid++;
    if (examined.second !== Math.floor(seconds)) Object.assign(examined, { second: Math.floor(seconds), count: 0 });
    if (examined.count++ >= MAX_EXAMINED_PER_SECOND || bytes.length > MAX_EXAMINED_BYTES) return;
    for (const message of sampleProblems(payload)) {
      if (problems.size < MAX_PROBLEMS || problems.has(message))
        problems.set(message, (problems.get(message) ?? 0) + 1);
    }
  }
}
