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

/** Below these a call costs more than the sum: first any call, and then the package's. */
const [SHORT_BYTES, LONG_BYTES] = [32, 256];
const TABLE = Int32Array.from({ length: 256 }, (_, byte) => ~byZlib(Uint8Array.of(byte), 0xffffffff));
let quick: Crc32 | undefined;

/** An optional package uses the processor's instructions for it, which Node's zlib does not. The sums are the same. */
export const crc32: Crc32 = (bytes, sumSoFar) => {
  if (bytes.length >= LONG_BYTES) return (quick ??= load())(bytes, sumSoFar);
  if (bytes.length >= SHORT_BYTES) return byZlib(bytes, sumSoFar);
  let sum = ~sumSoFar;
  for (let i = 0; i < bytes.length; i++) sum = TABLE[(sum ^ bytes[i]!) & 255]! ^ (sum >>> 8);
  return ~sum >>> 0;
};
