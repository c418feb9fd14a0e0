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

const SPACE = 0x20;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
/** Up to this many digits, and their power of ten, are exact in a double. So dividing them rounds correctly. */
const EXACT_DIGITS = 15;
const INT32_DIGITS = 9;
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

/** @param end past digits and at most one point */
function digitsIn(view: DataView, start: number, end: number): number {
  let digits = 0;
  for (let at = start; at < end; at++) if (view.getUint8(at) !== POINT) digits = digits * 10 + view.getUint8(at) - ZERO;
  return digits;
}

/** What a read found. Stored as a double, a small integer would be an object of its own wherever it went. */
export const [SMALL_INTEGER, NUMBER, STORED] = [0, 1, 2];

/** One value that varies from sample to sample. Its caller stores a plain number in the member, and it stores the rest. */
export class JsonValue {
  found: number = STORED;
  number = NaN;
  isAllowed = true;
  /** What was last stored, as it was written. */
  private readonly written = new ByteWriter(0);

  constructor(
    readonly parent: Payload,
    readonly key: string | number,
    private readonly rule = ANYTHING,
  ) {}

  /** Returns where the value ends, or -1 if it is not JSON. @param end of the sample */
  read(view: DataView, start: number, end: number): number {
    if (start >= end) return -1;
    let at = start;
    let byte = view.getUint8(at);
    while (byte === SPACE && ++at < end) byte = view.getUint8(at);
    const signed = at;
    if (byte === MINUS && ++at < end) byte = view.getUint8(at);
    const first = at;
    const isZeroFirst = byte === ZERO;
    let digits = 0;
    for (; isDigit(byte) && ++at < end; byte = view.getUint8(at)) digits = (digits * 10 + byte - ZERO) | 0;
    const point = at;
    if (byte === POINT)
      while (++at < end && isDigit((byte = view.getUint8(at)))) digits = (digits * 10 + byte - ZERO) | 0;
    if (at >= end) return -1;
    const decimals = at > point ? at - point - 1 : 0;
    const count = point - first + decimals;
    const isPlain = point > first && at !== point + 1 && (point === first + 1 || !isZeroFirst);
    if (!isPlain || count > EXACT_DIGITS || isInWord(byte)) return this.readSlowly(view, signed, end);
    const isShort = count <= INT32_DIGITS;
    // The plus keeps V8 from making an object of either.
    const whole = isShort ? digits : +digitsIn(view, first, at);
    const size = decimals > 0 ? whole / POWERS_OF_TEN[decimals]! : whole;
    const number = (this.number = first > signed ? -size : size);
    const { rule } = this;
    this.found = isShort && decimals === 0 && first === signed ? SMALL_INTEGER : NUMBER;
    this.isAllowed = number >= rule.least && number <= rule.most && (!rule.isWhole || Number.isInteger(number));
    this.forget();
    return at;
  }

  /** A text, true, false, null, or a number that is long or has an exponent. */
  private readSlowly(view: DataView, start: number, end: number): number {
    const { written } = this;
    let at = start + written.length;
    this.found = STORED;
    // The byte after it must not carry it on: 1e1 may have become 1e10.
    const mayBeSame = written.length > 0 && at < end && !isInWord(view.getUint8(at));
    if (mayBeSame && isSame(written.view, 0, view, start, written.length)) return at;
    if (view.getUint8(start) === QUOTE) {
      for (at = start + 1; at < end && view.getUint8(at) !== QUOTE; at++) if (view.getUint8(at) === BACKSLASH) at++;
      at++;
    } else for (at = start; at < end && isInWord(view.getUint8(at));) at++;
    if (at === start || at > end) return -1;
    const text = new Uint8Array(view.buffer, start, at - start);
    try {
      const value: unknown = (this.parent[this.key] = JSON.parse(fromUtf8(text)));
      this.isAllowed = this.rule.allows(value);
    } catch {
      return -1;
    }
    this.forget();
    written.bytes(text);
    return at;
  }

  /** The member has been changed. */
  protected forget(): void {
    this.written.length = 0;
  }
}
