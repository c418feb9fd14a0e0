import { ByteWriter } from "../bytes.js";

/** Where a file is written. The bytes passed in are reused afterwards, so copy what you keep. */
export interface ByteSink {
  append(bytes: Uint8Array): void;
  overwrite(offset: number, bytes: Uint8Array): void;
  /** Returns once everything written would survive a power cut. */
  sync?(): void;
  close?(): void;
}

/** Builds a file in memory. */
export class MemorySink implements ByteSink {
  private readonly writer = new ByteWriter();

  get bytes(): Uint8Array {
    return this.writer.written();
  }

  append(bytes: Uint8Array): void {
    this.writer.bytes(bytes);
  }

  overwrite(offset: number, bytes: Uint8Array): void {
    this.writer.data.set(bytes, offset);
  }
}

/** Keeps index entries until the file is closed. On disk, it keeps a long recording's memory flat. */
export interface Spool {
  append(bytes: Uint8Array): void;
  /** Gives back everything, in order, and lets go of it. */
  drain(): Iterable<Uint8Array>;
}

export function memorySpool(): Spool {
  const pieces: Uint8Array[] = [];
  return { append: (bytes) => pieces.push(bytes.slice()), drain: () => pieces.splice(0) };
}
