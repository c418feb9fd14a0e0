// Rows of three f64: seconds, file offset, and 0 for a seek point or a tracking stream's instance for its
// configuration record. The stretch from one seek point to the next is a window.
import { ByteWriter, viewOf } from "../../format/bytes.js";
import { CONFIGURATION, type RecordIdentity } from "../../format/vrs/record-header.js";
import { SEAL_BYTES } from "./seal.js";
import { TRACKING } from "./streams.js";

const WINDOW_SECONDS = 1;
const WINDOW_BYTES = 2 * 2 ** 20;
/** Windows double each time the table grows by this much, which bounds it at any length of take. */
const ROWS_PER_DOUBLING = 250_000;
const ROW_BYTES = 24;

/** The index of the last value that is not above `wanted`, or -1. */
function lastAtMost(values: readonly number[], wanted: number): number {
  let [low, high] = [-1, values.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle]! <= wanted) low = middle;
    else high = middle - 1;
  }
  return low;
}

export class SeekTable {
  readonly seconds: number[] = [];
  readonly offsets: number[] = [];
  /** By instance, the last configuration record of each window that has one. */
  private readonly configurations = new Map<number, number[]>();
  private rows = 0;

  static decode(payload: Uint8Array): SeekTable {
    const table = new SeekTable();
    const view = viewOf(payload);
    for (let at = SEAL_BYTES; at + ROW_BYTES <= payload.length; at += ROW_BYTES) {
      const [offset, instance] = [view.getFloat64(at + 8, true), view.getFloat64(at + 16, true)];
      if (instance === 0) table.addPoint(view.getFloat64(at, true), offset);
      else table.addConfiguration(instance, offset, false);
    }
    return table;
  }

  encode(): Uint8Array {
    const writer = new ByteWriter(SEAL_BYTES + this.rows * ROW_BYTES).u32(0);
    this.offsets.forEach((offset, i) => writer.f64(this.seconds[i]!).f64(offset).f64(0));
    for (const [instance, offsets] of this.configurations) {
      for (const offset of offsets) writer.f64(0).f64(offset).f64(instance);
    }
    return writer.written();
  }

  get byteLength(): number {
    return this.rows * ROW_BYTES;
  }

  observe(record: RecordIdentity, offset: number): void {
    const last = this.offsets.length - 1;
    const scale = 1 << (this.rows / ROWS_PER_DOUBLING);
    if (
      last < 0 ||
      record.timestamp - this.seconds[last]! >= WINDOW_SECONDS * scale ||
      offset - this.offsets[last]! >= WINDOW_BYTES * scale
    ) {
      this.addPoint(record.timestamp, offset);
    }
    if (record.type === CONFIGURATION && record.typeId === TRACKING) {
      const earlier = this.configurations.get(record.instance)?.at(-1) ?? -1;
      this.addConfiguration(record.instance, offset, earlier >= this.offsets.at(-1)!);
    }
  }

  windowAt(seconds: number): number {
    return Math.max(0, lastAtMost(this.seconds, seconds));
  }

  /** The offset of the configuration record in force as a window begins. */
  configurationBefore(instance: number, window: number): number | undefined {
    const offsets = this.configurations.get(instance) ?? [];
    return offsets[lastAtMost(offsets, this.offsets[window]! - 1)];
  }

  private addPoint(seconds: number, offset: number): void {
    this.seconds.push(seconds);
    this.offsets.push(offset);
    this.rows++;
  }

  private addConfiguration(instance: number, offset: number, replacesLast: boolean): void {
    const offsets = this.configurations.get(instance) ?? [];
    this.configurations.set(instance, offsets);
    if (replacesLast) offsets.pop();
    else this.rows++;
    offsets.push(offset);
  }
}
