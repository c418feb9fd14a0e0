import { TrackdeckError } from "../error.js";
import { compressLz4, decompressLz4 } from "./lz4.js";
import { COMPRESSIONS, MAX_RECORD_BYTES, type Compression, type RecordHeader } from "./record-header.js";
import { decompressZstd, firstZstdFrame, type Zstd } from "./zstd.js";

/** Smaller payloads do not gain, and Meta's reader distrusts a record that grew. */
const MIN_COMPRESSED_BYTES = 250;

export function refuseHugeRecord(bytes: number): void {
  if (bytes <= MAX_RECORD_BYTES) return;
  throw new TrackdeckError(
    "too-large",
    `It declares ${bytes} bytes, and the limit for one record is ${MAX_RECORD_BYTES}. ` +
      "It is damaged or a decompression bomb.",
  );
}

export function decompressPayload(header: RecordHeader, stored: Uint8Array, zstd: Zstd | undefined): Uint8Array {
  if (header.compression === 0) return stored;
  refuseHugeRecord(header.uncompressedSize);
  return COMPRESSIONS[header.compression] === "lz4"
    ? decompressLz4(stored, header.uncompressedSize)
    : decompressZstd(firstZstdFrame(stored), header.uncompressedSize, zstd);
}

/** The compressed payload, or nothing if it is better stored as it is. */
export function compressPayload(payload: Uint8Array, method: Compression, zstd?: Zstd): Uint8Array | undefined {
  if (method === "none" || payload.length < MIN_COMPRESSED_BYTES) return undefined;
  const packed = method === "lz4" ? compressLz4(payload) : zstd?.compress?.(payload);
  if (!packed) throw new TrackdeckError("invalid", "To write zstd, pass a compressor in the `zstd` option.");
  return packed.length < payload.length ? packed : undefined;
}
