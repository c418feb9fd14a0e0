import { rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { TrackdeckError } from "../../format/error.js";
import { FileSink } from "../../storage/files/file-sink.js";
import { ensureFolder, freeBytesAt } from "../../storage/files/folders.js";
import { fileHolding } from "../../storage/library/chores.js";
import { freeFile, takeFile, takenFiles } from "../../storage/library/names.js";
import { reopenTake } from "../../storage/take/reopen.js";
import { TakeWriter } from "../../storage/take/take-writer.js";
import type { TakeContents } from "../../storage/records/take.js";
import { platform } from "../platform/current.js";
import { FeedRecorder } from "./feed-recorder.js";
import type { CopyResult, Note, RecordingSpec, WriterEvent } from "./recording.js";

/** A longer list of absent sources was a range to listen to, not a list of cameras. */
const MAX_NAMED_SOURCES = 8;
const MIN_FREE_BYTES = 128 * 1024;
/** The index can hold 220 million. The rest is room for what arrives while the next take is being opened. */
const FULL_RECORDS = 200_000_000;
/** These stay in the system's cache, for a replay and for a player that follows the take. */
const [CACHED_START_BYTES, CACHED_END_BYTES] = [2 ** 27, 2 ** 25];

function removeIfEmpty(path: string): void {
  if (statSync(path, { throwIfNoEntry: false })?.size === 0) rmSync(path);
}

/** One take being written to one disk. Whatever fails, it ends by saying how. */
export class TakeCopy {
  private recorder: FeedRecorder | undefined;
  private file: string | undefined;
  private saidFull = false;
  private uncachedBytes = CACHED_START_BYTES;

  private constructor(
    private readonly folder: string,
    private readonly spec: RecordingSpec,
    private readonly emit: (event: WriterEvent) => void,
  ) {}

  /** @param resumeFile the file that a writer which died had begun */
  static async open(folder: string, spec: RecordingSpec, emit: (event: WriterEvent) => void, resumeFile?: string) {
    const copy = new TakeCopy(folder, spec, emit);
    try {
      copy.file = resumeFile ?? (spec.retried ? await copy.findBegunFile() : undefined);
      const writer = copy.file ? (await reopenTake(join(folder, copy.file))).writer : copy.create();
      copy.recorder = new FeedRecorder(writer, spec);
      emit({ type: "opened", id: spec.slate.id, file: copy.file! });
    } catch (error) {
      copy.fail(error);
    }
    return copy;
  }

  get contents(): TakeContents | undefined {
    return this.recorder?.writer.ledger.contents("recording");
  }

  async feed(bytes: Uint8Array): Promise<void> {
    let full: CopyResult["failure"];
    this.guarded((recorder) => {
      const { writer } = recorder;
      // Ending while there is still room for the index leaves a take that needs no repair.
      const needed = writer.closingBytes + 2 * bytes.length + MIN_FREE_BYTES / 2;
      if ((freeBytesAt(this.folder) ?? Infinity) < needed) {
        const message = `The disk that holds ${this.folder} is full, so the take was ended. Free some space, then record again.`;
        writer.diagnose({ type: "event", kind: "interrupted", grade: "bad", message });
        full = { kind: "no-room", message };
        return;
      }
      recorder.write(bytes);
      if (writer.recordCount < (this.spec.fullRecords ?? FULL_RECORDS) || this.saidFull) return;
      this.saidFull = true;
      this.emit({ type: "full", id: this.spec.slate.id });
    });
    if (full) await this.afterSync(({ writer }) => this.finish(writer, 0, full));
  }

  note(note: Note): void {
    this.guarded(({ writer }) => {
      if ("annotation" in note) writer.annotate(note.annotation);
      else writer.diagnose(note.diagnostic);
      writer.flush();
    });
  }

  dropped(samples: Map<number, number>): void {
    this.guarded((recorder) => recorder.noteDropped(samples));
  }

  /** Call it four times a second. */
  async tend(): Promise<void> {
    this.guarded(({ writer }) => {
      writer.sink.syncInBackground();
      this.spareCache(writer.sink.end);
    });
    await this.putBackIfDeleted();
  }

  /** Call it before `close` too: a deleted file is gone for good once it is closed. */
  async putBackIfDeleted(): Promise<void> {
    let named = true;
    this.guarded(({ writer }) => (named = writer.sink.touch()));
    if (!named) await this.rescue(this.recorder!).catch((error: unknown) => this.fail(error));
  }

  /** @param cutSeconds on the deck's clock */
  close(cutSeconds: number): Promise<void> {
    return this.afterSync((recorder) => {
      recorder.begin();
      this.finish(recorder.writer, cutSeconds - this.spec.zeroSeconds);
    });
  }

  /** A long take would push everything else out of the system's cache, and filling fresh memory costs more than using it again. */
  private spareCache({ fd, size }: FileSink["end"]): void {
    const length = size - CACHED_END_BYTES - this.uncachedBytes;
    if (length < CACHED_END_BYTES / 4) return;
    platform().uncache?.(fd, this.uncachedBytes, length);
    this.uncachedBytes += length;
  }

  private create(): TakeWriter {
    const path = this.freePath();
    if ((freeBytesAt(dirname(path)) ?? Infinity) < MIN_FREE_BYTES) {
      this.file = undefined;
      throw new TrackdeckError(
        "no-room",
        `The disk that holds ${this.folder} is full. Free some space, then record again.`,
      );
    }
    try {
      return TakeWriter.create(path, this.spec.slate);
    } catch (error) {
      this.file = undefined;
      removeIfEmpty(path);
      throw error;
    }
  }

  /** A writer can die after it has made the file, and before it has said so. */
  private findBegunFile(): Promise<string | undefined> {
    const files = takenFiles(this.folder, this.wantedFile);
    if (files.length > 0) removeIfEmpty(join(this.folder, files.at(-1)!));
    return fileHolding(this.spec.slate.id, this.folder, files);
  }

  private get wantedFile(): string {
    return this.spec.file ?? takeFile(this.spec.slate);
  }

  private freePath(): string {
    ensureFolder(dirname(join(this.folder, this.wantedFile)));
    this.file = freeFile(this.folder, this.wantedFile);
    return join(this.folder, this.file);
  }

  /** A deleted file lives on for as long as it is open, which is long enough to copy it. */
  private async rescue(recorder: FeedRecorder): Promise<void> {
    const path = this.freePath();
    const sink = FileSink.create(path);
    try {
      recorder.writer.sink.copyTo(sink);
    } finally {
      sink.close();
    }
    recorder.writer.abandon();
    recorder.writer = (await reopenTake(path)).writer;
    this.emit({ type: "opened", id: this.spec.slate.id, file: this.file! });
    this.emit({
      type: "notice",
      message: `${path} was deleted while it was being recorded. It has been put back whole.`,
    });
  }

  private finish(writer: TakeWriter, seconds: number, failure?: CopyResult["failure"]): void {
    const heard = [...writer.ledger.streams.values()].map(({ userTags }) => Number(userTags.source));
    const unheard = (sources: number[]) => sources.filter((source) => !heard.includes(source));
    const listed = unheard(this.spec.sources ?? []);
    const withClips = unheard(Object.keys(writer.ledger.slate.clips).map(Number));
    const absent = [...new Set([...withClips, ...(listed.length <= MAX_NAMED_SOURCES ? listed : [])])];
    if (absent.length > 0 && heard.some(Boolean)) {
      const message = `Nothing arrived on source ${absent.join(", ")}, which this take was meant to have.`;
      writer.diagnose({ type: "event", kind: "empty", grade: "check", message }, seconds);
    }
    writer.annotate({ type: "cut" }, seconds);
    this.end({ contents: writer.close("complete"), failure });
  }

  /** A sync that is under way may be the only one to hear of a disk error. */
  private async afterSync(work: (recorder: FeedRecorder) => void): Promise<void> {
    const underWay = this.recorder?.writer.sink.backgroundSync;
    if (underWay) await underWay;
    this.guarded(work);
  }

  private guarded(work: (recorder: FeedRecorder) => void): void {
    try {
      if (this.recorder) work(this.recorder);
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    const { kind, message } =
      error instanceof TrackdeckError ? error : { kind: "failed" as const, message: String(error) };
    this.recorder?.writer.abandon();
    this.end({ failure: { kind, message } });
  }

  private end(result: CopyResult): void {
    this.recorder = undefined;
    this.emit({ type: "ended", id: this.spec.slate.id, result: { ...result, file: this.file } });
  }
}
