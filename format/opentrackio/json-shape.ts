// A tracker sends the same keys in the same order every time, and only its values change. So once that shape is known,
// a sample is read by checking the text between the values, and updating one object. That is a third of the cost of
// JSON.parse, and leaves next to no garbage. Whatever does not fit is left to JSON.parse.
import { fromUtf8, toUtf8, viewOf, viewOfBuffer } from "../bytes.js";
import type { Payload } from "./payload.js";

/** In valid JSON: a key with its colon, or a value that is no object or list. */
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|-?\d[\d.eE+-]*|true|false|null/g;
const [QUOTE, BACKSLASH, MINUS, POINT, ZERO] = [0x22, 0x5c, 0x2d, 0x2e, 0x30];
/** Up to this many digits, and their power of ten, are exact in a double. So dividing them rounds correctly. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, i) => Number(`1e${i}`));
const WORDS = [true, false, null].map((value) => ({ value, bytes: toUtf8(String(value)) }));

const isDigit = (byte: number) => byte >= ZERO && byte <= ZERO + 9;
const isInNumber = (byte: number) =>
  isDigit(byte) || byte === POINT || (byte | 0x20) === 0x65 || byte === MINUS || byte === 0x2b;

/** Eight bytes at a time. As a double, the UTF-8 JSON in `a` is never zero or NaN, so equal means the same bits. */
function isSameText(a: DataView, aAt: number, b: DataView, bAt: number, length: number): boolean {
  if (length < 8) {
    for (let i = 0; i < length; i++) if (a.getUint8(aAt + i) !== b.getUint8(bAt + i)) return false;
    return true;
  }
  const last = length - 8;
  for (let i = 0; i < last; i += 8) if (a.getFloat64(aAt + i, true) !== b.getFloat64(bAt + i, true)) return false;
  return a.getFloat64(aAt + last, true) === b.getFloat64(bAt + last, true);
}

export class JsonShape {
  /** The text around the values, joined, and where each piece of it ends. */
  private readonly frame: DataView;
  private readonly ends: Int32Array;
  private readonly parents: Payload[] = [];
  private readonly keys: (string | number)[] = [];
  /** What each place holds now. Most values do not change, and storing one costs more than comparing it. */
  private readonly numbers: Float64Array;
  private readonly others: unknown[];
  private readonly payload: Payload;

  /** Nothing unless it is strict JSON. @param bytes an object, of bounded depth */
  static of(bytes: Uint8Array): JsonShape | undefined {
    const text = fromUtf8(bytes);
    try {
      JSON.parse(text);
    } catch {
      return undefined;
    }
    return new JsonShape(text);
  }

  private constructor(text: string) {
    const pieces: string[] = [];
    let from = 0;
    for (const { 0: token, 1: colon, index } of text.matchAll(TOKENS)) {
      if (colon) continue;
      pieces.push(text.slice(from, index));
      from = index + token.length;
    }
    const count = pieces.length;
    pieces.push(text.slice(from));
    let end = 0;
    this.frame = viewOf(toUtf8(pieces.join("")));
    this.ends = Int32Array.from(pieces, (piece) => (end += toUtf8(piece).length));
    this.numbers = new Float64Array(count).fill(NaN);
    this.others = Array.from({ length: count });
    // With each value replaced by its index, the parser says where each belongs. Those of a repeated key go nowhere.
    for (let i = 0; i < count; i++) [this.parents[i], this.keys[i]] = [{}, "unused"];
    this.payload = JSON.parse(pieces.map((piece, i) => (i < count ? piece + i : piece)).join("")) as Payload;
    this.findPlaces(this.payload);
  }

  /** What JSON.parse would give, or nothing if the shape is another. It is the same object every time. */
  read(bytes: Uint8Array): Payload | undefined {
    const { frame, ends } = this;
    const { length, byteOffset } = bytes;
    const view = viewOfBuffer(bytes);
    for (let i = 0, at = 0, from = 0; ; i++) {
      const end = ends[i]!;
      if (at + end - from > length) return undefined;
      if (!isSameText(frame, from, view, byteOffset + at, end - from)) return undefined;
      at += end - from;
      from = end;
      if (i === ends.length - 1) return at === length ? this.payload : undefined;
      const first = at < length ? bytes[at]! : 0;
      if (first === QUOTE) at = this.readText(i, bytes, at);
      else at = first === MINUS || isDigit(first) ? this.readNumber(i, bytes, at) : this.readWord(i, bytes, at);
      if (at < 0) return undefined;
    }
  }

  private findPlaces(parent: Payload): void {
    for (const [key, member] of Object.entries(parent)) {
      if (typeof member !== "number") this.findPlaces(member as Payload);
      else [this.parents[member], this.keys[member]] = [parent, Array.isArray(parent) ? Number(key) : key];
    }
  }

  // Each of these returns where its value ends, or -1 if it is not JSON.

  private readNumber(place: number, bytes: Uint8Array, start: number): number {
    const { length } = bytes;
    const first = bytes[start] === MINUS ? start + 1 : start;
    let digits = 0;
    let at = first;
    while (at < length && isDigit(bytes[at]!)) digits = digits * 10 + (bytes[at++]! - ZERO);
    const point = at;
    if (point === first || (point > first + 1 && bytes[first] === ZERO) || at === length) return -1;
    if (bytes[at] === POINT)
      for (at++; at < length && isDigit(bytes[at]!);) digits = digits * 10 + (bytes[at++]! - ZERO);
    if (at === point + 1 || at === length) return -1;
    const decimals = Math.max(0, at - point - 1);
    if (point - first + decimals > EXACT_DIGITS || isInNumber(bytes[at]!)) {
      while (at < length && isInNumber(bytes[at]!)) at++;
      return this.readSlowly(place, bytes, start, at);
    }
    const value = (first > start ? -digits : digits) / POWERS_OF_TEN[decimals]!;
    if (!Object.is(value, this.numbers[place])) {
      this.parents[place]![this.keys[place]!] = this.numbers[place] = value;
      this.others[place] = undefined;
    }
    return at;
  }

  private readText(place: number, bytes: Uint8Array, start: number): number {
    const { length } = bytes;
    const before = this.others[place];
    // Only plain ASCII is kept in `others`, so its characters are its bytes.
    if (typeof before === "string" && start + 1 + before.length < length) {
      let same = 0;
      while (same < before.length && before.charCodeAt(same) === bytes[start + 1 + same]) same++;
      if (same === before.length && bytes[start + 1 + same] === QUOTE) return start + same + 2;
    }
    let isPlain = true;
    let at = start + 1;
    for (; at < length && bytes[at] !== QUOTE; at++) {
      const byte = bytes[at]!;
      if (byte < 0x20 || byte > 0x7f || byte === BACKSLASH) isPlain = false;
      if (byte === BACKSLASH) at++;
    }
    if (at >= length) return -1;
    if (!isPlain) return this.readSlowly(place, bytes, start, at + 1);
    this.put(place, fromUtf8(bytes.subarray(start + 1, at)));
    return at + 1;
  }

  private readWord(place: number, bytes: Uint8Array, start: number): number {
    for (const word of WORDS) {
      let same = 0;
      while (same < word.bytes.length && word.bytes[same] === bytes[start + same]) same++;
      if (same < word.bytes.length) continue;
      if (this.others[place] !== word.value) this.put(place, word.value);
      return start + same;
    }
    return -1;
  }

  private readSlowly(place: number, bytes: Uint8Array, start: number, end: number): number {
    try {
      this.put(place, JSON.parse(fromUtf8(bytes.subarray(start, end))));
    } catch {
      return -1;
    }
    this.others[place] = undefined;
    return end;
  }

  private put(place: number, value: unknown): void {
    this.parents[place]![this.keys[place]!] = this.others[place] = value;
    this.numbers[place] = NaN;
  }
}
