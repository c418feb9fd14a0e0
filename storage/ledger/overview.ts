// A long take in outline, so that it can be plotted without being read. Time is cut into stretches of one length, and
// each keeps its extreme samples:
//
//   u32 seal | f64 seconds in a stretch | stretches, in order of time within each stream
//   stretch:   u16 instance | u32 number | u32 samples | u8 points | the points
//   point:     f64 seconds | u8 hours (+128 if drop-frame, 255 for no timecode), minutes, seconds, frames | 8 x f32
import { ByteWriter, viewOf } from "../../format/bytes.js";
import { CHANNELS, Extremes, MAX_EXTREMES, pointOf, type Point } from "./extremes.js";
import type { SampleRow } from "../records/sample-row.js";
import { SEAL_BYTES } from "../records/seal.js";

/** Up to this many samples are quick to read, and a take of no more has no overview. */
export const QUICK_SAMPLES = 20_000;
/** The stretches double in length at either limit. That bounds an overview at 16 MB, in memory and on disk. */
const [MAX_STRETCHES_PER_STREAM, MAX_STRETCHES] = [4096, 16_384];
const [HEAD_BYTES, STRETCH_BYTES, POINT_BYTES] = [SEAL_BYTES + 8, 11, 12 + 4 * CHANNELS.length];
const [NO_TIMECODE, DROP_FRAME] = [255, 128];

export interface Stretch {
  instance: number;
  /** It begins at this many times the length of one. */
  number: number;
  samples: number;
  packed: Uint8Array;
}

function pack(points: Point[]): Uint8Array {
  const bytes = new Uint8Array(points.length * POINT_BYTES);
  const view = viewOf(bytes);
  points.forEach(({ seconds, timecode, values }, index) => {
    const at = index * POINT_BYTES;
    view.setFloat64(at, seconds, true);
    const hours = timecode ? timecode.hours + (timecode.dropFrame ? DROP_FRAME : 0) : NO_TIMECODE;
    bytes.set([hours, timecode?.minutes ?? 0, timecode?.seconds ?? 0, timecode?.frames ?? 0], at + 8);
    values.forEach((value, i) => view.setFloat32(at + 12 + 4 * i, value, true));
  });
  return bytes;
}

export function pointsOf({ packed }: Stretch): Point[] {
  const view = viewOf(packed);
  const points: Point[] = [];
  for (let at = 0; at + POINT_BYTES <= packed.length; at += POINT_BYTES) {
    const hours = packed[at + 8]!;
    const [minutes, seconds, frames] = [packed[at + 9]!, packed[at + 10]!, packed[at + 11]!];
    points.push({
      seconds: view.getFloat64(at, true),
      timecode:
        hours === NO_TIMECODE
          ? undefined
          : { hours: hours % DROP_FRAME, minutes, seconds, frames, dropFrame: hours >= DROP_FRAME },
      values: CHANNELS.map((_, i) => view.getFloat32(at + 12 + 4 * i, true)),
    });
  }
  return points;
}

export interface Overview {
  stretchSeconds: number;
  stretches: Stretch[];
}

export function decodeOverview(payload: Uint8Array): Overview | undefined {
  const view = viewOf(payload);
  const stretchSeconds = payload.length >= HEAD_BYTES ? view.getFloat64(SEAL_BYTES, true) : NaN;
  const stretches: Stretch[] = [];
  for (let at = HEAD_BYTES; at + STRETCH_BYTES <= payload.length;) {
    const [instance, number, samples] = [
      view.getUint16(at, true),
      view.getUint32(at + 2, true),
      view.getUint32(at + 6, true),
    ];
    const start = at + STRETCH_BYTES;
    at = start + payload[start - 1]! * POINT_BYTES;
    stretches.push({ instance, number, samples, packed: payload.subarray(start, at) });
  }
  return stretchSeconds > 0 ? { stretchSeconds, stretches } : undefined;
}

export class OverviewBuilder {
  private stretchSeconds = 1;
  private samples = 0;
  private readonly open = new Map<number, { number: number; samples: number; extremes: Extremes }>();
  private readonly closed = new Map<number, Stretch[]>();
  private closedCount = 0;
  private readonly joining = new Extremes();

  /** At most. */
  get byteLength(): number {
    return HEAD_BYTES + (this.closedCount + this.open.size) * (STRETCH_BYTES + MAX_EXTREMES * POINT_BYTES);
  }

  add(instance: number, row: SampleRow, seconds: number): void {
    if (!(seconds >= 0 && seconds < Infinity)) return;
    while (seconds >= MAX_STRETCHES_PER_STREAM * this.stretchSeconds || this.closedCount > MAX_STRETCHES)
      this.coarsen();
    const number = Math.floor(seconds / this.stretchSeconds);
    let stretch = this.open.get(instance);
    if (!stretch) this.open.set(instance, (stretch = { number, samples: 0, extremes: new Extremes() }));
    if (stretch.number !== number) this.close(instance);
    stretch.number = number;
    stretch.extremes.add(pointOf(row, seconds));
    stretch.samples++;
    this.samples++;
  }

  /** With room for a seal. Nothing for a short take. */
  encode(): Uint8Array | undefined {
    if (this.samples <= QUICK_SAMPLES) return undefined;
    for (const instance of this.open.keys()) this.close(instance);
    const writer = new ByteWriter(this.byteLength).u32(0).f64(this.stretchSeconds);
    for (const { instance, number, samples, packed } of [...this.closed.values()].flat()) {
      writer
        .u16(instance)
        .u32(number)
        .u32(samples)
        .u8(packed.length / POINT_BYTES)
        .bytes(packed);
    }
    return writer.written();
  }

  private close(instance: number): void {
    const stretch = this.open.get(instance)!;
    if (stretch.samples === 0) return;
    this.keep({ instance, number: stretch.number, samples: stretch.samples, packed: pack(stretch.extremes.points()) });
    stretch.samples = 0;
    stretch.extremes.clear();
  }

  /** It joins the one before if they have the same number. */
  private keep(stretch: Stretch): void {
    const own = this.closed.get(stretch.instance) ?? [];
    this.closed.set(stretch.instance, own);
    const last = own.at(-1);
    if (last?.number !== stretch.number) {
      own.push(stretch);
      this.closedCount++;
      return;
    }
    const extremes = this.joining;
    extremes.clear();
    for (const point of [last, stretch].flatMap(pointsOf)) extremes.add(point);
    own[own.length - 1] = { ...last, samples: last.samples + stretch.samples, packed: pack(extremes.points()) };
  }

  private coarsen(): void {
    for (const instance of this.open.keys()) this.close(instance);
    const all = [...this.closed.values()].flat();
    this.closed.clear();
    this.closedCount = 0;
    this.stretchSeconds *= 2;
    for (const stretch of all) this.keep({ ...stretch, number: stretch.number >> 1 });
  }
}
