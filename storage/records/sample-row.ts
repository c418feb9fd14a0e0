// A tracking data record: a fixed DataLayout that Meta's tools print, then the payload as received.
import { type ByteWriter, viewOf, viewOfBuffer } from "../../format/bytes.js";
import { ENCODING_CODES, encodingOf, type Encoding } from "../../format/opentrackio/packet.js";
import type { Pose } from "../../format/space/pose.js";
import type { Rate } from "../../format/time/rate.js";
import type { Timecode } from "../../format/time/timecode.js";
import { trackerWithCode, TRACKING_PROTOCOLS, type TrackerId } from "../../format/trackers/protocols.js";
import { DataLayout } from "../../format/vrs/data-layout.js";

export const ROW_LAYOUT = DataLayout.define({
  crc32: "uint32_t",
  position_m: "Point3Dd",
  pan_tilt_roll_deg: "Point3Dd",
  focal_length_mm: "double",
  focus_distance_m: "double",
  timecode: { array: "uint8_t", size: 4 },
  timecode_origin: "uint8_t",
  drop_frame: "Bool",
  sub_frame: "uint32_t",
  timecode_rate: { array: "uint32_t", size: 2 },
  sample_rate: { array: "uint32_t", size: 2 },
  sequence_number: "int64_t",
  payload_source_number: "int64_t",
  source: "uint8_t",
  encoding: "uint8_t",
  header_number: "int32_t",
  segments: "uint16_t",
  lost_before: "uint32_t",
  late: "Bool",
  restarted: "Bool",
  valid: "Bool",
  has_static: "Bool",
});

export const ROW_BYTES = ROW_LAYOUT.size!;

// Rows come 48,000 a second, so this skips the general codec and goes straight to the layout's offsets.
const at = (name: Parameters<typeof ROW_LAYOUT.offsetOf>[0]) => ROW_LAYOUT.offsetOf(name);
const [POSITION, ROTATION] = [at("position_m"), at("pan_tilt_roll_deg")];
const [FOCAL_LENGTH, FOCUS] = [at("focal_length_mm"), at("focus_distance_m")];
const [TIMECODE, ORIGIN, DROP_FRAME] = [at("timecode"), at("timecode_origin"), at("drop_frame")];
const [SUB_FRAME, TIMECODE_RATE, SAMPLE_RATE] = [at("sub_frame"), at("timecode_rate"), at("sample_rate")];
const [SEQUENCE, PAYLOAD_SOURCE, SOURCE] = [at("sequence_number"), at("payload_source_number"), at("source")];
const [ENCODING, NUMBER, SEGMENTS, LOST] = [at("encoding"), at("header_number"), at("segments"), at("lost_before")];
const [LATE, RESTARTED, VALID, HAS_STATIC] = [at("late"), at("restarted"), at("valid"), at("has_static")];

const [NO_TIMECODE, SENDERS_TIMECODE, DECKS_TIMECODE] = [0, 1, 2];

export interface SampleRow {
  pose: Pose;
  focalLengthMm: number;
  focusDistanceM: number;
  timecode: Timecode | undefined;
  /** The sender gave none, and `timecode` is the deck's at arrival. */
  deckTimecode: boolean;
  sampleRate: Rate | undefined;
  sequenceNumber: number | undefined;
  payloadSourceNumber: number | undefined;
  source: number;
  encoding: Encoding;
  /** Set if the payload is another protocol's message. A reader makes it JSON. */
  protocol: TrackerId | undefined;
  headerNumber: number | undefined;
  segments: number;
  lostBefore: number;
  late: boolean;
  restarted: boolean;
  valid: boolean;
  hasStatic: boolean;
}

/** A u32, or -1 for none, as an int64. */
function setOptional(view: DataView, offset: number, value: number | undefined): void {
  view.setInt32(offset, value ?? -1, true);
  view.setInt32(offset + 4, value === undefined ? -1 : 0, true);
}

const getOptional = (view: DataView, offset: number) =>
  view.getInt32(offset + 4, true) < 0 ? undefined : view.getUint32(offset, true);

function setRate(view: DataView, offset: number, rate: Rate | undefined): void {
  view.setUint32(offset, rate?.num ?? 0, true);
  view.setUint32(offset + 4, rate?.denom ?? 0, true);
}

function getRate(view: DataView, offset: number): Rate | undefined {
  const denom = view.getUint32(offset + 4, true);
  return denom === 0 ? undefined : { num: view.getUint32(offset, true), denom };
}

export function writeSampleRecord(writer: ByteWriter, row: SampleRow, payload: Uint8Array): void {
  const base = writer.reserve(ROW_BYTES);
  const { view, data } = writer;
  const { pose, timecode } = row;
  view.setFloat64(base + POSITION, pose.x, true);
  view.setFloat64(base + POSITION + 8, pose.y, true);
  view.setFloat64(base + POSITION + 16, pose.z, true);
  view.setFloat64(base + ROTATION, pose.pan, true);
  view.setFloat64(base + ROTATION + 8, pose.tilt, true);
  view.setFloat64(base + ROTATION + 16, pose.roll, true);
  view.setFloat64(base + FOCAL_LENGTH, row.focalLengthMm, true);
  view.setFloat64(base + FOCUS, row.focusDistanceM, true);
  data[base + TIMECODE] = timecode?.hours ?? 0;
  data[base + TIMECODE + 1] = timecode?.minutes ?? 0;
  data[base + TIMECODE + 2] = timecode?.seconds ?? 0;
  data[base + TIMECODE + 3] = timecode?.frames ?? 0;
  data[base + ORIGIN] = !timecode ? NO_TIMECODE : row.deckTimecode ? DECKS_TIMECODE : SENDERS_TIMECODE;
  data[base + DROP_FRAME] = timecode?.dropFrame ? 1 : 0;
  view.setUint32(base + SUB_FRAME, timecode?.subFrame ?? 0, true);
  setRate(view, base + TIMECODE_RATE, timecode?.rate);
  setRate(view, base + SAMPLE_RATE, row.sampleRate);
  setOptional(view, base + SEQUENCE, row.sequenceNumber);
  setOptional(view, base + PAYLOAD_SOURCE, row.payloadSourceNumber);
  data[base + SOURCE] = row.source;
  data[base + ENCODING] = row.protocol ? TRACKING_PROTOCOLS[row.protocol].encodingCode : ENCODING_CODES[row.encoding];
  view.setInt32(base + NUMBER, row.headerNumber ?? -1, true);
  view.setUint16(base + SEGMENTS, row.segments, true);
  view.setUint32(base + LOST, row.lostBefore, true);
  data[base + LATE] = row.late ? 1 : 0;
  data[base + RESTARTED] = row.restarted ? 1 : 0;
  data[base + VALID] = row.valid ? 1 : 0;
  data[base + HAS_STATIC] = row.hasStatic ? 1 : 0;
  writer.bytes(payload);
}

export const readSampleRow = (record: Uint8Array): SampleRow => sampleRowAt(viewOfBuffer(record), record.byteOffset);

export function sampleRowAt(view: DataView, base: number): SampleRow {
  const rate = getRate(view, base + TIMECODE_RATE);
  const number = view.getInt32(base + NUMBER, true);
  return {
    pose: {
      x: view.getFloat64(base + POSITION, true),
      y: view.getFloat64(base + POSITION + 8, true),
      z: view.getFloat64(base + POSITION + 16, true),
      pan: view.getFloat64(base + ROTATION, true),
      tilt: view.getFloat64(base + ROTATION + 8, true),
      roll: view.getFloat64(base + ROTATION + 16, true),
    },
    focalLengthMm: view.getFloat64(base + FOCAL_LENGTH, true),
    focusDistanceM: view.getFloat64(base + FOCUS, true),
    timecode: rate && {
      hours: view.getUint8(base + TIMECODE),
      minutes: view.getUint8(base + TIMECODE + 1),
      seconds: view.getUint8(base + TIMECODE + 2),
      frames: view.getUint8(base + TIMECODE + 3),
      subFrame: view.getUint32(base + SUB_FRAME, true),
      rate,
      dropFrame: view.getUint8(base + DROP_FRAME) === 1,
    },
    deckTimecode: view.getUint8(base + ORIGIN) === DECKS_TIMECODE,
    sampleRate: getRate(view, base + SAMPLE_RATE),
    sequenceNumber: getOptional(view, base + SEQUENCE),
    payloadSourceNumber: getOptional(view, base + PAYLOAD_SOURCE),
    source: view.getUint8(base + SOURCE),
    encoding: encodingOf(view.getUint8(base + ENCODING)) ?? "json",
    protocol: protocolOf(view.getUint8(base + ENCODING)),
    headerNumber: number < 0 ? undefined : number,
    segments: view.getUint16(base + SEGMENTS, true),
    lostBefore: view.getUint32(base + LOST, true),
    late: view.getUint8(base + LATE) === 1,
    restarted: view.getUint8(base + RESTARTED) === 1,
    valid: view.getUint8(base + VALID) === 1,
    hasStatic: view.getUint8(base + HAS_STATIC) === 1,
  };
}

const protocolOf = (code: number) => (code > ENCODING_CODES.cbor ? trackerWithCode(code) : undefined);

/** False for a protocol that a later release added. */
export const isReadable = (record: Uint8Array): boolean =>
  (encodingOf(record[ENCODING]!) ?? protocolOf(record[ENCODING]!)) !== undefined;

export function formatVersionOf(record: Uint8Array): number {
  const protocol = protocolOf(record[ENCODING]!);
  return protocol ? TRACKING_PROTOCOLS[protocol].formatVersion : 1;
}

/** For a stream's first record: what was lost before a take began is not the take's loss. */
export function forgetEarlierLoss(record: Uint8Array): void {
  if (record[RESTARTED] === 0) viewOf(record).setUint32(LOST, 0, true);
  record[LATE] = 0;
}
