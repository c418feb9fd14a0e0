// The LZ4 frame format. Our own, because it must run in a browser and stop at a known size.
//
// frame:     magic | flags | block size | [u64 content size] | [u32 dictionary] | header checksum | blocks | u32 0
// block:     u32 length, top bit set if stored raw | data | [u32 checksum]
// sequence:  token (literal length, match length - 4) | literals | u16 distance back
import { ByteReader, ByteWriter, viewOf } from "../bytes.js";
import { TrackdeckError } from "../error.js";

const MAGIC = 0x184d2204;
/** Independent 64 KiB blocks and no checksums, then the checksum of those two bytes. */
const DESCRIPTOR = Uint8Array.of(0x60, 0x40, 0x82);
const BLOCK_BYTES = 0x10000;
const RAW_BLOCK = 0x80000000;
const MIN_MATCH = 4;
/** A length byte adds at most 255 bytes of output. */
const MAX_RATIO = 255;

const damaged = (cause: string) => new TrackdeckError("damaged", `Its lz4 frame ${cause}.`);

export function decompressLz4(frame: Uint8Array, size: number): Uint8Array {
  const reader = new ByteReader(frame, "Its lz4 frame");
  if (reader.u32() !== MAGIC) throw damaged("lacks the lz4 signature");
  if (size > frame.length * MAX_RATIO) throw damaged(`of ${frame.length} bytes cannot hold the ${size} declared`);
  const flags = reader.u8();
  if (flags >> 6 !== 1 || flags & 0x01) throw damaged("has an unknown version or needs a dictionary");
  reader.skip(flags & 0x08 ? 10 : 2);
  const output = new Uint8Array(size);
  let length = 0;
  for (let header = reader.u32(); header !== 0; header = reader.u32()) {
    const block = reader.bytes(header & ~RAW_BLOCK);
    length = header & RAW_BLOCK ? copyLiterals(block, output, length) : decodeBlock(block, output, length);
    if (flags & 0x10) reader.skip(4);
  }
  if (length !== size) throw damaged(`holds ${length} bytes, not the ${size} declared`);
  return output;
}

const overrun = (output: Uint8Array) => damaged(`holds more than the ${output.length} bytes declared`);

function copyLiterals(literals: Uint8Array, output: Uint8Array, at: number): number {
  if (at + literals.length > output.length) throw overrun(output);
  output.set(literals, at);
  return at + literals.length;
}

/** Matches may reach into earlier blocks, as Meta's linked blocks need. */
function decodeBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  const reader = new ByteReader(block, "Its lz4 block");
  const fullLength = (nibble: number) => {
    let length = nibble;
    for (let more = nibble === 15 ? 255 : 0; more === 255; length += more) more = reader.u8();
    return length;
  };
  let at = start;
  while (reader.remaining > 0) {
    const token = reader.u8();
    at = copyLiterals(reader.bytes(fullLength(token >> 4)), output, at);
    if (reader.remaining === 0) break;
    const distance = reader.u16();
    const end = at + fullLength(token & 15) + MIN_MATCH;
    if (distance === 0 || distance > at) throw damaged("refers to bytes before its start");
    if (end > output.length) throw overrun(output);
    for (; at < end; at++) output[at] = output[at - distance]!;
  }
  return at;
}

export function compressLz4(input: Uint8Array): Uint8Array {
  const writer = new ByteWriter(input.length + 32).u32(MAGIC).bytes(DESCRIPTOR);
  for (let at = 0; at < input.length; at += BLOCK_BYTES) {
    const block = input.subarray(at, at + BLOCK_BYTES);
    const packed = encodeBlock(block);
    if (packed.length < block.length) writer.u32(packed.length).bytes(packed);
    else writer.u32(block.length + RAW_BLOCK).bytes(block);
  }
  return writer.u32(0).written();
}

const HASH_BITS = 12;
const lastSeenAt = new Int32Array(1 << HASH_BITS);

function encodeBlock(block: Uint8Array): Uint8Array {
  const view = viewOf(block);
  const writer = new ByteWriter(block.length + 16);
  const lengthTail = (length: number) => {
    for (let rest = length - 15; rest >= 0; rest -= 255) writer.u8(Math.min(rest, 255));
  };
  const sequenceHead = (literals: Uint8Array, matchCode: number) => {
    writer.u8((Math.min(literals.length, 15) << 4) | Math.min(matchCode, 15));
    lengthTail(literals.length);
    writer.bytes(literals);
  };
  lastSeenAt.fill(-1);
  let pending = 0;
  // The format wants no match to start in the last 12 bytes, and none to cover the last 5.
  for (let at = 0; at < block.length - 12;) {
    const word = view.getUint32(at);
    const slot = Math.imul(word, 2654435761) >>> (32 - HASH_BITS);
    const earlier = lastSeenAt[slot]!;
    lastSeenAt[slot] = at;
    if (earlier < 0 || view.getUint32(earlier) !== word) {
      at++;
      continue;
    }
    let length = MIN_MATCH;
    while (at + length < block.length - 5 && block[earlier + length] === block[at + length]) length++;
    sequenceHead(block.subarray(pending, at), length - MIN_MATCH);
    writer.u16(at - earlier);
    lengthTail(length - MIN_MATCH);
    pending = at += length;
  }
  sequenceHead(block.subarray(pending), 0);
  return writer.written();
}
