// No rule of the specification ties one value to another. So a sample in the shape of a valid one is valid if each value
// that varies is allowed in its place.
import { fromUtf8, NO_BYTES } from "../bytes.js";
import type { ValueAt } from "./json-shape.js";
import { JsonValue, type Json } from "./json-value.js";
import type { Payload } from "./payload.js";
import { ruleAt } from "./validate.js";

const ID_FORM = '"urn:uuid:XXXXXXXX-XXXX-XXXX-XXXX-XXXXXXXXXXXX"';
/** For each place in it and each byte, whether that byte may stand there. */
const FITS = Uint8Array.from({ length: 256 * ID_FORM.length }, (_, i) =>
  Number(ID_FORM[i >> 8]!.replace("X", "0123456789abcdef").includes(String.fromCharCode(i & 255))),
);

function isId(bytes: Uint8Array, start: number): boolean {
  const { length } = ID_FORM;
  if (start + length > bytes.length) return false;
  for (let i = 0; i < length; i++) if (FITS[(i << 8) | bytes[start + i]!] === 0) return false;
  return true;
}

/** It is new in every sample and is seldom read, so its text is made only when it is asked for. */
class SampleId extends JsonValue {
  private bytes = NO_BYTES;
  private start = 0;
  private other: unknown;

  constructor(parent: Payload) {
    super(parent, "sampleId", ruleAt(["sampleId"]));
    const made = () => fromUtf8(this.bytes.subarray(this.start + 1, this.start + ID_FORM.length - 1));
    Object.defineProperty(parent, "sampleId", {
      get: () => (this.bytes === NO_BYTES ? this.other : made()),
      set: (value: unknown) => Object.assign(this, { bytes: NO_BYTES, other: value }),
    });
  }

  override read(json: Json, start: number): number {
    if (!isId(json.bytes, start)) return super.read(json, start);
    this.forget();
    this.bytes = json.bytes;
    this.start = start;
    this.isAllowed = true;
    return start + ID_FORM.length;
  }
}

export const sampleValueAt: ValueAt = (parent, path) =>
  path.length === 1 && path[0] === "sampleId"
    ? new SampleId(parent)
    : new JsonValue(parent, path.at(-1)!, ruleAt(path));
