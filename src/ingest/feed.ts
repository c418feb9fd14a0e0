// The feed is everything heard, as entries that a writer turns into records. It runs whether or not a take is
// rolling. Per entry: u32 payload length | u8 kind | u32 stream handle | f64 seconds on the deck's clock | payload
import { ByteWriter, viewOf } from "../../format/bytes.js";
import { ROW_BYTES, writeSampleRecord, type SampleRow } from "../../storage/records/sample-row.js";

export const ENTRY = {
  /** A stream's tags. This and the next two are context: each holds until replaced. */
  tags: 0,
  configuration: 1,
  state: 2,
  sample: 3,
  /** `{samples}` lost at the end of a stream. */
  loss: 4,
  /** The handle will not be used again. */
  gone: 5,
  annotation: 6,
  diagnostic: 7,
  /** A lighting packet. Its stream's context is its tags, and as state its levels each second. */
  packet: 8,
} as const;

const changesContext = (kind: number) => kind <= ENTRY.state || kind === ENTRY.gone;

let handles = 0;
export const newHandle = (): number => ++handles;

export interface FeedEntry {
  kind: number;
  handle: number;
  seconds: number;
  payload: Uint8Array;
}

export interface FeedBatch {
  bytes: Uint8Array;
  untilSeconds: number;
  /** It is known to change no context. Looking for that would fetch every entry from memory again. */
  isBare?: boolean;
}

const ENTRY_HEADER_BYTES = 17;
const FILLED = -1;
const MAX_HOLD_SECONDS = 0.5;
const HOLD_MEMORY_SECONDS = 10;

export class FeedWriter {
  /** The time of the earliest entry that was dated back. */
  earliestSeconds = Infinity;
  /** Whether the last `take` changed no context. */
  wasBare = true;
  private isBare = true;
  private readonly writer = new ByteWriter(2 ** 16);
  /** Where the next entry goes, if it is a sample of just this size. */
  private readonly room = { start: 0, bytes: 0 };
  /** What lies before this has been rearranged, and is of no more use. */
  private start = 0;
  /** While entries are being dated back: how far, and until when that is expected. */
  private hold: { seconds: number; untilSeconds: number } | undefined;
  private held: FeedEntry[] = [];

  /** Where the next entry will begin. */
  get length(): number {
    return this.writer.length;
  }

  /** Leaves room for a sample that is yet to be decoded. Unless it is filled, `rearrange` must leave it out. */
  leaveRoom(payloadBytes: number): void {
    this.writer.reserve(ENTRY_HEADER_BYTES + ROW_BYTES + Math.max(0, payloadBytes));
  }

  /** Offers such room to the next entry. */
  offer(start: number, end: number): void {
    this.room.start = start;
    this.room.bytes = end - start;
  }

  /** Ends the offer, and says whether the room was filled. */
  withdraw(): boolean {
    const isFilled = this.room.bytes === FILLED;
    this.room.bytes = 0;
    return isFilled;
  }

  /** Puts what lies past `from` in another order. @param stretches the start and end of each that is to stay */
  rearrange(from: number, stretches: readonly number[], count: number): void {
    const { writer } = this;
    // Within one buffer, since a copy between two needs a view for each stretch.
    const start = writer.reserve(writer.length - this.start);
    writer.data.copyWithin(start, this.start, from);
    let at = start + from - this.start;
    for (let i = 0; i < 2 * count; i += 2) {
      if (stretches[i] === stretches[i + 1]) continue;
      writer.data.copyWithin(at, stretches[i]!, stretches[i + 1]);
      at += stretches[i + 1]! - stretches[i]!;
    }
    [this.start, writer.length] = [start, at];
  }

  /** Says that an entry is about to be added whose time lies before that of others. */
  dateBack(toSeconds: number, nowSeconds: number): void {
    const seconds = Math.min(MAX_HOLD_SECONDS, Math.max(this.hold?.seconds ?? 0, 1.25 * (nowSeconds - toSeconds)));
    this.hold = { seconds, untilSeconds: nowSeconds + HOLD_MEMORY_SECONDS };
    this.earliestSeconds = Math.min(this.earliestSeconds, toSeconds);
  }

  add({ kind, handle, seconds, payload }: FeedEntry): void {
    if (changesContext(kind)) this.isBare = false;
    this.begin(kind, handle, seconds, payload.length);
    this.writer.bytes(payload);
  }

  addSample(handle: number, seconds: number, row: SampleRow, payload: Uint8Array): void {
    const { writer, room } = this;
    const end = writer.length;
    const fits = room.bytes === ENTRY_HEADER_BYTES + ROW_BYTES + payload.length;
    if (fits) {
      writer.length = room.start;
      room.bytes = FILLED;
    }
    this.begin(ENTRY.sample, handle, seconds, ROW_BYTES + payload.length);
    writeSampleRecord(writer, row, payload);
    if (fits) writer.length = end;
  }

  /**
   * What was added since the last call, in order of time. It is valid until more is added.
   * @param nowSeconds if given, entries so recent that another may yet be dated before them wait for a later call
   */
  take(nowSeconds = Infinity): Uint8Array {
    if (this.hold) this.reorder(this.hold, nowSeconds);
    const bytes = this.writer.written().subarray(this.start);
    [this.writer.length, this.start, this.wasBare, this.isBare] = [0, 0, this.isBare, true];
    return bytes;
  }

  private begin(kind: number, handle: number, seconds: number, payloadBytes: number): void {
    // What comes after another entry must not go before it.
    if (this.room.bytes !== FILLED) this.room.bytes = 0;
    const at = this.writer.reserve(ENTRY_HEADER_BYTES);
    const { view } = this.writer;
    view.setUint32(at, payloadBytes, true);
    view.setUint8(at + 4, kind);
    view.setUint32(at + 5, handle, true);
    view.setFloat64(at + 9, seconds, true);
  }

  private reorder(hold: { seconds: number; untilSeconds: number }, nowSeconds: number): void {
    const entries = [...this.held, ...entriesIn(this.writer.take().subarray(this.start))].sort(
      (a, b) => a.seconds - b.seconds,
    );
    this.start = 0;
    if (Number.isFinite(nowSeconds) && nowSeconds > hold.untilSeconds) this.hold = undefined;
    const until = this.hold ? nowSeconds - hold.seconds : Infinity;
    this.held = entries.filter(({ seconds }) => seconds > until);
    for (const entry of entries) if (entry.seconds <= until) this.add(entry);
  }
}

/** @param except a kind to step over */
export function* entriesIn(bytes: Uint8Array, except?: number): Generator<FeedEntry> {
  const view = viewOf(bytes);
  const { buffer, byteOffset } = bytes;
  for (let at = 0, end; at < bytes.length; at = end) {
    end = at + ENTRY_HEADER_BYTES + view.getUint32(at, true);
    const kind = bytes[at + 4]!;
    if (kind === except) continue;
    const payload = new Uint8Array(buffer, byteOffset + at + ENTRY_HEADER_BYTES, end - at - ENTRY_HEADER_BYTES);
    yield { kind, handle: view.getUint32(at + 5, true), seconds: view.getFloat64(at + 9, true), payload };
  }
}

/** Cuts between entries. A piece is longer only if it is a single entry. */
export function inPieces(bytes: Uint8Array, mostBytes: number): Uint8Array[] {
  const pieces: Uint8Array[] = [];
  const view = viewOf(bytes);
  let start = 0;
  for (let at = 0, end; bytes.length - start > mostBytes && at < bytes.length; at = end) {
    end = at + ENTRY_HEADER_BYTES + view.getUint32(at, true);
    if (end - start > mostBytes && at > start) pieces.push(bytes.subarray(start, (start = at)));
  }
  return start < bytes.length ? [...pieces, bytes.subarray(start)] : pieces;
}

/** The context in force after some stretch of the feed. With it, a writer can begin at that point. */
export class FeedContext {
  private readonly streams = new Map<number, FeedEntry[]>();

  advance(bytes: Uint8Array): void {
    for (const entry of entriesIn(bytes, ENTRY.sample)) {
      if (entry.kind === ENTRY.gone) this.streams.delete(entry.handle);
      if (entry.kind > ENTRY.state) continue;
      const entries = this.streams.get(entry.handle) ?? [];
      // Copied, or it would keep its whole batch in memory.
      entries[entry.kind] = { ...entry, payload: entry.payload.slice() };
      this.streams.set(entry.handle, entries);
    }
  }

  toFeed(): Uint8Array {
    const writer = new FeedWriter();
    for (const entries of this.streams.values()) entries.forEach((entry) => writer.add(entry));
    return writer.take();
  }
}
