import { createRequire } from "node:module";
import { crc32 as byZlib } from "node:zlib";

type Crc32 = (bytes: Uint8Array, sumSoFar: number) => number;

function load(): Crc32 {
  try {
    return (createRequire(import.meta.url)("@node-rs/crc32") as { crc32: Crc32 }).crc32;
  } catch {
    return byZlib;
  }
}

/** Below this, the call costs more than the sum, and Node's own is the cheaper. */
const LONG_BYTES = 256;
let quick: Crc32 | undefined;

/** An optional package uses the processor's instructions for it, which Node's zlib does not. The sums are the same. */
export const crc32: Crc32 = (bytes, sumSoFar) =>
  bytes.length < LONG_BYTES ? byZlib(bytes, sumSoFar) : (quick ??= load())(bytes, sumSoFar);
