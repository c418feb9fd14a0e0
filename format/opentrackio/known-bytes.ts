import { viewOf } from "../bytes.js";

/** Some JSON that is looked for again and again. Eight bytes of it are never zero as a double, so equal means the same bits. */
export class KnownBytes {
  readonly length: number;
  /** Eight bytes each, of which the last may overlap. Where there are fewer in all, one each. */
  private readonly words: Float64Array;

  constructor(bytes: Uint8Array) {
    const { length } = bytes;
    const view = viewOf(bytes);
    const wordAt = (_: unknown, i: number) => view.getFloat64(Math.min(8 * i, length - 8), true);
    this.length = length;
    this.words = length < 8 ? Float64Array.from(bytes) : Float64Array.from({ length: Math.ceil(length / 8) }, wordAt);
  }

  /** The view must have that many bytes from there on. */
  isAt(view: DataView, at: number): boolean {
    const { words, length } = this;
    if (length < 8) {
      for (let i = 0; i < length; i++) if (words[i] !== view.getUint8(at + i)) return false;
      return true;
    }
    const last = (length - 1) >> 3;
    for (let i = 0; i < last; i++) if (words[i] !== view.getFloat64(at + (i << 3), true)) return false;
    return words[last] === view.getFloat64(at + length - 8, true);
  }
}
