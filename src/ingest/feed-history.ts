import { ENTRY, entriesIn, FeedContext, type FeedBatch } from "./feed.js";
import { hold, letGo } from "./slabs.js";

export const MAX_PRE_ROLL_SECONDS = 600;
/** Ten minutes of seven cameras at 60 Hz, or five seconds of 200 at 240 Hz. */
const MAX_BYTES = 256 * 2 ** 20;
/** Kept even with no pre-roll, so that a take starts at the press however long the request took to get here. */
const MARGIN_SECONDS = 1.5;
/** Past this rate the margin shrinks, as far as the longest that a start waits for the catalog. */
const [BUSY_BYTES_PER_SECOND, LEAST_MARGIN_SECONDS] = [20 * 2 ** 20, 0.6];

/** The last stretch of the feed. */
export class FeedHistory {
  preRollSeconds = 0;
  /** How much is held, while that is less than the pre-roll for lack of memory. */
  cutShortAtSeconds: number | undefined;
  private batches: FeedBatch[] = [];
  private first = 0;
  private bytes = 0;
  /** As it was before the oldest batch. */
  private readonly context = new FeedContext();

  /** Returns its own copy, for others to `hold`. */
  add({ bytes, untilSeconds, isBare }: FeedBatch): Uint8Array {
    const batch = { bytes: hold(bytes), untilSeconds, isBare };
    this.batches.push(batch);
    this.bytes += bytes.length;
    while (this.isSpare(untilSeconds - this.batches[this.first]!.untilSeconds - this.preRollSeconds)) {
      const { bytes, isBare } = this.batches[this.first]!;
      this.batches[this.first++] = batch;
      if (!isBare) this.context.advance(bytes);
      this.bytes -= bytes.length;
      letGo(bytes);
    }
    const heldSeconds = untilSeconds - this.batches[this.first]!.untilSeconds;
    const isFull = this.bytes > 0.99 * MAX_BYTES;
    this.cutShortAtSeconds = isFull && heldSeconds < this.preRollSeconds ? heldSeconds : undefined;
    if (this.first > 1000) [this.batches, this.first] = [this.batches.slice(this.first), 0];
    return batch.bytes;
  }

  /** Everything held, led by the context that it needs. It is valid until the next `add`. */
  replay(): Uint8Array[] {
    return [this.context.toFeed(), ...this.batches.slice(this.first).map(({ bytes }) => bytes)];
  }

  /** When the first sample or lighting packet at or after a time arrived. */
  firstSampleFrom(seconds: number, chosen: (record: Uint8Array) => boolean): number | undefined {
    for (const batch of this.batches.slice(this.first)) {
      if (batch.untilSeconds < seconds) continue;
      for (const entry of entriesIn(batch.bytes)) {
        if (entry.seconds < seconds) continue;
        if (entry.kind === ENTRY.packet || (entry.kind === ENTRY.sample && chosen(entry.payload))) return entry.seconds;
      }
    }
    return undefined;
  }

  /** @param marginSeconds how far the oldest batch lies before the pre-roll */
  private isSpare(marginSeconds: number): boolean {
    const busy = this.bytes > BUSY_BYTES_PER_SECOND * (this.preRollSeconds + MARGIN_SECONDS);
    return this.bytes > MAX_BYTES || marginSeconds > (busy ? LEAST_MARGIN_SECONDS : MARGIN_SECONDS);
  }
}
