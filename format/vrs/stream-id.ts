import { TrackdeckError } from "../error.js";

/** A stream's type id and instance, as Meta's tools show them: `371-1`. */
export type StreamId = string;

const names = new Map<number, StreamId>();
const MAX_CACHED_NAMES = 10_000;

/** One number per stream, in the order VRS sorts streams. */
export const streamKey = (typeId: number, instance: number): number => typeId * 0x10000 + instance;

export function streamId(typeId: number, instance: number): StreamId {
  const key = streamKey(typeId, instance);
  let name = names.get(key);
  if (name === undefined) {
    name = `${typeId}-${instance}`;
    if (names.size < MAX_CACHED_NAMES) names.set(key, name);
  }
  return name;
}

export function parseStreamId(id: StreamId): { typeId: number; instance: number } {
  const match = /^(-?\d{1,10})-(\d{1,5})$/.exec(id);
  if (!match) throw new TrackdeckError("invalid", `"${id}" is not a stream id. Write type and instance, as in 371-1.`);
  return { typeId: Number(match[1]), instance: Number(match[2]) };
}

export function compareStreamIds(a: StreamId, b: StreamId): number {
  if (a === b) return 0;
  const [x, y] = [parseStreamId(a), parseStreamId(b)];
  return x.typeId - y.typeId || x.instance - y.instance;
}

/** Very old files hold type ids from 100000 up. */
export const modernTypeId = (stored: number): number => (stored >= 100_000 ? stored - 34_500 : stored);
