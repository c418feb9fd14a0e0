import type { Encoding } from "../opentrackio/packet.js";
import { decodePayload, isObject, type Payload } from "../opentrackio/payload.js";

export interface LogSample {
  /** As in the file. */
  bytes: Uint8Array;
  payload: Payload;
  /** A line from 1, or in a binary log a byte from 0. */
  place: number;
}

/** A stretch of a log that holds no sample. Both ends are inclusive. */
export interface BrokenStretch {
  from: number;
  to: number;
  cause: string;
}

const GROUPS = ["static", "tracker", "timing", "lens", "protocol", "globalStage"];
const VALUES = ["transforms", "sampleId", "sourceId", "sourceNumber"];

/** How many of OpenTrackIO's top-level fields it has. The schema itself requires none, so it cannot tell. */
export const sampleFieldsIn = (payload: Payload): number =>
  GROUPS.filter((key) => isObject(payload[key])).length + VALUES.filter((key) => key in payload).length;

/** The sample, valid or not, or why these bytes are none. */
export function sampleIn(bytes: Uint8Array, encoding: Encoding): Payload | string {
  const payload = decodePayload(bytes, encoding);
  if (payload === "too-deep") return "nested too deeply";
  if (payload === "undecodable") return `not valid ${encoding.toUpperCase()}`;
  return sampleFieldsIn(payload) > 0 ? payload : "not an OpenTrackIO sample";
}
