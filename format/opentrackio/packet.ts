// Big-endian.
//  0  "OTrk"         6  u16 number            12  last-segment bit, 15 bits of payload length
//  4  reserved       8  u32 segment offset    14  Fletcher-16 of bytes 0-13 and the payload
//  5  encoding                                16  payload
import { viewOfBuffer } from "../bytes.js";
import { TrackdeckError } from "../error.js";

export const HEADER_BYTES = 16;
export const MAX_SEGMENT_BYTES = 0x7fff;
/** Fills one Ethernet frame, and fits every known receiver's buffer. */
const DEFAULT_SEGMENT_BYTES = 1456;

const MAGIC = 0x4f54726b;
const CHECKED_HEADER_BYTES = 14;
const LAST_SEGMENT = 0x8000;

/** How a payload is written on the wire. */
export type Encoding = "json" | "cbor";
export const ENCODING_CODES: Record<Encoding, number> = { json: 1, cbor: 2 };
export const encodingOf = (code: number): Encoding | undefined =>
  code === 1 ? "json" : code === 2 ? "cbor" : undefined;

/** Senders up to 1.0.0 take the sums modulo 255. */
export type Checksum = "mod256" | "mod255";

/**
 * What the number in a header counts. SMPTE's reference code numbers every datagram, and Unreal gives all segments of a
 * sample one number.
 */
export type Numbering = "per-segment" | "per-sample";

export interface Packet {
  encoding: Encoding;
  number: number;
  offset: number;
  last: boolean;
  checksum: Checksum;
  payload: Uint8Array;
  datagram: Uint8Array;
}

export type PacketFault = "not-opentrackio" | "cut-short" | "bad-checksum" | "unknown-encoding";

/** Two bytes of a word, each with room to carry. */
const LANES = 0x00ff00ff;
const STRIDE_BYTES = 32;

/** Carries both sums, the second in the high byte, on over some more bytes. */
export function fletcher16(bytes: Uint8Array, from: number, to: number, variant: Checksum, sums = 0): number {
  let first = sums & 255;
  let second = sums >> 8;
  if (variant === "mod255") {
    for (let at = from; at < to; at++) second = (second + (first = (first + bytes[at]!) % 255)) % 255;
    return (second << 8) | first;
  }
  let at = from;
  if (to - from >= STRIDE_BYTES) {
    // Each byte of a word has both sums of its own. The nth of them then counts four times, less n times its first sum.
    const view = viewOfBuffer(bytes);
    at = to - ((to - from) % STRIDE_BYTES);
    let even = 0;
    let odd = 0;
    let seconds = 0;
    for (let word = bytes.byteOffset + from, end = word + at - from; word < end; word += STRIDE_BYTES) {
      // Eight words cannot fill the room to carry. Their odd bytes' sums are those of the words, less the even bytes'.
      let whole = 0;
      let wholes = 0;
      let low = 0;
      let lows = 0;
      let next;
      wholes = (wholes + (whole = (whole + (next = view.getInt32(word, true))) | 0)) | 0;
      lows += low += next & LANES;
      wholes = (wholes + (whole = (whole + (next = view.getInt32(word + 4, true))) | 0)) | 0;
      lows += low += next & LANES;
      wholes = (wholes + (whole = (whole + (next = view.getInt32(word + 8, true))) | 0)) | 0;
      lows += low += next & LANES;
      wholes = (wholes + (whole = (whole + (next = view.getInt32(word + 12, true))) | 0)) | 0;
      lows += low += next & LANES;
      wholes = (wholes + (whole = (whole + (next = view.getInt32(word + 16, true))) | 0)) | 0;
      lows += low += next & LANES;
      wholes = (wholes + (whole = (whole + (next = view.getInt32(word + 20, true))) | 0)) | 0;
      lows += low += next & LANES;
      wholes = (wholes + (whole = (whole + (next = view.getInt32(word + 24, true))) | 0)) | 0;
      lows += low += next & LANES;
      wholes = (wholes + (whole = (whole + (next = view.getInt32(word + 28, true))) | 0)) | 0;
      lows += low += next & LANES;
      seconds = (seconds + 8 * (even + odd) + lows + ((wholes - lows) >> 8)) & LANES;
      even = (even + low) & LANES;
      odd = (odd + ((whole - low) >> 8)) & LANES;
    }
    second += (at - from) * first + 4 * (seconds + (seconds >> 16)) - odd - 2 * (even >> 16) - 3 * (odd >> 16);
    first += even + odd + (even >> 16) + (odd >> 16);
  }
  for (; at < to; at++) second += first += bytes[at]!;
  return ((second & 255) << 8) | (first & 255);
}

const checksumOf = (datagram: Uint8Array, end: number, variant: Checksum) =>
  fletcher16(datagram, HEADER_BYTES, end, variant, fletcher16(datagram, 0, CHECKED_HEADER_BYTES, variant));

export const hasHeader = (datagram: Uint8Array): boolean =>
  datagram[0] === 0x4f && datagram[1] === 0x54 && datagram[2] === 0x72 && datagram[3] === 0x6b;

/** Bytes past the stated length are ignored. */
export function decodePacket(datagram: Uint8Array): Packet | PacketFault {
  if (!hasHeader(datagram)) return "not-opentrackio";
  if (datagram.length < HEADER_BYTES) return "cut-short";
  const u16 = (at: number) => (datagram[at]! << 8) | datagram[at + 1]!;
  const end = HEADER_BYTES + (u16(12) & MAX_SEGMENT_BYTES);
  if (datagram.length < end) return "cut-short";
  const payload = datagram.subarray(HEADER_BYTES, end);
  const checksum = checksumOf(datagram, end, "mod256") === u16(14) ? "mod256" : "mod255";
  if (checksum === "mod255" && checksumOf(datagram, end, checksum) !== u16(14)) return "bad-checksum";
  const encoding = encodingOf(datagram[5]!);
  if (!encoding) return "unknown-encoding";
  const offset = u16(8) * 0x10000 + u16(10);
  return { encoding, number: u16(6), offset, last: u16(12) >= LAST_SEGMENT, checksum, payload, datagram };
}

/** How `PacketEncoder` splits and labels one payload. */
export interface PacketOptions {
  /** What the payload already is. This only sets the header's field. */
  encoding: Encoding;
  /** The most payload in one datagram, from 1 to 32,767. The default, 1,456, fills one Ethernet frame. */
  segmentBytes?: number;
  /** The default is `per-segment`. Unreal needs `per-sample`. */
  numbering?: Numbering;
}

/** Puts headers on one sender's payloads. Its numbers only count up, wrapping at 65535. */
export class PacketEncoder {
  // The reference receiver takes a first datagram numbered 0 for a duplicate.
  protected nextNumber = 1;

  /**
   * Returns the datagrams that carry one payload, in the order to send them.
   * @example encoder.encode(encodePayload(sample, "json"), { encoding: "json" })
   */
  encode(payload: Uint8Array, options: PacketOptions): Uint8Array[] {
    const { encoding, segmentBytes = DEFAULT_SEGMENT_BYTES, numbering = "per-segment" } = options;
    if (!Number.isInteger(segmentBytes) || segmentBytes < 1 || segmentBytes > MAX_SEGMENT_BYTES) {
      throw new TrackdeckError("invalid", `A segment holds 1 to ${MAX_SEGMENT_BYTES} bytes, not ${segmentBytes}.`);
    }
    const datagrams: Uint8Array[] = [];
    for (let offset = 0, last = false; !last; offset += segmentBytes) {
      const segment = payload.subarray(offset, offset + segmentBytes);
      last = offset + segmentBytes >= payload.length;
      const datagram = this.allocate(HEADER_BYTES + segment.length);
      const view = viewOfBuffer(datagram);
      const at = datagram.byteOffset;
      view.setUint32(at, MAGIC);
      view.setUint8(at + 5, ENCODING_CODES[encoding]);
      view.setUint16(at + 6, this.nextNumber);
      view.setUint32(at + 8, offset);
      view.setUint16(at + 12, segment.length + (last ? LAST_SEGMENT : 0));
      datagram.set(segment, HEADER_BYTES);
      view.setUint16(at + 14, checksumOf(datagram, datagram.length, "mod256"));
      datagrams.push(datagram);
      if (last || numbering === "per-segment") this.nextNumber = (this.nextNumber + 1) & 0xffff;
    }
    return datagrams;
  }

  /** Gives the zeroed memory for one datagram. */
  protected allocate(length: number): Uint8Array {
    return new Uint8Array(length);
  }
}

const POOL_BYTES = 2 ** 17;
let pool = new ArrayBuffer(0);
let pooled = 0;

/** Playback's: its datagrams share buffers, since making one for each costs more than filling it. */
export class PooledEncoder extends PacketEncoder {
  protected override allocate(length: number): Uint8Array {
    if (pooled + length > pool.byteLength) [pool, pooled] = [new ArrayBuffer(POOL_BYTES), 0];
    const start = pooled;
    // Copying into shared memory is quick only from an aligned place.
    pooled += (length + 7) & ~7;
    return new Uint8Array(pool, start, length);
  }

  /** The datagrams from the one with this number on were not sent after all, so their numbers are given again. */
  goBackTo(number: number): void {
    this.nextNumber = number;
  }

  get next(): number {
    return this.nextNumber;
  }
}

/** How far `to` is ahead of `from`, from 0 to 65535. */
export const numberStep = (from: number, to: number): number => (to - from) & 0xffff;
