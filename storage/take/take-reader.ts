import { viewOf } from "../../format/bytes.js";
import { TrackdeckError } from "../../format/error.js";
import type { Payload } from "../../format/opentrackio/payload.js";
import { timebaseOf } from "../../format/time/timecode.js";
import type { TrackerSettings } from "../../format/trackers/protocols.js";
import type { Tags } from "../../format/vrs/description.js";
import type { Outline } from "../../format/vrs/outline.js";
import {
  CONFIGURATION,
  DATA,
  isUserRecord,
  MAX_RECORD_BYTES,
  readRecordHeader,
  TAGS,
} from "../../format/vrs/record-header.js";
import { placeOf, RecordScanner, storedRecordAt, type StoredRecord } from "../../format/vrs/scanner.js";
import { readRange } from "../../format/vrs/source.js";
import { streamId, type StreamId } from "../../format/vrs/stream-id.js";
import { archiveNameOf, isArchivedAway } from "../files/archive-names.js";
import { FileSource } from "../files/file-source.js";
import { outlineIn } from "../files/vrs-file.js";
import { loadZstd } from "../files/zstd-codec.js";
import type { TakeLedger } from "../ledger/ledger.js";
import { decodeOverview, type Overview } from "../ledger/overview.js";
import { isReadable, readSampleRow, ROW_BYTES, type SampleRow } from "../records/sample-row.js";
import { Windows } from "../ledger/seek-table.js";
import {
  ANNOTATION,
  DEVICE,
  LIGHTING,
  OVERVIEW_VERSION,
  SEEK_TABLE_VERSION,
  TRACKING,
  unpackRecord,
} from "../records/streams.js";
import { ledgerFor, RecordVerifier } from "./take-scan.js";
import {
  closedContents,
  damageToTags,
  OVERVIEW_TAG,
  SEEK_TABLE_TAG,
  slateOf,
  wasClosed,
} from "../records/take-tags.js";
import type { Summary, TakeContents, TrackingStream } from "../records/take.js";
import { readEmbeddedStage, trackerSettingsOf } from "./embedded-stage.js";
import { ReadAhead } from "./read-ahead.js";
import { translatedSample, type Corrections } from "./translated-sample.js";

export interface TakeSample {
  stream: StreamId;
  seconds: number;
  row: SampleRow;
  /** OpenTrackIO, as received or as made from another protocol's message. */
  payload: Uint8Array;
  /** That message. */
  message?: Uint8Array;
  /** Where the `static` block in force is stored. */
  configurationOffset: number | undefined;
}

export interface TakeRecord {
  instance: number;
  type: number;
  seconds: number;
  offset: number;
  /** With its seal, which has been checked. */
  payload: Uint8Array;
}

const CACHED_WINDOWS = 8;
const PIECE_BYTES = 2 ** 18;
const [RECORDS_PER_BREATH, TRANSLATIONS_PER_BREATH] = [32, 8];
const MAX_DAMAGE_NOTES = 20;
/** The bulk of a take. A reader of one need not pay for checking the others. */
const CHECKED_APART = new Set([TRACKING, LIGHTING, DEVICE]);

const isDropFrame = (stream: Summary["streams"][number]) => stream.kind === "tracking" && stream.dropFrame;

/** Reads a take's samples from any point, a window of about a second at a time. */
export class TakeReader {
  contents!: TakeContents;
  /** What could not be read so far, in plain words. */
  readonly damage = new Set<string>();
  /** For the samples of other protocols than OpenTrackIO. Set them before any is read. */
  corrections: Corrections = {};
  /** Called every few records while a window is decoded, for a thread that has deadlines to keep. */
  meanwhile: (() => void) | undefined;
  private trackerSettings: Promise<TrackerSettings> | undefined;
  /** By instance. A text made for each sample would be hashed for each look-up. */
  private readonly streamIds: StreamId[] = [];
  private readonly ahead: ReadAhead;
  private table!: Windows;
  /** Where the last window ends. */
  private end = 0;
  /** Present while the file has no end yet: it is being recorded, or its recorder died. */
  private unfinished: { ledger: TakeLedger; scanner: RecordScanner } | undefined;
  private growing: Promise<boolean> | undefined;
  /** Not a Map, whose outgrown tables would keep every sample that passed through alive until a full collection. */
  private windows: { index: number; samples: TakeSample[] }[] = [];

  private constructor(
    private readonly source: FileSource,
    private readonly file: Outline,
    private readonly verifier: RecordVerifier,
  ) {
    this.ahead = new ReadAhead(file.source);
  }

  /** A closed take opens in the same time at any length. Any other is read through once. */
  static open(path: string): Promise<TakeReader> {
    return FileSource.into(isArchivedAway(path) ? archiveNameOf(path) : path, async (source) => {
      const file = await outlineIn(source);
      const reader = new TakeReader(source, file, new RecordVerifier(slateOf(file.fileTags).id, await loadZstd()));
      if (!(await reader.loadClosed())) {
        reader.unfinished = { ledger: ledgerFor(file), scanner: new RecordScanner(file, file.firstRecordOffset) };
        reader.table = reader.unfinished.ledger.seekTable;
        await reader.grow();
      }
      return reader;
    });
  }

  static async using<T>(path: string, work: (reader: TakeReader) => T | Promise<T>): Promise<T> {
    const reader = await TakeReader.open(path);
    try {
      return await work(reader);
    } finally {
      await reader.close();
    }
  }

  get isUnfinished(): boolean {
    return this.unfinished !== undefined;
  }

  get windowCount(): number {
    return this.table.count;
  }

  windowAt(seconds: number): number {
    return this.table.windowAt(seconds);
  }

  /** When a window begins. Past the last one, never. */
  windowStart(index: number): number {
    return this.table.secondsOf(index) ?? Infinity;
  }

  /** Takes in what has been written since the last call, and says whether there was anything. */
  grow(): Promise<boolean> {
    return (this.growing ??= this.readOn().finally(() => (this.growing = undefined)));
  }

  private async readOn(): Promise<boolean> {
    if (!this.unfinished) return false;
    const { ledger, scanner } = this.unfinished;
    const [before, openWindow] = [this.end, this.windowCount - 1];
    await this.source.refresh();
    for await (const records of scanner) {
      for (const record of records.filter(isUserRecord)) {
        if (!this.verifier.enter(record, ledger)) this.note(`${placeOf(record)} is damaged, and was left out.`);
        this.end = record.offset + record.size;
      }
    }
    this.windows = this.windows.filter(({ index }) => index !== openWindow);
    const closed = wasClosed(this.file.fileTags);
    if (closed) ledger.slate = slateOf(this.file.fileTags);
    if (closed && scanner.fault) this.note(scanner.fault);
    const doubt = damageToTags(this.file);
    if (doubt) this.note(doubt);
    if (closed || ledger.isCut) this.unfinished = undefined;
    this.contents = ledger.contents(ledger.isCut && this.file.indexRecord && !scanner.fault ? "complete" : "recovered");
    return this.end > before;
  }

  /** The sound records of one type of stream in a window. */
  async recordsOf(typeId: number, index: number): Promise<TakeRecord[]> {
    const pieces: TakeRecord[][] = [];
    for await (const records of this.recordsInPieces(typeId, index)) pieces.push(records);
    return pieces.flat();
  }

  async window(index: number): Promise<TakeSample[]> {
    const cached = this.windows.find((it) => it.index === index)?.samples;
    if (cached || index >= this.windowCount) return cached ?? [];
    const end = this.endOf(index);
    let samples: TakeSample[] = [];
    for await (const piece of this.samplesInPieces(index)) samples = samples.concat(piece);
    if (this.windows.length >= CACHED_WINDOWS) this.windows.shift();
    // The take may have grown during the read.
    if (end === this.endOf(index)) this.windows.push({ index, samples });
    return samples;
  }

  /** The samples from `from` to `to`, both inclusive, in batches. If `to` is the earlier, they come backwards. */
  async *samples(from: number, to: number): AsyncGenerator<TakeSample[]> {
    const [low, high, step] = from <= to ? [from, to, 1] : [to, from, -1];
    const last = this.windowAt(to);
    for (let index = this.windowAt(from); (last - index) * step >= 0; index += step) {
      const samples = (await this.window(index)).filter(({ seconds }) => seconds >= low && seconds <= high);
      if (samples.length > 0) yield step > 0 ? samples : samples.reverse();
    }
  }

  /** The same, forwards, for one that keeps few samples at a time. A large window comes in pieces, and is not kept. */
  async *fewSamples(from: number, to: number): AsyncGenerator<TakeSample[]> {
    for (let index = this.windowAt(from); index <= this.windowAt(to); index++) {
      const isLarge = this.endOf(index) - (this.table.offsetOf(index) ?? Infinity) > PIECE_BYTES;
      for await (const piece of isLarge ? this.samplesInPieces(index, PIECE_BYTES) : [await this.window(index)]) {
        const samples = piece.filter(({ seconds }) => seconds >= from && seconds <= to);
        if (samples.length > 0) yield samples;
      }
    }
  }

  /** Fetches a stretch of the take in the background, so that its samples will not have to wait for the disk. */
  readAhead(fromSeconds: number, toSeconds: number): void {
    this.ahead.cover(this.table.offsetOf(this.windowAt(fromSeconds)) ?? 0, this.endOf(this.windowAt(toSeconds)));
  }

  /** The `static` block in force at a sample, if its sender had given one. */
  async staticOf({ configurationOffset, row, stream }: TakeSample): Promise<Payload | undefined> {
    // Other protocols have no such block, and an engine needs the sensor that the operator gave.
    const sensor = row.protocol && (this.corrections.sensorMm ?? this.streamWith(stream)?.sensor);
    if (sensor) return { camera: { activeSensorPhysicalDimensions: sensor } };
    const found = configurationOffset === undefined ? undefined : await this.recordAt(configurationOffset);
    if (configurationOffset !== undefined && !found)
      this.note(`The camera's description at byte ${configurationOffset} is damaged, and was left out.`);
    const block = found && unpackRecord(found.payload);
    return block && Object.keys(block).length > 0 ? block : undefined;
  }

  /** Nothing for a short take, or where it cannot be trusted. The samples themselves say the same. */
  async overview(): Promise<Overview | undefined> {
    const found = await this.derivedRecord(OVERVIEW_TAG, OVERVIEW_VERSION);
    return found && decodeOverview(found.payload);
  }

  close(): Promise<void> {
    return this.source.close();
  }

  private endOf(index: number): number {
    return this.table.offsetOf(index + 1) ?? this.end;
  }

  private async *recordsInPieces(typeId: number, index: number, pieceBytes?: number): AsyncGenerator<TakeRecord[]> {
    const start = this.table.offsetOf(index);
    if (start === undefined) return;
    const file = { source: this.ahead, recordHeaderBytes: this.file.recordHeaderBytes };
    const scanner = new RecordScanner(file, start, this.endOf(index), pieceBytes);
    for await (const records of scanner) yield this.soundAmong(records, typeId);
    if (scanner.fault) this.note(`${scanner.fault} Up to a second of the take was left out there.`);
  }

  private soundAmong(records: StoredRecord[], typeId: number): TakeRecord[] {
    const found: TakeRecord[] = [];
    for (const record of records) {
      const { instance, type, timestamp, offset } = record;
      // A record whose very type is damaged may have been one of these.
      if (type === TAGS || !isUserRecord(record) || (record.typeId !== typeId && CHECKED_APART.has(record.typeId)))
        continue;
      const payload = this.verifier.payload(record);
      if (!payload) this.note(`${placeOf(record)} is damaged, and was left out.`);
      else if (record.typeId === typeId) found.push({ instance, type, seconds: timestamp, offset, payload });
      if (found.length % RECORDS_PER_BREATH === 0) this.meanwhile?.();
    }
    return found;
  }

  private async *samplesInPieces(index: number, pieceBytes?: number): AsyncGenerator<TakeSample[]> {
    const configurations = new Map<number, number | undefined>();
    for await (const records of this.recordsInPieces(TRACKING, index, pieceBytes)) {
      const samples = this.samplesAmong(records, index, configurations);
      yield samples.some(({ row }) => row.protocol) ? await this.translated(samples) : samples;
    }
  }

  /** @param configurations by instance, where the one in force is stored, as far as the window has been read */
  private samplesAmong(records: TakeRecord[], index: number, configurations: Map<number, number | undefined>) {
    const samples: TakeSample[] = [];
    const dropping = new Set(this.contents.summary.streams.filter(isDropFrame).map(({ id }) => id));
    for (const { instance, type, seconds, offset, payload } of records) {
      if (type === CONFIGURATION) configurations.set(instance, offset);
      if (type !== DATA || payload.length < ROW_BYTES) continue;
      if (!isReadable(payload)) {
        this.note("Some samples are in a protocol that this Trackdeck does not know, and were left out. Update it.");
        continue;
      }
      if (!configurations.has(instance)) configurations.set(instance, this.table.configurationBefore(instance, index));
      const sample = {
        stream: (this.streamIds[instance] ??= streamId(TRACKING, instance)),
        seconds,
        row: readSampleRow(payload),
        payload: payload.subarray(ROW_BYTES),
        configurationOffset: configurations.get(instance),
      };
      const { timecode } = sample.row;
      if (timecode && !sample.row.deckTimecode && dropping.has(sample.stream))
        timecode.dropFrame = timebaseOf(timecode.rate, true).dropFrame;
      if (samples.push(sample) % RECORDS_PER_BREATH === 0) this.meanwhile?.();
    }
    return samples;
  }

  tagsOf(id: StreamId): Tags {
    return (this.unfinished?.ledger.streams.get(id) ?? this.file.streams.find((it) => it.id === id))?.userTags ?? {};
  }

  private streamWith(id: StreamId): TrackingStream | undefined {
    return this.contents.summary.streams.find((it): it is TrackingStream => it.id === id && it.kind === "tracking");
  }

  private async translated(samples: TakeSample[]): Promise<TakeSample[]> {
    const settings = await (this.trackerSettings ??= readEmbeddedStage(this).then(trackerSettingsOf));
    return samples.map((sample, i) => {
      const { protocol } = sample.row;
      if (i % TRANSLATIONS_PER_BREATH === 0) this.meanwhile?.();
      if (!protocol) return sample;
      return translatedSample(sample, protocol, this.streamWith(sample.stream), settings, this.corrections);
    });
  }

  /** Fails on a copy made by another program, in which the stored offsets mean nothing. */
  private async loadClosed(): Promise<boolean> {
    const contents = closedContents(this.file);
    const found = contents && (await this.derivedRecord(SEEK_TABLE_TAG, SEEK_TABLE_VERSION));
    if (!contents || !found) return false;
    this.contents = contents;
    this.table = Windows.stored(found.payload);
    this.end = found.record.offset;
    return true;
  }

  private async derivedRecord(tag: string, version: number) {
    const offset = Number(this.file.fileTags[tag]);
    const found = Number.isInteger(offset) ? await this.recordAt(offset) : undefined;
    return found?.record.typeId === ANNOTATION && found.record.formatVersion === version ? found : undefined;
  }

  private async recordAt(offset: number) {
    const { recordHeaderBytes } = this.file;
    try {
      const { size } = readRecordHeader(viewOf(await readRange(this.file.source, offset, recordHeaderBytes)), 0);
      if (size < recordHeaderBytes || size > MAX_RECORD_BYTES) return undefined;
      const bytes = await readRange(this.file.source, offset, size);
      const record = storedRecordAt(bytes, viewOf(bytes), 0, offset, recordHeaderBytes);
      const payload = this.verifier.payload(record);
      return payload && { record, payload };
    } catch (error) {
      if (error instanceof TrackdeckError && error.kind === "damaged") return undefined;
      throw error;
    }
  }

  private note(damage: string): void {
    if (this.damage.size < MAX_DAMAGE_NOTES) this.damage.add(damage);
  }
}
