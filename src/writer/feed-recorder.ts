import { sameBytes } from "../../format/bytes.js";
import { MAX_STREAMS as MAX_FILE_STREAMS, type Tags } from "../../format/vrs/description.js";
import { CONFIGURATION, DATA, STATE } from "../../format/vrs/record-header.js";
import { parseStreamId, streamId } from "../../format/vrs/stream-id.js";
import { embedStage } from "../../storage/take/embedded-stage.js";
import { forgetEarlierLoss, formatVersionOf } from "../../storage/records/sample-row.js";
import { SEAL_BYTES } from "../../storage/records/seal.js";
import { packRecord, TRACKING, unpackRecord, type Diagnostic } from "../../storage/records/streams.js";
import type { StreamAddress, TakeWriter } from "../../storage/take/take-writer.js";
import { ENTRY, entriesIn, type FeedEntry } from "../ingest/feed.js";
import { OTHERS } from "../ingest/live-stream.js";
import { LightingRecorder } from "./lighting-recorder.js";
import type { RecordingSpec } from "./recording.js";

/** Past either, a source's further senders share one stream. So tracking takes at most 1,400 of a VRS file's 5,000. */
const MAX_STREAMS_PER_SOURCE = 20;
const MAX_STREAMS = 1000;
const MAX_TAG_REVISIONS = 16;
const RELIEVED_SECONDS = 0.5;

/** A stream that is taken over already has its `static`, which a decoder that has just started does not know. */
const NO_STATIC = packRecord({});

interface FileStream {
  address: StreamAddress;
  /** Its source's streams, by identity. */
  siblings: Map<string, FileStream>;
  tagRevisions: number;
  /** The context last written, by entry kind. */
  written: (Uint8Array | undefined)[];
}

interface FeedStream {
  tags: Tags;
  /** The context in force, by entry kind. */
  context: (Uint8Array | undefined)[];
  changed: boolean;
  /** Lost to a full queue, and not yet told of. */
  dropped: number;
  file?: FileStream;
}

/** Writes the feed into one take. A stream enters the take with its first sample, led by its context. */
export class FeedRecorder {
  private readonly feedStreams = new Map<number, FeedStream>();
  /** By source, then identity. */
  private readonly fileStreams = new Map<number, Map<string, FileStream>>();
  /** Earlier entries come before the take, or were written before a restart. */
  private readonly fromSeconds: number;
  /**
   * By handle, the instance of each stream that has nothing to write but samples. And by instance, when each had its
   * last. Fetching the streams' own objects from memory would be a tenth of the work on a full stage.
   */
  private readonly settled = new Map<number, number>();
  private readonly lastSeconds = new Float64Array(MAX_FILE_STREAMS + 1).fill(NaN);
  private readonly lighting: LightingRecorder;
  private begun = false;

  constructor(
    public writer: TakeWriter,
    private readonly spec: RecordingSpec,
  ) {
    const { streams, lastSeconds } = writer.ledger;
    this.fromSeconds = spec.zeroSeconds + (lastSeconds > 0 ? lastSeconds + 1e-7 : 0);
    this.lighting = new LightingRecorder(this, writer.recordCount > 0);
    if (spec.stage && writer.recordCount === 0) embedStage(writer, spec.stage);
    for (const { id, userTags } of streams.values()) {
      const address = parseStreamId(id);
      if (address.typeId !== TRACKING) continue;
      this.lastSeconds[address.instance] = writer.ledger.endOf(address.instance);
      const siblings = this.streamsOf(Number(userTags.source));
      const { identity = "" } = userTags;
      const earlier = siblings.get(identity);
      if (earlier) siblings.set(`retired ${earlier.address.instance}`, earlier);
      siblings.set(identity, { address, siblings, tagRevisions: 0, written: [undefined, NO_STATIC] });
    }
  }

  write(feed: Uint8Array): void {
    for (const entry of entriesIn(feed)) {
      const within = entry.seconds >= this.fromSeconds;
      const seconds = entry.seconds - this.spec.zeroSeconds;
      if (entry.kind === ENTRY.sample && within && this.recordIfSettled(entry, seconds)) continue;
      this.settled.delete(entry.handle);
      if (within && !this.begun) this.begin();
      if (entry.kind === ENTRY.tags) this.introduce(entry);
      else if (this.lighting.knows(entry.handle)) {
        if (within) this.lighting.record(entry, seconds);
        else this.lighting.follow(entry);
      } else if (entry.kind <= ENTRY.state) this.hold(entry);
      else if (entry.kind === ENTRY.gone) this.feedStreams.delete(entry.handle);
      else if (within) this.record(entry, seconds);
    }
    this.lighting.flush();
    this.writer.flush();
  }

  /** Writes the levels that the take begins with. The feed does this, but a take can be cut before the feed moves. */
  begin(): void {
    this.begun = true;
    this.lighting.begin(this.spec.zeroSeconds);
  }

  /** @param samples by handle, how many never reached this writer */
  noteDropped(samples: ReadonlyMap<number, number>): void {
    for (const [handle, count] of samples) {
      const stream = this.feedStreams.get(handle);
      if (this.lighting.knows(handle)) this.lighting.lose(handle, count);
      else if (stream?.file) this.lose(stream.file, count, 0);
      else if (stream) stream.dropped += count;
    }
  }

  private introduce(entry: FeedEntry): void {
    const tags = unpackRecord<Tags>(entry.payload);
    if (tags.protocol) this.lighting.introduce(entry.handle, tags);
    else this.hold(entry).tags = tags;
  }

  private hold({ kind, handle, payload }: FeedEntry): FeedStream {
    const stream = this.feedStreams.get(handle) ?? { tags: {}, context: [], changed: true, dropped: 0 };
    this.feedStreams.set(handle, stream);
    stream.context[kind] = Uint8Array.from(payload);
    stream.changed = true;
    return stream;
  }

  private recordIfSettled({ handle, payload }: FeedEntry, seconds: number): boolean {
    const instance = this.settled.get(handle);
    if (instance === undefined || seconds - this.lastSeconds[instance]! > RELIEVED_SECONDS) return false;
    this.append(instance, seconds, payload);
    return true;
  }

  private append(instance: number, seconds: number, payload: Uint8Array): void {
    this.lastSeconds[instance] = seconds;
    this.writer.append({ typeId: TRACKING, instance }, DATA, seconds, payload, formatVersionOf(payload));
  }

  private record({ kind, handle, payload }: FeedEntry, seconds: number): void {
    const stream = this.feedStreams.get(handle);
    if (kind === ENTRY.annotation) return this.writer.annotate(unpackRecord(payload), seconds);
    if (kind === ENTRY.diagnostic) return this.diagnose(unpackRecord(payload), seconds);
    if (kind === ENTRY.loss)
      return stream?.file && this.lose(stream.file, unpackRecord<{ samples: number }>(payload).samples, seconds);
    if (!stream || (!stream.file && this.spec.sources?.includes(Number(stream.tags.source)) === false)) return;
    // It may be admitted to a stream that it had before, and so be retired at once.
    stream.file ??= this.admit(stream, payload);
    if (this.wasRelieved(stream.file, seconds)) this.retire(stream);
    stream.file ??= this.admit(stream, payload);
    if (stream.changed) this.writeContext(stream, stream.file, seconds);
    this.append(stream.file.address.instance, seconds, payload);
    if (stream.dropped > 0) this.lose(stream.file, stream.dropped, seconds);
    stream.dropped = 0;
    this.settled.set(handle, stream.file.address.instance);
  }

  private diagnose(diagnostic: Diagnostic, seconds: number): void {
    const source = diagnostic.type === "condition" ? diagnostic.source : undefined;
    if (source === undefined || this.spec.sources?.includes(source) !== false)
      this.writer.diagnose(diagnostic, seconds);
  }

  /** A camera that comes back after a backup has stood in gets a new stream, so that the three join up in order. */
  private wasRelieved(file: FileStream, seconds: number): boolean {
    const { address, siblings } = file;
    const lastSeconds = this.lastSeconds[address.instance]!;
    const stoodIn = (other: FileStream) => this.lastSeconds[other.address.instance]! > lastSeconds;
    return seconds - lastSeconds > RELIEVED_SECONDS && this.hasRoom(siblings) && [...siblings.values()].some(stoodIn);
  }

  private hasRoom(siblings: Map<string, FileStream>): boolean {
    const total = [...this.fileStreams.values()].reduce((sum, { size }) => sum + size, 0);
    return siblings.size === 0 || (siblings.size < MAX_STREAMS_PER_SOURCE && total < MAX_STREAMS);
  }

  private retire(stream: FeedStream): void {
    const { siblings, address } = stream.file!;
    if (!siblings.delete(stream.tags.identity!)) return;
    siblings.set(`retired ${address.instance}`, stream.file!);
    Object.assign(stream, { file: undefined, changed: true });
  }

  private admit({ tags, context }: FeedStream, firstRecord: Uint8Array): FileStream {
    const streams = this.streamsOf(Number(tags.source));
    const identity = streams.has(tags.identity!) || this.hasRoom(streams) ? tags.identity! : OTHERS;
    let file = streams.get(identity);
    if (file) return file;
    const shared = identity === OTHERS;
    const address = this.writer.addStream(TRACKING, shared ? { source: tags.source!, identity } : tags);
    file = { address, siblings: streams, tagRevisions: shared ? MAX_TAG_REVISIONS : 0, written: [context[ENTRY.tags]] };
    streams.set(identity, file);
    forgetEarlierLoss(firstRecord);
    return file;
  }

  private writeContext(stream: FeedStream, file: FileStream, seconds: number): void {
    stream.changed = false;
    stream.context.forEach((payload, kind) => {
      const written = file.written[kind];
      if (written && sameBytes(written.subarray(SEAL_BYTES), payload!.subarray(SEAL_BYTES))) return;
      file.written[kind] = payload;
      if (kind !== ENTRY.tags)
        return this.writer.append(file.address, kind === ENTRY.state ? STATE : CONFIGURATION, seconds, payload!);
      const described = this.writer.ledger.streams.get(streamId(TRACKING, file.address.instance))!;
      if (file.tagRevisions++ < MAX_TAG_REVISIONS)
        this.writer.describe({ ...described, userTags: { ...described.userTags, ...stream.tags } });
    });
  }

  private lose({ address }: FileStream, samples: number, seconds: number): void {
    this.writer.diagnose({ type: "lost", stream: streamId(TRACKING, address.instance), samples }, seconds);
  }

  private streamsOf(source: number): Map<string, FileStream> {
    const streams = this.fileStreams.get(source) ?? new Map<string, FileStream>();
    this.fileStreams.set(source, streams);
    return streams;
  }
}
