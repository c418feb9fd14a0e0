import { staticFactsOf, type StaticFacts } from "../../format/opentrackio/static-facts.js";
import type { Numbering } from "../../format/opentrackio/packet.js";
import type { Payload } from "../../format/opentrackio/payload.js";
import { isReservedSource } from "../../format/opentrackio/source-number.js";
import { formatRate, hertz, keptRate, type Rate } from "../../format/time/rate.js";
import { formatTimecode, keptTimecode, labelKey, type Timecode } from "../../format/time/timecode.js";
import type { Tags } from "../../format/vrs/description.js";
import type { Fault } from "../verdict/findings.js";
import { StreamJudge } from "../verdict/stream-judge.js";
import type { SampleRow } from "../records/sample-row.js";
import type { TrackingState } from "../records/streams.js";
import type { SensorSize, TrackingStream, TimecodeRun } from "../records/take.js";

/** A step of up to two seconds either way does not end a run: SMPTE's own sender steps a second back and forth. */
export const RUN_TOLERANCE_KEYS = 2000;
const MAX_RUNS = 64;
const FALLBACK_PERIOD_SECONDS = 1 / 24;

/** Counts one tracking stream as its records pass. */
export class StreamTally {
  tags: Tags = {};
  readonly runs: TimecodeRun[] = [];
  readonly judge: StreamJudge;
  private readonly counts = { samples: 0, lost: 0, invalid: 0, mismatched: 0, reserved: 0 };
  private described: StaticFacts = {};
  private source = 0;
  private start = 0;
  end = 0;
  private sampleRate: Rate | undefined;
  private numbering: Numbering | undefined;
  private firstTimecode: Timecode | undefined;
  private lastTimecode: Timecode | undefined;

  constructor(
    readonly id: string,
    onFault: (fault: Fault) => void,
  ) {
    this.judge = new StreamJudge(onFault);
  }

  configuration(block: Payload): void {
    const { label, sensorMm } = staticFactsOf(block);
    this.described = { label: label ?? this.described.label, sensorMm: sensorMm ?? this.described.sensorMm };
  }

  state(state: TrackingState): void {
    this.numbering = state.numbering ?? this.numbering;
    this.judge.state(state);
  }

  sample(row: SampleRow, seconds: number): void {
    const { counts } = this;
    const number = row.payloadSourceNumber;
    if (counts.samples++ === 0) this.start = seconds;
    this.end = seconds;
    this.source = row.source;
    if (row.sampleRate) this.sampleRate = keptRate(this.sampleRate, row.sampleRate);
    counts.lost = Math.max(0, counts.lost + row.lostBefore - (row.late ? 1 : 0));
    if (!row.valid) counts.invalid++;
    if (number !== undefined && number !== row.source) counts.mismatched++;
    if (number !== undefined && isReservedSource(number)) counts.reserved++;
    if (row.timecode) this.extendRuns(labelKey(row.timecode), seconds);
    if (row.timecode && !row.deckTimecode) {
      this.firstTimecode ??= row.timecode;
      this.lastTimecode = keptTimecode(this.lastTimecode, row.timecode);
    }
    if (!row.late) this.judge.sample(row, seconds);
  }

  /** Loss that no later sample carries. */
  lose(samples: number): void {
    this.counts.lost += samples;
    this.judge.lose(samples);
  }

  summary(): TrackingStream {
    const { tags, counts, sampleRate, start, end } = this;
    const resolution = parseSizeTag(tags.resolution_px);
    const {
      measuredPeriod: measured,
      labels: { dropFrame },
    } = this.judge;
    const shown = (it: Timecode | undefined) =>
      it ? formatTimecode({ ...it, dropFrame: it.dropFrame || dropFrame }) : null;
    return {
      id: this.id,
      kind: "tracking",
      source: this.source || Number(tags.source),
      sourceId: tags.source_id ?? null,
      sender: tags.sender ?? null,
      label: tags.label ?? this.described.label ?? null,
      sensor: parseSizeTag(tags.sensor_mm) ?? this.described.sensorMm ?? null,
      ...(resolution && { resolution }),
      ...counts,
      start,
      end,
      sampleRate: sampleRate ? formatRate(sampleRate) : null,
      period: sampleRate ? 1 / hertz(sampleRate) : measured || FALLBACK_PERIOD_SECONDS,
      firstTimecode: shown(this.firstTimecode),
      lastTimecode: shown(this.lastTimecode),
      ...(dropFrame && { dropFrame }),
      numbering: this.numbering ?? null,
    };
  }

  private extendRuns(key: number, seconds: number): void {
    const run = this.runs.at(-1);
    const follows = run && Math.abs(key - run.highKey) <= RUN_TOLERANCE_KEYS;
    if (!run || (!follows && this.runs.length < MAX_RUNS)) {
      this.runs.push({ stream: this.id, start: seconds, end: seconds, lowKey: key, highKey: key });
      return;
    }
    if (!follows) run.mixed = true;
    run.end = seconds;
    run.lowKey = Math.min(run.lowKey, key);
    run.highKey = Math.max(run.highKey, key);
  }
}

export const sizeTag = ({ width, height }: SensorSize): string => `${width}x${height}`;

function parseSizeTag(tag: string | undefined): SensorSize | undefined {
  const [width, height] = tag?.split("x").map(Number) ?? [];
  return width && height ? { width, height } : undefined;
}
