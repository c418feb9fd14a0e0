import { CLAIMED, DONE, END, LANE_BYTES, LENGTH_BYTES, MAX_ENTRIES, roomFor, slotOf, type Lane } from "./lane.js";

/** A sample that is larger cannot be sure of room. */
export const MAX_ENTRY_BYTES = LANE_BYTES / 4;
/** How long an entry that is being sent is waited for. It takes microseconds, unless the thread has died. */
const [IN_FLIGHT_WAIT_MS, IN_FLIGHT_WAITS] = [0.05, 20_000];

/** A run's end of a lane. Entries stay, oldest first, until they are dropped. */
export class LaneWriter {
  /** The thread that sends has died. */
  isBroken = false;
  private first: number;
  private end: number;
  private endByte = 0;

  constructor(
    private readonly lane: Lane,
    private readonly bell: Int32Array,
    readonly giveBack: () => void,
  ) {
    this.first = this.end = Atomics.load(lane.cursors, END);
  }

  get length(): number {
    return (this.end - this.first) | 0;
  }

  /** How many of them have been sent. */
  get sent(): number {
    return Math.max(0, (Atomics.load(this.lane.cursors, DONE) - this.first) | 0);
  }

  /** Of one that has been sent, counted from the oldest. */
  sentSecondsOf(index: number): number {
    return this.lane.sentSeconds[slotOf(this.first + index)]!;
  }

  /** The system's number, or 0. */
  errorOf(index: number): number {
    return this.lane.errors[slotOf(this.first + index)]!;
  }

  /** Says whether there was room. @param bytes the sum of `roomFor` each */
  add(dueSeconds: number, descriptor: number, datagrams: readonly Uint8Array[], bytes: number): boolean {
    const { lane, end } = this;
    let at = this.roomAt(bytes);
    if (at < 0) return false;
    const slot = slotOf(end);
    lane.dueSeconds[slot] = dueSeconds;
    lane.descriptors[slot] = descriptor;
    lane.starts[slot] = at;
    for (const datagram of datagrams) {
      lane.words[at >> 2] = datagram.length;
      lane.bytes.set(datagram, at + LENGTH_BYTES);
      at += roomFor(datagram.length);
    }
    lane.ends[slot] = this.endByte = at;
    Atomics.store(lane.cursors, END, (this.end = (end + 1) | 0));
    // Behind another entry, it changes no deadline that the thread waits for.
    if (Atomics.load(lane.cursors, CLAIMED) === end) this.ring();
    return true;
  }

  dropOldest(count: number): void {
    this.first = (this.first + count) | 0;
  }

  /** Stops all that wait. Returns how many had been sent by then. Drop all of them next. */
  takeBack(): number {
    const { cursors } = this.lane;
    const claimed = Atomics.exchange(cursors, CLAIMED, this.end);
    for (let left = IN_FLIGHT_WAITS; left > 0 && !this.isBroken; left--) {
      const done = Atomics.load(cursors, DONE);
      if (done === claimed) break;
      Atomics.wait(cursors, DONE, done, IN_FLIGHT_WAIT_MS);
    }
    Atomics.store(cursors, DONE, this.end);
    return (claimed - this.first) | 0;
  }

  private ring(): void {
    Atomics.add(this.bell, 0, 1);
    Atomics.notify(this.bell, 0);
  }

  /** Where so many bytes fit in one piece, or -1. */
  private roomAt(bytes: number): number {
    const { length, endByte } = this;
    if (length === 0) return 0;
    if (length === MAX_ENTRIES) return -1;
    const oldest = this.lane.starts[slotOf(this.first)]!;
    if (oldest >= endByte) return endByte + bytes <= oldest ? endByte : -1;
    return endByte + bytes <= LANE_BYTES ? endByte : bytes <= oldest ? 0 : -1;
  }
}
