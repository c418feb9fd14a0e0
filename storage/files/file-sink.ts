import {
  closeSync,
  fdatasync,
  fdatasyncSync,
  fstatSync,
  ftruncateSync,
  futimesSync,
  openSync,
  readSync,
  rmSync,
  writeSync,
} from "node:fs";
import { dirname } from "node:path";
import type { TrackdeckError } from "../../format/error.js";
import type { ByteSink } from "../../format/vrs/sink.js";
import { explained, fileError } from "./file-error.js";
import type { Chunk } from "./file-source.js";
import { syncFolder } from "./folders.js";

/** Blocking writes to a file. Use it off the threads that keep time. */
export class FileSink implements ByteSink {
  private closed = false;
  private syncing: Promise<void> | undefined;
  private failure: TrackdeckError | undefined;

  private constructor(
    readonly path: string,
    /** The header is in the first chunk, and the end in the last. */
    private readonly head: number,
    private readonly tail: number,
    private tailSize: number,
  ) {}

  /** Never overwrites. The new name is synced into its folder. */
  static create(path: string): FileSink {
    const fd = explained(`create ${path}`, () => openSync(path, "wx+"));
    try {
      syncFolder(dirname(path));
    } catch (error) {
      closeSync(fd);
      explained(`create ${path}`, () => rmSync(path));
      throw error;
    }
    return new FileSink(path, fd, fd, 0);
  }

  /** Opens a file to go on from its present end. */
  static extend(chunks: readonly Pick<Chunk, "path">[]): FileSink {
    const [first, last] = [chunks[0]!.path, chunks.at(-1)!.path];
    return explained(`write to ${first}`, () => {
      const head = openSync(first, "r+");
      const tail = first === last ? head : openSync(last, "r+");
      return new FileSink(first, head, tail, fstatSync(tail).size);
    });
  }

  /** All or nothing, so that a full disk leaves no half record. */
  append(bytes: Uint8Array): void {
    try {
      writeAll(this.tail, bytes, this.tailSize);
      this.tailSize += bytes.length;
    } catch (error) {
      try {
        ftruncateSync(this.tail, this.tailSize);
      } catch {
        // Recovery deals with the torn end.
      }
      throw fileError(error, `write to ${this.path}`);
    }
  }

  overwrite(offset: number, bytes: Uint8Array): void {
    explained(`write to ${this.path}`, () => writeAll(this.head, bytes, offset));
  }

  /** Drops bytes from the end of the last chunk. */
  shorten(bytes: number): void {
    explained(`write to ${this.path}`, () => ftruncateSync(this.tail, (this.tailSize -= bytes)));
  }

  /** The first sync that failed. The system reports that once and drops the bytes, so no later sync makes up for it. */
  get syncFailure(): TrackdeckError | undefined {
    return this.failure;
  }

  /** The sync in the background, while one is under way. It never rejects. */
  get backgroundSync(): Promise<void> | undefined {
    return this.syncing;
  }

  /** Returns once all that was written is safe. Await `backgroundSync` first: the disk's error may go to that one. */
  sync(): void {
    if (this.syncing) throw new Error(`${this.path} was synced before its background sync had ended.`);
    try {
      if (!this.failure) this.descriptors().forEach((fd) => fdatasyncSync(fd));
    } catch (error) {
      this.noteFailure(error);
    }
    if (this.failure) throw this.failure;
  }

  /** Syncs without holding up the writes that follow. A failure is thrown by every later sync of either kind. */
  syncInBackground(): void {
    if (this.failure) throw this.failure;
    this.syncing ??= new Promise((resolve) =>
      fdatasync(this.tail, (error) => {
        this.syncing = undefined;
        if (error) this.noteFailure(error);
        if (this.closed) this.release();
        resolve();
      }),
    );
  }

  /** The descriptor of its last chunk, and how long that is. */
  get end(): { fd: number; size: number } {
    return { fd: this.tail, size: this.tailSize };
  }

  /** Shows other programs that the file is in use, and says whether it still has a name on disk. */
  touch(): boolean {
    try {
      futimesSync(this.tail, new Date(), new Date());
    } catch {
      // Some network file systems refuse this; the writes show it too.
    }
    return explained(`write to ${this.path}`, () => fstatSync(this.tail).nlink > 0);
  }

  /** Writes all that the file holds to another, which works even after the file has been deleted. */
  copyTo(other: FileSink): void {
    const piece = new Uint8Array(2 ** 22);
    for (let at = 0, length = 1; length > 0; at += length) {
      length = explained(`read ${this.path}`, () => readSync(this.tail, piece, 0, piece.length, at));
      other.append(piece.subarray(0, length));
    }
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    if (!this.syncing) this.release();
  }

  private noteFailure(error: unknown): void {
    this.failure ??= fileError(error, `write to ${this.path}`);
  }

  private descriptors(): number[] {
    return this.head === this.tail ? [this.head] : [this.tail, this.head];
  }

  private release(): void {
    try {
      this.descriptors().forEach((fd) => closeSync(fd));
    } catch {
      // Whatever had to be safe was synced, and any failure reported, before this.
    }
  }
}

export function writeAll(fd: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) done += writeSync(fd, bytes, done, bytes.length - done, position + done);
}
