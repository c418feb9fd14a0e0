import {
  closeSync,
  fdatasync,
  fdatasyncSync,
  fstatSync,
  ftruncateSync,
  futimesSync,
  openSync,
  readSync,
  writeSync,
} from "node:fs";
import { dirname } from "node:path";
import type { ByteSink } from "../../format/vrs/sink.js";
import { explained, fileError } from "./file-error.js";
import type { Chunk } from "./file-source.js";
import { syncFolder } from "./folders.js";

/** Blocking writes to a file. Use it off the threads that keep time. */
export class FileSink implements ByteSink {
  private closed = false;
  private syncing = false;
  private backgroundFailure: unknown;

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
    syncFolder(dirname(path));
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

  sync(): void {
    explained(`write to ${this.path}`, () => this.descriptors().forEach((fd) => fdatasyncSync(fd)));
  }

  /** Syncs without holding up the writes that follow. A failure is thrown by the next call. */
  syncInBackground(): void {
    if (this.backgroundFailure) throw fileError(this.backgroundFailure, `write to ${this.path}`);
    if (this.syncing) return;
    this.syncing = true;
    fdatasync(this.tail, (error) => {
      this.syncing = false;
      this.backgroundFailure = error;
      if (this.closed) this.release();
    });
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
