// Little-endian reading and writing on plain Uint8Arrays, so that the codecs also run in a browser.
import { TrackdeckError } from "./error.js";

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export const toUtf8 = (text: string): Uint8Array => encoder.encode(text);
export const fromUtf8 = (bytes: Uint8Array): string => decoder.decode(bytes);
export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

let latestBuffer: ArrayBufferLike = new ArrayBuffer(0);
let latestView: DataView = new DataView(latestBuffer);

/** Of the whole buffer, so add `byteOffset`. Samples come in runs from one buffer, and one view serves them all. */
export function viewOfBuffer({ buffer }: Uint8Array): DataView {
  if (latestBuffer !== buffer) latestView = new DataView((latestBuffer = buffer));
  return latestView;
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Reads in sequence. Every length is checked against what is left before it is used. */
export class ByteReader {
  readonly view: DataView;
  offset = 0;

  /** @param what names the structure in errors, such as "The description record" */
  constructor(
    private readonly data: Uint8Array,
    private readonly what: string,
  ) {
    this.view = viewOf(data);
  }

  get remaining(): number {
    return this.data.length - this.offset;
  }

  /** Steps over `length` bytes and returns where they begin. */
  skip(length: number): number {
    if (length > this.remaining) {
      const cause = `it needs ${length} bytes at its byte ${this.offset}, but has ${this.remaining} left`;
      throw new TrackdeckError("damaged", `${this.what} is cut short or damaged: ${cause}.`);
    }
    this.offset += length;
    return this.offset - length;
  }

  u8(): number {
    return this.view.getUint8(this.skip(1));
  }

  u16(): number {
    return this.view.getUint16(this.skip(2), true);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  bytes(length: number): Uint8Array {
    const start = this.skip(length);
    return this.data.subarray(start, start + length);
  }

  /** A u32 byte length, then UTF-8. */
  string(): string {
    return fromUtf8(this.bytes(this.u32()));
  }
}

/** Writes in sequence into a buffer that grows. */
export class ByteWriter {
  data: Uint8Array<ArrayBuffer>;
  view: DataView;
  length = 0;

  constructor(capacity = 256) {
    this.data = new Uint8Array(capacity);
    this.view = viewOf(this.data);
  }

  /** Makes room for `length` bytes and returns where they begin. It may replace `data` and `view`. */
  reserve(length: number): number {
    const start = this.length;
    if (start + length > this.data.length) {
      const larger = new Uint8Array(Math.max(start + length, this.data.length * 2));
      larger.set(this.written());
      this.data = larger;
      this.view = viewOf(larger);
    }
    this.length += length;
    return start;
  }

  u8(value: number): this {
    const at = this.reserve(1);
    this.data[at] = value;
    return this;
  }

  u16(value: number): this {
    const at = this.reserve(2);
    this.view.setUint16(at, value, true);
    return this;
  }

  u32(value: number): this {
    const at = this.reserve(4);
    this.view.setUint32(at, value, true);
    return this;
  }

  f64(value: number): this {
    const at = this.reserve(8);
    this.view.setFloat64(at, value, true);
    return this;
  }

  bytes(value: Uint8Array): this {
    const at = this.reserve(value.length);
    this.data.set(value, at);
    return this;
  }

  string(value: string): this {
    const text = toUtf8(value);
    return this.u32(text.length).bytes(text);
  }

  /** A view of what was written, valid until the next write. */
  written(): Uint8Array<ArrayBuffer> {
    return this.data.subarray(0, this.length);
  }

  /** A copy of what was written. The writer starts again. */
  take(): Uint8Array<ArrayBuffer> {
    const copy = this.data.slice(0, this.length);
    this.length = 0;
    return copy;
  }
}
