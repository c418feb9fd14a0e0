import { createHash } from "node:crypto";
import { cameraOfFreed, dialectFor } from "../../format/freed/dialect.js";
import type { FreedMessage } from "../../format/freed/packet.js";
import type { FreedSettings } from "../../format/freed/settings.js";
import { factsOf } from "../../format/opentrackio/facts.js";
import { isSourceNumber } from "../../format/opentrackio/source-number.js";
import type { HeardSample } from "./live-stream.js";

/** FreeD has no ids, so a camera gets one from where it sends, the same in every take. */
export function freedSourceId(address: string, camera: number): string {
  const hex = createHash("sha256").update(`freed ${address} ${camera}`).digest("hex");
  return `urn:uuid:${hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5")}`;
}

let noFacts: HeardSample["facts"] | undefined;

/** FreeD numbers nothing, so its loss shows only as silence. */
export function heardFreed(
  bytes: Uint8Array,
  message: FreedMessage,
  sourceId: string,
  settings: FreedSettings,
): HeardSample {
  const { camera } = message;
  const source = settings.find((it) => it.camera === camera)?.source ?? camera;
  const facts = {
    ...(noFacts ??= factsOf({})),
    ...cameraOfFreed(message, dialectFor(settings, camera)),
    ...{ valid: true, sourceId, sourceNumber: isSourceNumber(source) ? source : undefined },
  };
  return {
    ...{ freed: true, bytes, payload: {}, facts, encoding: "json", segments: 1 },
    ...{ number: undefined, checksum: undefined, numbering: undefined, lostBefore: 0, late: false, restarted: false },
  };
}
