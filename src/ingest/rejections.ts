import { packRecord } from "../../storage/records/streams.js";
import { ENTRY, type FeedWriter } from "./feed.js";
import { Refusals, type Refused } from "./refusals.js";

/** All are counted. This many a second are also kept, so that junk cannot fill the disk. */
const KEPT_PER_SECOND = 200;
const KEPT_BYTES_PER_SECOND = 2 ** 18;

/** Counts the datagrams that were no sample, and keeps some for the take's diagnostic stream. */
export class Rejections {
  readonly totals: Record<string, number> = {};
  readonly refusals = new Refusals();
  private fresh: Record<string, number> | undefined;
  private readonly budget = { second: -Infinity, count: 0, bytes: 0 };

  constructor(private readonly feed: FeedWriter) {}

  count(reason: string, datagrams: number): void {
    this.totals[reason] = (this.totals[reason] ?? 0) + datagrams;
    this.fresh ??= {};
    this.fresh[reason] = (this.fresh[reason] ?? 0) + datagrams;
  }

  keep(reason: string, bytes: Uint8Array, from: Refused, seconds: number): void {
    const { budget } = this;
    this.count(reason, 1);
    this.refusals.refuse(reason, from, seconds);
    if (Math.floor(seconds) > budget.second) Object.assign(budget, { second: Math.floor(seconds), count: 0, bytes: 0 });
    if (
      reason === "duplicate" ||
      budget.count >= KEPT_PER_SECOND ||
      budget.bytes + bytes.length > KEPT_BYTES_PER_SECOND
    )
      return;
    budget.count++;
    budget.bytes += bytes.length;
    const payload = packRecord({ type: "datagram", reason, sender: from.sender, destination: from.destination, bytes });
    this.feed.add({ kind: ENTRY.diagnostic, handle: 0, seconds, payload });
  }

  /** Puts the counts since the last call in the feed. */
  flush(seconds: number): void {
    const counts = this.fresh;
    this.fresh = undefined;
    if (counts)
      this.feed.add({ kind: ENTRY.diagnostic, handle: 0, seconds, payload: packRecord({ type: "rejected", counts }) });
  }
}
