// A take is written in time order, and its inputs may be in any: one camera after another, or a file for each.
// So each sender's records wait on disk, in blocks of one shared file. A record is u32 length | f64 seconds | u16 tag | bytes.
import { closeSync, openSync, readSync, rmSync } from "node:fs";
import { ByteWriter, viewOf } from "../../format/bytes.js";
import { explained } from "../../storage/files/file-error.js";
import { writeAll } from "../../storage/files/file-sink.js";

/** Shared by all queues, so that memory does not grow with their number. */
const HELD_BYTES = 2 ** 23;
const BLOCK_BYTES = 2 ** 18;
const RECORD_HEADER_BYTES = 14;

export interface Spooled {
  seconds: number;
  /** A datagram's sending port, or a sample's encoding. */
  tag: number;
  bytes: Uint8Array;
}

export interface SpoolQueue {
  add(record: Spooled): void;
  /** Call it after the last `add` to any queue. */
  records(): Generator<Spooled, void>;
}

export class Spool {
  private size = 0;
  private heldBytes = 0;
  private readonly flushers: (() => void)[] = [];
  private readonly remove = () => rmSync(this.path, { force: true });

  private constructor(
    private readonly path: string,
    private readonly fd: number,
  ) {
    process.once("exit", this.remove);
  }

  static create(path: string): Spool {
    return new Spool(
      path,
      explained("create a temporary file beside the take", () => openSync(path, "wx+")),
    );
  }

  queue(): SpoolQueue {
    const { fd } = this;
    const blocks: [offset: number, length: number][] = [];
    let [writer, held] = [new ByteWriter(256), 0];
    const flush = () => {
      if (held === 0) return;
      explained("write a temporary file beside the take", () => writeAll(fd, writer.take(), this.size));
      blocks.push([this.size, held]);
      this.size += held;
      this.heldBytes -= held;
      [writer, held] = [new ByteWriter(256), 0];
    };
    this.flushers.push(flush);
    return {
      add: ({ seconds, tag, bytes }) => {
        writer.u32(bytes.length).f64(seconds).u16(tag).bytes(bytes);
        held += RECORD_HEADER_BYTES + bytes.length;
        this.heldBytes += RECORD_HEADER_BYTES + bytes.length;
        if (held >= BLOCK_BYTES) flush();
        if (this.heldBytes >= HELD_BYTES) this.flushers.forEach((it) => it());
      },
      *records() {
        flush();
        for (const [offset, length] of blocks) {
          const block = new Uint8Array(length);
          explained("read a temporary file beside the take", () => readSync(fd, block, 0, length, offset));
          const view = viewOf(block);
          for (let at = 0, end; at < length; at = end) {
            end = at + RECORD_HEADER_BYTES + view.getUint32(at, true);
            const bytes = block.subarray(at + RECORD_HEADER_BYTES, end);
            yield { seconds: view.getFloat64(at + 4, true), tag: view.getUint16(at + 12, true), bytes };
          }
        }
      },
    };
  }

  discard(): void {
    process.off("exit", this.remove);
    closeSync(this.fd);
    this.remove();
  }
}
