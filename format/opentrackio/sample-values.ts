// No rule of the specification ties one value to another. So a sample in the shape of a valid one is valid if each value
// that varies is allowed in its place.
import { fromUtf8, toUtf8, viewOf } from "../bytes.js";
import type { ValueAt } from "./json-shape.js";
import { JsonValue, STORED } from "./json-value.js";
import type { Payload } from "./payload.js";
import { ruleAt } from "./validate.js";

const ID_FORM = viewOf(toUtf8('"urn:uuid:XXXXXXXX-XXXX-XXXX-XXXX-XXXXXXXXXXXX"'));
const ID_BYTES = ID_FORM.byteLength;
const ID_START = ID_FORM.getFloat64(0, true);
const [ID_COLON, DASH, QUOTE] = [ID_FORM.getInt16(8, true), ID_FORM.getUint8(18), ID_FORM.getUint8(0)];
const HIGH_BITS = 0x80808080 | 0;

/** Of four bytes at once, each keeps its high bit if it is 0 to 9 or a to f. */
const hexIn = (view: DataView, at: number): number => {
  const word = view.getInt32(at, true);
  return (((word + 0x50505050) & ~(word + 0x46464646)) | ((word + 0x1f1f1f1f) & ~(word + 0x19191919))) & ~word;
};

function isId(view: DataView, at: number): boolean {
  if (view.getFloat64(at, true) !== ID_START || view.getInt16(at + 8, true) !== ID_COLON) return false;
  let hex = hexIn(view, at + 10) & hexIn(view, at + 14) & hexIn(view, at + 38) & hexIn(view, at + 42);
  for (let dash = at + 18; dash <= at + 33; dash += 5) hex &= view.getUint8(dash) === DASH ? hexIn(view, dash + 1) : 0;
  return (hex & HIGH_BITS) === HIGH_BITS && view.getUint8(at + ID_BYTES - 1) === QUOTE;
}

/** It is new in every sample and is seldom read, so its text is made only when it is asked for. */
class SampleId extends JsonValue {
  private view: DataView | undefined;
  private start = 0;
  private other: unknown;

  constructor(parent: Payload) {
    super(parent, "sampleId", ruleAt(["sampleId"]));
    Object.defineProperty(parent, "sampleId", {
      get: () => (this.view ? fromUtf8(new Uint8Array(this.view.buffer, this.start + 1, ID_BYTES - 2)) : this.other),
      set: (value: unknown) => Object.assign(this, { view: undefined, other: value }),
    });
    // That has made the object a dictionary, which is slow to read. V8 undoes it for a prototype that is searched.
    for (const key in Object.create(parent)) void key;
  }

  override read(view: DataView, start: number, end: number): number {
    if (start + ID_BYTES > end || !isId(view, start)) return super.read(view, start, end);
    this.forget();
    this.view = view;
    this.start = start;
    this.found = STORED;
    this.isAllowed = true;
    return start + ID_BYTES;
  }
}

export const sampleValueAt: ValueAt = (parent, path) =>
  path.length === 1 && path[0] === "sampleId"
    ? new SampleId(parent)
    : new JsonValue(parent, path.at(-1)!, ruleAt(path));
