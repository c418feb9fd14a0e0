import { errorMessage, TrackdeckError } from "../error.js";
import { MAX_STREAMS, tooManyStreams } from "./description.js";
import { INDEX_ENTRY_BYTES, readIndex, type IndexEntry } from "./index-record.js";
import type { Outline } from "./outline.js";
import { isUserRecord, TAGS } from "./record-header.js";
import { RecordScanner } from "./scanner.js";
import { streamKey } from "./stream-id.js";
import type { Zstd } from "./zstd.js";

/** Up to here the entries stay in memory. Past it they are read again for each listing. */
const MAX_CACHED_ENTRIES = 250_000;
/** Sorting needs every chosen entry in memory. */
const MAX_SORTED_ENTRIES = 20_000_000;

export interface StreamTotals {
  typeId: number;
  instance: number;
  /** By record type code. */
  counts: number[];
  firstTimestamp: number;
  lastTimestamp: number;
  latestTags?: IndexEntry;
}

const presentationOrder = (a: IndexEntry, b: IndexEntry): number =>
  a.timestamp - b.timestamp || a.typeId - b.typeId || a.instance - b.instance || a.offset - b.offset;

/** Which records a file has and where: from its index if that is sound, else from the record headers. */
export class RecordList {
  readonly totals = new Map<number, StreamTotals>();
  readonly warnings: string[] = [];
  private sorted = true;
  private cache: IndexEntry[][] | undefined;
  /** A file that is still growing must list the same records each time. */
  private end = Infinity;

  private constructor(
    private readonly file: Outline,
    readonly fromIndex: boolean,
    private readonly zstd: Zstd | undefined,
  ) {}

  static async open(file: Outline, zstd: Zstd | undefined): Promise<RecordList> {
    let cause = file.offsets.index === 0 ? "The file was never closed." : "The index is missing or cut short.";
    if (file.indexRecord) {
      try {
        return await new RecordList(file, true, zstd).survey();
      } catch (error) {
        if (!(error instanceof TrackdeckError)) throw error;
        cause = `The index cannot be used. ${errorMessage(error)}`;
      }
    }
    const list = new RecordList(file, false, zstd);
    list.warnings.push(`${cause} Its records were found by reading through it.`);
    return list.survey();
  }

  /** The chosen records by timestamp, stream and offset, without tags records. */
  async *select(chosen: (entry: IndexEntry) => boolean): AsyncGenerator<IndexEntry[]> {
    const unsorted: IndexEntry[] = [];
    for await (const batch of this.cache ?? this.inFileOrder([])) {
      const entries = batch.filter((entry) => entry.type !== TAGS && chosen(entry));
      if (this.sorted) yield entries;
      else for (const entry of entries) unsorted.push(entry);
      if (unsorted.length > MAX_SORTED_ENTRIES) {
        throw new TrackdeckError(
          "too-large",
          `The file is not in time order, and at most ${MAX_SORTED_ENTRIES} records are sorted at once. ` +
            "Choose fewer streams or a shorter time.",
        );
      }
    }
    if (!this.sorted) yield unsorted.sort(presentationOrder);
  }

  private async survey(): Promise<this> {
    const index = this.fromIndex ? this.file.indexRecord : undefined;
    // A cache that is begun in vain teaches the engine that entries live long, which slows every later listing.
    const tooMany = index && (index.uncompressedSize || index.size) / INDEX_ENTRY_BYTES > MAX_CACHED_ENTRIES;
    let cache: IndexEntry[][] | undefined = tooMany ? undefined : [];
    let previous: IndexEntry | undefined;
    let [count, end] = [0, 0];
    for await (const batch of this.inFileOrder(this.warnings)) {
      count += batch.length;
      if (count > MAX_CACHED_ENTRIES) cache = undefined;
      cache?.push(batch);
      for (const entry of batch) {
        this.count(entry);
        end = entry.offset + entry.size;
        if (entry.type === TAGS) continue;
        if (previous && presentationOrder(previous, entry) > 0) this.sorted = false;
        previous = entry;
      }
    }
    this.cache = cache;
    this.end = end;
    return this;
  }

  private count(entry: IndexEntry): void {
    const { typeId, instance, timestamp } = entry;
    let totals = this.totals.get(streamKey(typeId, instance));
    if (!totals) {
      if (this.totals.size === MAX_STREAMS) throw tooManyStreams();
      totals = { typeId, instance, counts: [0, 0, 0, 0], firstTimestamp: Infinity, lastTimestamp: -Infinity };
      this.totals.set(streamKey(typeId, instance), totals);
    }
    if (entry.type === TAGS) {
      if (timestamp === -Number.MAX_VALUE) totals.latestTags = entry;
      return;
    }
    totals.counts[entry.type]!++;
    totals.firstTimestamp = Math.min(totals.firstTimestamp, timestamp);
    totals.lastTimestamp = Math.max(totals.lastTimestamp, timestamp);
  }

  private async *inFileOrder(warnings: string[]): AsyncGenerator<IndexEntry[]> {
    const { file } = this;
    if (this.fromIndex) {
      for await (const batch of readIndex(file, file.indexRecord!, this.zstd)) {
        const present = batch.filter((entry) => entry.offset + entry.size <= file.source.size);
        yield present;
        if (present.length === batch.length) continue;
        warnings.push("The index lists records past the end of the file: it is cut short, or a chunk is missing.");
        return;
      }
      return;
    }
    const scanner = new RecordScanner(file, file.firstRecordOffset, this.end);
    for await (const records of scanner) {
      // Copied, so that an entry does not keep its payload in memory.
      yield records.filter(isUserRecord).map(({ timestamp, size, type, typeId, instance, offset }) => {
        return { timestamp, size, type, typeId, instance, offset };
      });
    }
    if (scanner.fault) warnings.push(scanner.fault);
  }
}
