import { CueQueue } from "../cue-queue.js";
import type { Cue } from "../played-source.js";
import type { Timeline } from "../timeline.js";
import type { Lease } from "../wires.js";
import { MAX_ENTRY_BYTES, type LaneWriter } from "./lane-writer.js";
import { roomFor } from "./lane.js";

/** Packets are built this far ahead, where the lane has room. */
const AHEAD_SECONDS = 0.25;

export interface DispatchEvents {
  /** Told of each, some time after it has left. */
  onSent(cue: Cue, sentSeconds: number): void;
  /** Something else sends on one of its wires, so it has failed. */
  onGaveWay(): void;
}

/** The cues of a run that go by way of a lane: those that are built and wait there, and those that are yet to be. */
export class DispatchedCues {
  readonly unbuilt = new CueQueue<Cue>();
  /** A sample is too large for a lane, or a wire is shared. */
  private isRefused = false;
  private readonly built: Cue[] = [];
  /** The header number of each one's first datagram. */
  private readonly numbers: number[] = [];
  private readonly lease: Lease = {
    giveWay: () => {
      this.takeBack();
      this.isRefused = true;
      this.events.onGaveWay();
    },
  };

  constructor(
    private readonly lane: LaneWriter,
    private readonly timeline: Timeline,
    private readonly events: DispatchEvents,
  ) {}

  get length(): number {
    return this.built.length + this.unbuilt.length;
  }

  /** The next to be sent, as of the last `collect`. */
  get next(): Cue | undefined {
    return this.built[0] ?? this.unbuilt.at(0);
  }

  get lastBuilt(): Cue | undefined {
    return this.built.at(-1);
  }

  /** The run must send them itself. */
  get hasFailed(): boolean {
    return this.isRefused || this.lane.isBroken;
  }

  /** Says whether it stopped for lack of room. */
  build(nowSeconds: number): boolean {
    const { unbuilt, timeline } = this;
    for (let cue = unbuilt.at(0); cue && !this.isRefused; cue = unbuilt.at(0)) {
      const due = timeline.secondsAt(cue.distance);
      if (due > nowSeconds + AHEAD_SECONDS) return false;
      const wire = cue.camera.lentWire!;
      wire.counters.passTo(this.lease);
      const { encoder } = wire.counters;
      const number = encoder.next;
      const datagrams = cue.camera.build(cue.sample, cue.carried, due);
      const bytes = datagrams.reduce((sum, { length }) => sum + roomFor(length), 0);
      this.isRefused = bytes > MAX_ENTRY_BYTES;
      if (this.isRefused || !this.lane.add(due, wire.descriptor!, datagrams, bytes)) {
        encoder.goBackTo(number);
        cue.camera.unbuild(due);
        return true;
      }
      unbuilt.take(1);
      this.numbers.push(number);
      this.built.push(cue);
    }
    return false;
  }

  collect(sent = this.lane.sent): void {
    if (sent === 0) return;
    const { lane } = this;
    this.numbers.splice(0, sent);
    for (const [i, cue] of this.built.splice(0, sent).entries()) {
      const error = lane.errorOf(i);
      if (error !== 0) cue.camera.lentWire!.fail(error);
      this.events.onSent(cue, lane.sentSecondsOf(i));
    }
    lane.dropOldest(sent);
  }

  /** Nothing more leaves until the next `build`, and what had not left is as if it had never been built. Call it before the timeline changes. */
  takeBack(): void {
    const { lane, built, numbers } = this;
    this.collect(lane.takeBack());
    lane.dropOldest(built.length);
    for (let i = built.length - 1; i >= 0; i--) {
      built[i]!.camera.lentWire!.counters.encoder.goBackTo(numbers[i]!);
      built[i]!.camera.unbuild(this.timeline.secondsAt(built[i]!.distance));
    }
    numbers.length = 0;
    this.unbuilt.add([...built.splice(0), ...this.unbuilt.take(this.unbuilt.length)]);
  }

  /** Returns those that have not been sent. */
  close(): Cue[] {
    this.takeBack();
    this.lease.giveWay = undefined;
    this.lane.giveBack();
    return this.unbuilt.take(this.unbuilt.length);
  }
}
