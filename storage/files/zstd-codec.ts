import { compress, decompress, init } from "@bokuweb/zstd-wasm";
import type { Zstd } from "../../format/vrs/zstd.js";

const LEVEL = 3;

let loaded: Promise<Zstd> | undefined;

/** libzstd, as WebAssembly. */
export function loadZstd(): Promise<Zstd> {
  return (loaded ??= init().then(() => ({
    decompress: (frame, size) => decompress(frame, { defaultHeapSize: size }),
    compress: (bytes) => compress(bytes, LEVEL),
  })));
}
