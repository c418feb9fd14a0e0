import { compress, decompress, init } from "@bokuweb/zstd-wasm";
import type { Zstd } from "../../format/vrs/zstd.js";

const LEVEL = 3;
/** Records as small as samples gain nothing past this. */
const ARCHIVE_LEVEL = 16;

let loaded: Promise<Zstd> | undefined;

/** libzstd, as WebAssembly. */
export function loadZstd(): Promise<Zstd> {
  return (loaded ??= init().then(() => ({
    decompress: (frame, size) => decompress(frame, { defaultHeapSize: size }),
    compress: (bytes) => compress(bytes, LEVEL),
  })));
}

/** For a file that is written once and kept. */
export async function loadArchiveZstd(): Promise<Zstd> {
  return { ...(await loadZstd()), compress: (bytes) => compress(bytes, ARCHIVE_LEVEL) };
}
