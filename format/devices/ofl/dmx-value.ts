// A channel's values at another resolution. Resolutions are counted in bytes.

export type DmxRange = readonly [start: number, end: number];

export const highestValue = (bytes: number): number => 256 ** bytes - 1;

/** Neighbouring ranges stay neighbours: a coarse value that two of them share goes to the lower. */
export function scaledRange([start, end]: DmxRange, fromBytes: number, toBytes: number): DmxRange {
  for (let bytes = fromBytes; bytes < toBytes; bytes++) [start, end] = [start * 256, end * 256 + 255];
  for (let bytes = fromBytes; bytes > toBytes; bytes--) {
    end = Math.floor(end / 256);
    start = Math.min(Math.ceil(start / 256), end);
  }
  return [start, end];
}
