// A tracker sends the same keys in the same order every time, and only a few of its values change. So a sample is read
// by comparing it with an earlier one, and updating one object with the values that have been seen to vary. That is a
// fraction of the cost of JSON.parse, and leaves next to no garbage. What differs in more than those is declined.
import { fromUtf8, sameBytes, viewOfBuffer } from "../bytes.js";
import { JsonValue } from "./json-value.js";
import type { Payload } from "./payload.js";
import { readerOf, type ShapeReader } from "./shape-reader.js";

/** In valid JSON: a key with its colon, or a value that is no object or list. A number has the blanks that pad it. */
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|(?<! ) *-?\d[\d.eE+-]*|true|false|null/g;

export type ValueAt = (parent: Payload, path: (string | number)[]) => JsonValue;

const anyValue: ValueAt = (parent, path) => new JsonValue(parent, path.at(-1)!);

/** A sample, and where its values lie. */
export class JsonOutline {
  readonly spans: { start: number; end: number }[];
  /** Its text, with each value replaced by its index. Samples of one shape have the same. */
  readonly numbered: string;

  /** Nothing unless it is strict JSON. @param bytes an object, of bounded depth */
  static of(bytes: Uint8Array): JsonOutline | undefined {
    try {
      JSON.parse(fromUtf8(bytes));
    } catch {
      return undefined;
    }
    return new JsonOutline(new Uint8Array(bytes));
  }

  private constructor(readonly bytes: Uint8Array) {
    // A character for each byte, so that a match's index is an offset.
    const text = fromUtf8(bytes.map((byte) => (byte & 0x80 ? 0x3f : byte)));
    const spans = (this.spans = [...text.matchAll(TOKENS)]
      .filter(([, colon]) => !colon)
      .map(({ 0: token, index }) => ({ start: index, end: index + token.length })));
    const part = (from: number | undefined, to?: number) => fromUtf8(bytes.subarray(from, to));
    this.numbered = spans.map(({ start }, i) => part(spans[i - 1]?.end, start) + i).join("") + part(spans.at(-1)?.end);
  }

  valueAt(index: number): Uint8Array {
    return this.bytes.subarray(this.spans[index]!.start, this.spans[index]!.end);
  }
}

/** Where a value belongs, and what reads it once it has been seen to vary. */
interface Place {
  parent: Payload;
  path: (string | number)[];
  value?: JsonValue;
}

export class JsonShape {
  /** After a read: whether each value that varies is allowed in its place. */
  isAllowed = true;
  private readonly places: Place[];
  private readonly payload: Payload;
  private reader: ShapeReader | undefined;

  /** It reads nothing until it has learnt from a second sample. */
  constructor(
    private readonly first: JsonOutline,
    private readonly valueAt = anyValue,
  ) {
    // The parser says where each value belongs. Those of a repeated key go nowhere.
    this.places = first.spans.map(() => ({ parent: {}, path: [0] }));
    this.payload = JSON.parse(first.numbered) as Payload;
    this.findPlaces(this.payload, []);
    for (const [i, { parent, path }] of this.places.entries())
      parent[path.at(-1)!] = JSON.parse(fromUtf8(first.valueAt(i)));
  }

  /** Says whether another sample has this shape. If so, the values in which it differs may vary from now on. */
  learn(other: JsonOutline): boolean {
    const { first, places } = this;
    if (other.numbered !== first.numbered) return false;
    const fresh = places.filter(({ value }, i) => !value && !sameBytes(first.valueAt(i), other.valueAt(i)));
    if (this.reader && fresh.length === 0) return true;
    for (const place of fresh) place.value = this.valueAt(place.parent, place.path);
    const varied = places.flatMap(({ value }, i) => (value ? { value, ...first.spans[i]! } : []));
    this.reader = readerOf(
      [...varied, undefined].map((it, i) => ({
        steady: first.bytes.subarray(varied[i - 1]?.end, it?.start),
        value: it?.value,
      })),
    );
    return true;
  }

  /** What JSON.parse would give, or nothing. It is the same object every time, and is valid for as long as the bytes are. */
  read(bytes: Uint8Array): Payload | undefined {
    const { byteOffset } = bytes;
    const isAllowed = this.reader?.(viewOfBuffer(bytes), byteOffset, byteOffset + bytes.length);
    if (isAllowed === undefined) return undefined;
    this.isAllowed = isAllowed;
    return this.payload;
  }

  private findPlaces(parent: Payload, above: Place["path"]): void {
    for (const [key, member] of Object.entries(parent)) {
      const path = [...above, Array.isArray(parent) ? Number(key) : key];
      if (typeof member === "number") this.places[member] = { parent, path };
      else this.findPlaces(member as Payload, path);
    }
  }
}
