// When a receiver is told again of the camera and the lens.
import { isDeepStrictEqual } from "node:util";
import { decodePayload, isObject, type Payload } from "../../format/opentrackio/payload.js";
import { staticFactsOf } from "../../format/opentrackio/static-facts.js";
import type { SensorSize } from "../../storage/records/take.js";
import { ENGINES, type Engine } from "../../format/opentrackio/engines.js";
import type { Sendable } from "./message.js";

/** So that an engine that connects late has its sensor soon. */
export const STATIC_REPEAT_SECONDS = 2;

/** The block in force, unless the sample has all of it already. */
export function staticMissingFrom({ row, payload }: Sendable, block: Payload | undefined): Payload | undefined {
  if (!block || !row.hasStatic) return block;
  return isDeepStrictEqual((decodePayload(payload, row.encoding) as Payload).static, block) ? undefined : block;
}

/** With the size that the operator has given, where the sender gives none. */
export function withSensor(block: Payload | undefined, sensor: SensorSize | null | undefined): Payload | undefined {
  if (!sensor || (block && staticFactsOf(block).sensorMm)) return block;
  return { ...block, camera: { ...(isObject(block?.camera) && block.camera), activeSensorPhysicalDimensions: sensor } };
}

/** Says of each sample in turn whether `static` should ride on it. */
export class StaticRhythm {
  private lastSeconds = -Infinity;

  isDue(seconds: number, engine: Engine | undefined): boolean {
    if (engine && ENGINES[engine].forgetsStatic) return true;
    if (seconds - this.lastSeconds < STATIC_REPEAT_SECONDS) return false;
    this.lastSeconds = seconds;
    return true;
  }

  /** The samples from this time on were not sent. */
  takeBack(seconds: number): void {
    if (this.lastSeconds >= seconds) this.lastSeconds = -Infinity;
  }
}
