import { ENTRY, entriesIn, FeedContext, type FeedBatch } from "./feed.js";

export const MAX_PRE_ROLL_SECONDS = 600;
/** Ten minutes of seven cameras at 60 Hz, or five seconds of 200 at 240 Hz. */
const MAX_BYTES = 256 * 2 ** 20;
/** Kept even with no pre-roll, so that a take starts at the press however long the request took to get here. */
const MARGIN_SECONDS = 1.5;

/** The last stretch of the feed. */
export class FeedHistory {
  preRollSeconds = 0;
  private batches: FeedBatch[] = [];
  private first = 0;
  private bytes = 0;
  /** As it was before the oldest batch. */
  private readonly context = new FeedContext();

  add(batch: FeedBatch): void {
    this.batches.push(batch);
    this.bytes += batch.bytes.length;
    const oldest = batch.untilSeconds - this.preRollSeconds - MARGIN_SECONDS;
    while (this.bytes > MAX_BYTES || this.batches[this.first]!.untilSeconds < oldest) {
      const { bytes } = this.batches[this.first]!;
      this.batches[this.first++] = batch;
      this.context.advance(bytes);
      this.bytes -= bytes.length;
    }
    if (this.first > 1000) [this.batches, this.first] = [this.batches.slice(this.first), 0];
  }

  /** Everything held, led by the context that it needs. */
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
}
