// The verdict's findings that can spoil an export, each with the stretch of the take that it really covers.
import { formatTimecode } from "../../../format/time/timecode.js";
import { CONFIGURATION, DATA } from "../../../format/vrs/record-header.js";
import { parseStreamId } from "../../../format/vrs/stream-id.js";
import { StreamTally } from "../../../storage/ledger/stream-tally.js";
import { readSampleRow, ROW_BYTES } from "../../../storage/records/sample-row.js";
import { TRACKING, unpackRecord, type TrackingState } from "../../../storage/records/streams.js";
import { streamsOf, type Finding, type TrackingStream } from "../../../storage/records/take.js";
import type { Span } from "../../../storage/take/locate.js";
import type { TakeReader } from "../../../storage/take/take-reader.js";
import type { Fault } from "../../../storage/verdict/findings.js";
import { bearingOf, type Bearing } from "./bearing.js";

/** Its span is in the take's seconds. One of no length is a break between two samples. */
export interface TakeFault extends Span {
  finding: Finding;
  bearing: Bearing;
  /** It lies before the first sample or after the last, so that an export can be too short to reach it. */
  beyond?: "start" | "end";
}

/** A finding's times are to the millisecond. */
const ROUNDING_SECONDS = 0.001;
/** The judge must see a move for a while to know that it stopped. */
const RUN_UP_SECONDS = 3;
/** The deck counts what it dropped once a second. */
const COUNTED_WITHIN_SECONDS = 1;
const UNFINISHED = "The take has no cut: it is still rolling, or its recorder died.";

async function judgedAgain(reader: TakeReader, streams: readonly TrackingStream[], { from, to }: Span) {
  const found: Fault[] = [];
  const keep = (fault: Fault) => void found.push(fault);
  const tallies = new Map(streams.map(({ id }) => [parseStreamId(id).instance, new StreamTally(id, keep)]));
  for (let index = reader.windowAt(from - RUN_UP_SECONDS); index <= reader.windowAt(to + RUN_UP_SECONDS); index++) {
    for (const { instance, type, seconds, payload } of await reader.recordsOf(TRACKING, index)) {
      const tally = tallies.get(instance);
      if (!tally || type === CONFIGURATION) continue;
      if (type !== DATA) tally.state(unpackRecord<TrackingState>(payload));
      else if (payload.length >= ROW_BYTES) tally.sample(readSampleRow(payload), seconds);
    }
  }
  return [...found, ...[...tallies.values()].flatMap(({ judge }) => judge.ongoing())];
}

/** The faults of these streams that a finding stands for. There may be clean frames between them. */
async function partsOf(reader: TakeReader, finding: Finding, streams: readonly TrackingStream[]): Promise<Finding[]> {
  const own = streamsOf(reader.contents.summary, "tracking").filter(({ source }) => source === finding.source);
  const span = { from: finding.at - ROUNDING_SECONDS, to: finding.at + finding.duration + ROUNDING_SECONDS };
  const others = own.filter(
    ({ id, start, end }) => start <= span.to && end >= span.from && !streams.some((it) => it.id === id),
  );
  if (finding.source === null || (finding.count === 1 && others.length === 0)) return [finding];
  const among = async (some: readonly TrackingStream[]) =>
    (await judgedAgain(reader, some, span)).filter(
      ({ kind, at }) => kind === finding.kind && at >= span.from - ROUNDING_SECONDS && at <= span.to,
    );
  const parts = await among(streams);
  // What the samples alone do not show is taken as the verdict has it.
  if (parts.length === 0 && (others.length === 0 || (await among(others)).length === 0)) return [finding];
  return parts.map(({ at, duration = 0, timecode, message }) => ({
    ...finding,
    at,
    duration,
    timecode: timecode ? formatTimecode(timecode) : null,
    count: 1,
    message,
  }));
}

function cameraFault(finding: Finding, streams: readonly TrackingStream[]): TakeFault | undefined {
  const { kind, at, duration } = finding;
  const { period } = streams[0]!;
  const [first, last] = [Math.min(...streams.map((it) => it.start)), Math.max(...streams.map((it) => it.end))];
  const fault = { finding, bearing: bearingOf(finding) };
  const [isAtStart, isAtEnd] = [at <= first + ROUNDING_SECONDS, at + duration >= last - 2 * ROUNDING_SECONDS];
  if (kind === "started-late")
    return at >= first - period ? { ...fault, from: -Infinity, to: at - period / 2, beyond: "start" } : undefined;
  if (kind === "ended-early")
    return at <= last + period ? { ...fault, from: at + period / 2, to: Infinity, beyond: "end" } : undefined;
  // What a source never sends is no event of the move. The export's assumptions say what stands in for it.
  if (kind.startsWith("no-") && isAtStart && isAtEnd) return undefined;
  if (kind === "rate" || kind === "two-clocks") return { ...fault, from: first - period, to: Infinity };
  const from = at - ROUNDING_SECONDS;
  if (kind === "position-jump" || kind === "timecode-jump") return { ...fault, from, to: from + duration };
  // It lasts until the first good sample, give or take the network's jitter.
  const to = at + Math.max(duration, period) - period / 2;
  if (kind === "gap") return { ...fault, from: at - period + ROUNDING_SECONDS, to };
  return {
    ...fault,
    from,
    to: isAtEnd && duration <= last - at + ROUNDING_SECONDS ? Math.max(to, last + period / 2) : to,
  };
}

function deckFault(finding: Finding, reader: TakeReader): TakeFault {
  const { kind, at, duration } = finding;
  const bearing = bearingOf(finding);
  if (kind === "interrupted" && at >= reader.contents.summary.duration - ROUNDING_SECONDS) {
    const told = reader.isUnfinished ? { ...finding, message: UNFINISHED } : finding;
    return { finding: told, bearing, from: at + ROUNDING_SECONDS, to: Infinity, beyond: "end" };
  }
  const from = at - (bearing === "anything" ? COUNTED_WITHIN_SECONDS : 0);
  return { finding, bearing, from, to: at + duration + ROUNDING_SECONDS };
}

/** Those of the streams, and those of the whole take. @param read the stretch that the export reads */
export async function faultsOf(reader: TakeReader, streams: readonly TrackingStream[], read: Span) {
  const faults: TakeFault[] = [];
  for (const finding of reader.contents.summary.verdict?.findings ?? []) {
    if (finding.grade === "note" || bearingOf(finding) === "nothing") continue;
    if (finding.source === null) {
      faults.push(deckFault(finding, reader));
      continue;
    }
    const own = streams.filter(({ source }) => source === finding.source);
    if (own.length === 0) continue;
    const isNear = finding.at <= read.to && finding.at + finding.duration >= read.from;
    for (const part of isNear ? await partsOf(reader, finding, own) : [finding]) {
      const fault = cameraFault(part, own);
      if (fault) faults.push(fault);
    }
  }
  return faults;
}

/** Whether the range that was asked for reaches into what is missing at an end. */
export const isCutShortBy = ({ beyond, from, to }: TakeFault, asked: Span): boolean =>
  beyond === "start" ? asked.from < to : beyond === "end" && asked.to > from;

/** Whether a fault that names no source may have touched a stream. One with timecode shows its own losses, as gaps. */
export const mayHaveTouched = ({ bearing, beyond }: TakeFault, stream: TrackingStream): boolean =>
  bearing === "anything" ? beyond !== undefined || stream.firstTimecode === null : bearing !== "lights";
