import { ByteWriter, fromUtf8 } from "../bytes.js";
import type { Payload } from "./payload.js";

/** What a value may be. A plain number is judged by the bounds, which cost far less than the call. */
export interface Rule {
  least: number;
  most: number;
  isWhole: boolean;
  allows(value: unknown): boolean;
}

const ANYTHING: Rule = { least: -Infinity, most: Infinity, isWhole: false, allows: () => true };

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
/** Up to this many digits, and their power of ten, are exact in a double. So dividing them rounds correctly. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, i) => Number(`1e${i}`));

const isDigit = (byte: number) => (byte - ZERO) >>> 0 <= 9;
const isLetter = (byte: number) => (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;
const isInWord = (byte: number) => isDigit(byte) || isLetter(byte) || byte === POINT || byte === MINUS || byte === 0x2b;

/** Eight bytes of JSON are never zero as a double, so equal means the same bits. */
function isSame(a: DataView, aAt: number, b: DataView, bAt: number, length: number): boolean {
  if (length < 8) {
    for (let i = 0; i < length; i++) if (a.getUint8(aAt + i) !== b.getUint8(bAt + i)) return false;
    return true;
  }
  const last = length - 8;
  for (let i = 0; i < last; i += 8) if (a.getFloat64(aAt + i, true) !== b.getFloat64(bAt + i, true)) return false;
  return a.getFloat64(aAt + last, true) === b.getFloat64(bAt + last, true);
}

/** One sample's bytes, and the same through a view of their whole buffer. */
export interface Json {
  bytes: Uint8Array;
  view: DataView;
  byteOffset: number;
}

/** One value that varies from sample to sample. It keeps its member of the parsed object up to date. */
export class JsonValue {
  isAllowed = true;
  /** What the member holds: a plain number, or else whatever was written so. */
  private number = NaN;
  private readonly written = new ByteWriter(0);

  constructor(
    private readonly parent: Payload,
    private readonly key: string | number,
    private readonly rule = ANYTHING,
  ) {}

  /** Returns where the value ends, or -1 if it is not JSON. */
  read(json: Json, start: number): number {
    const { bytes } = json;
    const { length } = bytes;
    if (start >= length) return -1;
    if (bytes[start] === QUOTE) return this.readSlowly(json, start);
    const first = bytes[start] === MINUS ? start + 1 : start;
    let digits = 0;
    let at = first;
    for (let byte; at < length && isDigit((byte = bytes[at]!)); at++) digits = digits * 10 + (byte - ZERO);
    const point = at;
    if (at < length && bytes[at] === POINT)
      for (let byte; ++at < length && isDigit((byte = bytes[at]!));) digits = digits * 10 + (byte - ZERO);
    if (at >= length) return -1;
    const decimals = at > point ? at - point - 1 : 0;
    const isPlain = point > first && at !== point + 1 && (point === first + 1 || bytes[first] !== ZERO);
    if (!isPlain || point - first + decimals > EXACT_DIGITS || isInWord(bytes[at]!))
      return this.readSlowly(json, start);
    const number = (first > start ? -digits : digits) / POWERS_OF_TEN[decimals]!;
    if (number !== this.number || (number === 0 && 1 / number !== 1 / this.number)) {
      const { rule } = this;
      this.parent[this.key] = number;
      this.isAllowed = number >= rule.least && number <= rule.most && (!rule.isWhole || Number.isInteger(number));
      this.written.length = 0;
      this.number = number;
    }
    return at;
  }

  /** A text, true, false, null, or a number that is long or has an exponent. */
  private readSlowly({ bytes, view, byteOffset }: Json, start: number): number {
    const { length } = bytes;
    const { written } = this;
    let end = start + written.length;
    // The byte after it must not carry it on: 1e1 may have become 1e10.
    const mayBeSame = written.length > 0 && end < length && !isInWord(bytes[end]!);
    if (mayBeSame && isSame(written.view, 0, view, byteOffset + start, written.length)) return end;
    if (bytes[start] === QUOTE) {
      for (end = start + 1; end < length && bytes[end] !== QUOTE; end++) if (bytes[end] === BACKSLASH) end++;
      end++;
    } else for (end = start; end < length && isInWord(bytes[end]!);) end++;
    const text = bytes.subarray(start, end);
    try {
      this.become(JSON.parse(fromUtf8(text)));
    } catch {
      return -1;
    }
    written.bytes(text);
    return end;
  }

  private become(value: unknown): void {
    this.parent[this.key] = value;
    this.isAllowed = this.rule.allows(value);
    this.forget();
  }

  /** The member has been changed. */
  protected forget(): void {
    this.number = NaN;
    this.written.length = 0;
  }
}
