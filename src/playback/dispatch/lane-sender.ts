import { constants } from "node:os";
import { clockSeconds } from "../../runtime/clock.js";
import { CLAIMED, DONE, LENGTH_BYTES, roomFor, slotOf, type Lane } from "./lane.js";

const { EAGAIN, ECONNREFUSED } = constants.errno;
/** A full buffer is waited for, unless it stayed full the last time: a dead link must not hold up the others. */
const [FULL_WAIT_SECONDS, FULL_WAITS] = [0.0001, 100];

/** The sending thread's end of a lane. */
export class LaneSender {
  private readonly stayedFull = new Set<number>();

  /** @param send takes a place in the lane's bytes, and gives the system's number for an error, or 0 */
  constructor(
    readonly lane: Lane,
    private readonly send: (descriptor: number, start: number, length: number) => number,
    private readonly block: (seconds: number) => void,
  ) {}

  /** It does nothing if the run has taken the entry back. */
  sendEntry(entry: number): void {
    const { lane, stayedFull } = this;
    const { cursors, words } = lane;
    const next = (entry + 1) | 0;
    if (Atomics.compareExchange(cursors, CLAIMED, entry, next) !== entry) return;
    const slot = slotOf(entry);
    const descriptor = lane.descriptors[slot]!;
    let error = 0;
    for (let at = lane.starts[slot]!; at < lane.ends[slot]!; at += roomFor(words[at >> 2]!)) {
      const failure = this.send(descriptor, at + LENGTH_BYTES, words[at >> 2]!);
      if (failure !== 0) error = this.sendAgain(descriptor, at + LENGTH_BYTES, words[at >> 2]!, failure) || error;
    }
    if (stayedFull.size > 0 && error === 0) stayedFull.delete(descriptor);
    lane.errors[slot] = error;
    lane.sentSeconds[slot] = clockSeconds();
    Atomics.store(cursors, DONE, next);
  }

  private sendAgain(descriptor: number, start: number, length: number, failure: number): number {
    // A refusal was meant for an earlier datagram.
    let error = failure === ECONNREFUSED ? this.send(descriptor, start, length) : failure;
    for (let left = this.stayedFull.has(descriptor) ? 0 : FULL_WAITS; error === EAGAIN && left > 0; left--) {
      this.block(FULL_WAIT_SECONDS);
      error = this.send(descriptor, start, length);
    }
    if (error === EAGAIN) this.stayedFull.add(descriptor);
    return error;
  }
}
