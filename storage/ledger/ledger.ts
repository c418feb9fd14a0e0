import type { Universe } from "../../format/dmx/packet.js";
import { formatRate, hertz } from "../../format/time/rate.js";
import { formatTimecode, timecodeAt, type Timecode } from "../../format/time/timecode.js";
import type { StreamDescription } from "../../format/vrs/description.js";
import { CONFIGURATION, STATE, type RecordIdentity } from "../../format/vrs/record-header.js";
import { parseStreamId, streamId, type StreamId } from "../../format/vrs/stream-id.js";
import { Findings } from "../verdict/findings.js";
import { judgeTake } from "../verdict/take-judge.js";
import { LightingTally } from "../records/lighting-stream.js";
import { patchedUniverses } from "../records/patched-universes.js";
import { OverviewBuilder } from "./overview.js";
import { ROW_BYTES } from "../records/sample-row.js";
import { TakeDigest } from "../records/seal.js";
import { SeekTable } from "./seek-table.js";
import { StreamTally } from "./stream-tally.js";
import { WaitingRows } from "./waiting-rows.js";
import {
  ANNOTATION,
  DEVICE,
  DIAGNOSTIC,
  isDerived,
  LIGHTING,
  TRACKING,
  unpackRecord,
  type Annotation,
  type Diagnostic,
  type TrackingState,
} from "../records/streams.js";
import { MAX_MARKERS, type DeviceStream, type Slate, type Summary, type TakeContents } from "../records/take.js";
import { Conditions } from "../verdict/conditions.js";
import { LightingJudge } from "../verdict/lighting-judge.js";

const JUDGED_AFTER_SECONDS = 1;

type DeckTimecode = Extract<Annotation, { type: "timecode" }> & { seconds: number; heardAt?: number };

/**
 * Works out all that a take's tags say from its records alone. The writer feeds it as it writes, and recovery as it
 * reads, so a recovered take is described exactly as a closed one.
 */
export class TakeLedger {
  readonly streams = new Map<StreamId, StreamDescription>();
  readonly seekTable = new SeekTable();
  readonly overview = new OverviewBuilder();
  readonly digest = new TakeDigest();
  lastSeconds = 0;
  /** Whether the take reached its cut. */
  isCut = false;
  private readonly tallies = new Map<number, StreamTally>();
  private readonly lighting = new Map<number, LightingTally>();
  private readonly findings = new Findings();
  private readonly waiting = new WaitingRows(this.findings, (instance, row, seconds) => {
    this.tallyOf(instance).sample(row, seconds);
    this.overview.add(instance, row, seconds);
  });
  private readonly conditions = new Conditions();
  private readonly lightingJudge = new LightingJudge();
  private darkUniverses: Universe[] = [];
  private readonly rejected = new Map<string, number>();
  private firstTimecode: DeckTimecode | undefined;
  private latestTimecode: DeckTimecode | undefined;

  constructor(public slate: Slate) {}

  describe(stream: StreamDescription): void {
    const { typeId, instance } = parseStreamId(stream.id);
    this.streams.set(stream.id, stream);
    if (typeId === TRACKING) this.tallyOf(instance).tags = stream.userTags;
    if (typeId === LIGHTING) this.lightingOf(instance).describe(stream.userTags);
  }

  /** @param payload uncompressed, with an intact seal */
  observe(record: RecordIdentity, payload: Uint8Array, offset: number): void {
    const seconds = record.timestamp;
    this.digest.add(payload);
    if (isDerived(record)) return;
    this.seekTable.observe(record, offset);
    this.lastSeconds = seconds;
    const isSample = record.typeId === TRACKING && record.type !== CONFIGURATION && record.type !== STATE;
    if (isSample && payload.length >= ROW_BYTES) return this.waiting.add(record.instance, payload, seconds);
    if (record.typeId !== LIGHTING) this.waiting.flush();
    if (record.typeId === TRACKING) {
      const tally = this.tallyOf(record.instance);
      if (record.type === CONFIGURATION) tally.configuration(unpackRecord(payload));
      else if (record.type === STATE) tally.state(unpackRecord<TrackingState>(payload));
    } else if (record.typeId === LIGHTING) {
      const tally = this.lightingOf(record.instance);
      if (record.type === STATE) tally.state(unpackRecord(payload), seconds);
      else tally.data(payload, seconds);
    } else if (record.typeId === DEVICE) {
      const isStage = this.streams.get(streamId(DEVICE, record.instance))?.userTags.device === undefined;
      if (isStage) this.lightingJudge.expect(patchedUniverses(unpackRecord(payload).stage));
    } else if (record.typeId === ANNOTATION) this.annotation(unpackRecord(payload), seconds);
    else if (record.typeId === DIAGNOSTIC) this.diagnostic(unpackRecord(payload), seconds);
  }

  /** A take that is still `recording` has the verdict so far, once there is enough of it to judge. */
  contents(status: TakeContents["status"]): TakeContents {
    this.waiting.flush();
    const tallies = [...this.tallies.values()];
    const tracking = tallies.map((tally) => ({ stream: tally.summary(), judge: tally.judge }));
    const lighting = [...this.lighting.values()].flatMap((tally) => tally.summary() ?? []);
    const duration = Math.round(this.lastSeconds * 1e6) / 1e6;
    const first = this.firstTimecode;
    const isRolling = status === "recording";
    const end = {
      seconds: duration,
      timecode: timecodeFrom(this.latestTimecode, duration),
      isCut: this.isCut,
      isRolling,
    };
    const faults = [
      ...judgeTake({ tracking, lighting, conditions: this.conditions.faults, start: timecodeFrom(first, 0), end }),
      ...this.lightingJudge.faults(duration, this.darkUniverses),
    ];
    const acceptedFor = (source: number) =>
      tallies.flatMap(({ tags }) => (Number(tags.source) === source ? (tags.accepted?.split(",") ?? []) : []));
    const summary: Summary = {
      duration,
      deckTimecode: first
        ? {
            start: formatTimecode(timecodeFrom(first, 0)!),
            rate: formatRate({ num: first.rate[0], denom: first.rate[1] }),
            source: first.source ?? null,
            ...(first.heardAt !== undefined && { heardAt: first.heardAt }),
          }
        : null,
      verdict: isRolling && duration < JUDGED_AFTER_SECONDS ? null : this.findings.verdict(faults, acceptedFor),
      streams: [
        ...tracking.map(({ stream }) => stream).sort((a, b) => a.source - b.source || a.start - b.start),
        ...lighting,
        ...[...this.streams.values()].flatMap(deviceIn),
      ],
      rejected: Object.fromEntries(this.rejected),
    };
    return { slate: this.slate, status, summary, runs: tallies.flatMap((tally) => tally.runs) };
  }

  /** When a tracking stream had its last sample. */
  endOf(instance: number): number {
    this.waiting.flush();
    return this.tallyOf(instance).end;
  }

  private tallyOf(instance: number): StreamTally {
    let tally = this.tallies.get(instance);
    if (!tally)
      this.tallies.set(instance, (tally = new StreamTally(streamId(TRACKING, instance), this.waiting.report)));
    return tally;
  }

  private lightingOf(instance: number): LightingTally {
    let tally = this.lighting.get(instance);
    if (tally) return tally;
    tally = new LightingTally(streamId(LIGHTING, instance), (...levels) => this.lightingJudge.drive(...levels));
    this.lighting.set(instance, tally);
    return tally;
  }

  private annotation(annotation: Annotation, seconds: number): void {
    const { markers } = this.slate;
    switch (annotation.type) {
      case "marker":
        // A restarted writer may be sent a marker twice.
        if (markers.length < MAX_MARKERS && !markers.some(({ id }) => id === annotation.marker.id)) {
          this.slate = { ...this.slate, markers: [...markers, annotation.marker] };
        }
        return;
      case "edit":
        this.slate = { ...this.slate, ...annotation.changes };
        return;
      case "timecode":
        this.latestTimecode = { ...annotation, seconds };
        this.firstTimecode ??= this.latestTimecode;
        // House timecode that comes late is counted back to the start.
        if (typeof annotation.source === "string" && this.firstTimecode.source === undefined)
          this.firstTimecode = { ...this.latestTimecode, heardAt: seconds };
        return;
      case "dark":
        this.darkUniverses = annotation.universes;
        return;
      case "cut":
        this.isCut = true;
    }
  }

  private diagnostic(diagnostic: Diagnostic, seconds: number): void {
    if (diagnostic.type === "rejected") {
      for (const [reason, count] of Object.entries(diagnostic.counts)) {
        this.rejected.set(reason, (this.rejected.get(reason) ?? 0) + count);
      }
    } else if (diagnostic.type === "lost") {
      const { typeId, instance } = parseStreamId(diagnostic.stream);
      (typeId === LIGHTING ? this.lighting : this.tallies).get(instance)?.lose(diagnostic.samples);
    } else if (diagnostic.type === "event") {
      const { kind, grade, message } = diagnostic;
      this.findings.add({ kind, grade, at: seconds, timecode: timecodeFrom(this.latestTimecode, seconds), message });
    } else if (diagnostic.type === "condition" && diagnostic.kind === "frozen-pose") {
      // A pose that froze before the take looks like a camera that is locked off.
      for (const { tags, judge } of this.tallies.values())
        if (Number(tags.source) === diagnostic.source && tags.identity === diagnostic.subject)
          judge.motion.knowFrozen();
    } else if (diagnostic.type === "condition") {
      this.conditions.hold(diagnostic, seconds, (at) => timecodeFrom(this.latestTimecode, at));
    }
  }
}

function deviceIn({ id, userTags }: StreamDescription): DeviceStream[] {
  const { device, kind: deviceKind = "", make = null, model = null, serial = null } = userTags;
  const isDevice = parseStreamId(id).typeId === DEVICE && device !== undefined;
  return isDevice ? [{ id, kind: "device", device, deviceKind, make, model, serial }] : [];
}

function timecodeFrom(anchor: DeckTimecode | undefined, seconds: number): Timecode | undefined {
  if (!anchor) return undefined;
  const rate = { num: anchor.rate[0], denom: anchor.rate[1] };
  const frames = Math.floor((seconds - anchor.seconds + anchor.ageSeconds) * hertz(rate));
  return timecodeAt(anchor.frame + frames, { rate, dropFrame: anchor.dropFrame });
}
