// A tracker sends the same keys in the same order every time, and only a few of its values change. So a sample is read
// by comparing it with an earlier one, and updating one object with the values that have been seen to vary. That is a
// fraction of the cost of JSON.parse, and leaves next to no garbage. What differs in more than values is declined.
import { fromUtf8, viewOfBuffer } from "../bytes.js";
import { JsonValue } from "./json-value.js";
import { KnownBytes } from "./known-bytes.js";
import type { Payload } from "./payload.js";

/** In valid JSON: a key with its colon, or a value that is no object or list. */
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|-?\d[\d.eE+-]*|true|false|null/g;

export type ValueAt = (parent: Payload, path: (string | number)[]) => JsonValue;

const anyValue: ValueAt = (parent, path) => new JsonValue(parent, path.at(-1)!);

/** Where a value lies in the sample that the shape was learnt from. */
interface Place {
  start: number;
  end: number;
  parent: Payload;
  path: (string | number)[];
}

/** Bytes that have not varied, and the value after them, which has. The last run has none. */
interface Run {
  start: number;
  steady: KnownBytes;
  value: JsonValue | undefined;
}

export class JsonShape {
  /** After a read: whether each value that varies is allowed in its place. */
  isAllowed = true;
  private readonly places: Place[];
  private readonly runs: Run[];
  private readonly payload: Payload;

  /**
   * Nothing unless it is strict JSON.
   * @param bytes an object, of bounded depth
   * @param valueAt makes what reads a value, once that has been seen to vary
   */
  static of(bytes: Uint8Array, valueAt = anyValue): JsonShape | undefined {
    try {
      JSON.parse(fromUtf8(bytes));
    } catch {
      return undefined;
    }
    return new JsonShape(new Uint8Array(bytes), valueAt);
  }

  private constructor(
    private readonly bytes: Uint8Array,
    private readonly valueAt: ValueAt,
  ) {
    this.runs = [{ start: 0, steady: new KnownBytes(bytes), value: undefined }];
    // A character for each byte, so that a match's index is an offset.
    const text = Array.from(bytes, (byte) => String.fromCharCode(byte & 0x80 ? 0x3f : byte)).join("");
    const places = (this.places = [...text.matchAll(TOKENS)]
      .filter(([, colon]) => !colon)
      .map(({ 0: token, index }): Place => ({ start: index, end: index + token.length, parent: {}, path: [0] })));
    const part = (from: number | undefined, to?: number) => fromUtf8(bytes.subarray(from, to));
    // With each value replaced by its index, the parser says where each belongs. Those of a repeated key go nowhere.
    const numbered = places.map(({ start }, i) => part(places[i - 1]?.end, start) + i).join("");
    this.payload = JSON.parse(numbered + part(places.at(-1)?.end)) as Payload;
    this.findPlaces(this.payload, []);
    for (const { parent, path, start, end } of places) parent[path.at(-1)!] = JSON.parse(part(start, end));
  }

  /**
   * What JSON.parse would give, or nothing if the shape is another. It is the same object every time, and is valid
   * for as long as the bytes are.
   */
  read(bytes: Uint8Array): Payload | undefined {
    const { runs } = this;
    const { length, byteOffset } = bytes;
    const view = viewOfBuffer(bytes);
    const json = { bytes, view, byteOffset };
    let isAllowed = true;
    for (let i = 0, at = 0; ;) {
      const { steady, value } = runs[i]!;
      if (at + steady.length > length || !steady.isAt(view, byteOffset + at)) {
        if (this.split(i, bytes, at)) continue;
        return undefined;
      }
      if (!value) {
        this.isAllowed = isAllowed;
        return at + steady.length === length ? this.payload : undefined;
      }
      at = value.read(json, at + steady.length);
      if (at < 0) return undefined;
      isAllowed &&= value.isAllowed;
      i++;
    }
  }

  /** Makes two of a run, if the first byte that differs from it is in a value. Says whether it is. */
  private split(index: number, bytes: Uint8Array, at: number): boolean {
    const { start, steady, value } = this.runs[index]!;
    const end = start + steady.length;
    let differs = start;
    while (differs < end && this.bytes[differs] === bytes[at + differs - start]) differs++;
    // The byte after a value counts too: 12 may have become 123.
    const place = this.places.find((it) => it.end >= differs);
    if (!place || place.start < start || place.start > differs || place.end > end) return false;
    const between = (from: number, to: number) => new KnownBytes(this.bytes.subarray(from, to));
    const before = { start, steady: between(start, place.start), value: this.valueAt(place.parent, place.path) };
    this.runs.splice(index, 1, before, { start: place.end, steady: between(place.end, end), value });
    return true;
  }

  private findPlaces(parent: Payload, above: Place["path"]): void {
    for (const [key, member] of Object.entries(parent)) {
      const path = [...above, Array.isArray(parent) ? Number(key) : key];
      if (typeof member === "number") Object.assign(this.places[member]!, { parent, path });
      else this.findPlaces(member as Payload, path);
    }
  }
}
