import { platform } from "../../platform/current.js";
import { keepPunctual } from "../../platform/punctual.js";
import { Remote } from "../../runtime/remote/remote.js";
import type { DispatchApi } from "./dispatch-thread.js";
import { LaneWriter } from "./lane-writer.js";
import { bellIn, lanesIn, newLaneMemory, type Lane } from "./lane.js";

/** Of a core. Sending a full stage takes about half, and all of it has a deadline. */
const BUSY_SHARE = 0.8;

interface Running {
  bell: Int32Array;
  free: Lane[];
  /** Its id, if it lacks the real-time policy. */
  ordinaryThread: number | undefined;
}

/** Keeps the thread that sends, and lends its lanes. The thread starts when it is first wanted. */
export class Dispatcher {
  /** With whether each is for a busy take. */
  private readonly lent = new Map<LaneWriter, boolean>();
  private running: Running | undefined;
  private starting: Promise<void> | undefined;
  private needy: number | undefined;
  private readonly remote = new Remote<DispatchApi>({
    name: "Sending",
    runsIn: "thread",
    youngMegabytes: 3,
    module: new URL("./dispatch-thread.js", import.meta.url),
    onDeath: () => {
      this.running = this.starting = undefined;
      for (const writer of this.lent.keys()) writer.isBroken = true;
    },
  });

  /** @param onNeed given the thread while it needs cores of its own, and nothing when it no longer does */
  constructor(private readonly onNeed: (thread: number | undefined) => void) {}

  /** It never fails: without the thread, the pacer sends. */
  start(): Promise<void> {
    return (this.starting ??= platform().lending ? this.startThread().catch(() => undefined) : Promise.resolve());
  }

  /** Nothing if all are lent, or the thread is not running. */
  lend(isBusy: boolean): LaneWriter | undefined {
    const { running, lent } = this;
    const lane = running?.free.pop();
    if (!running || !lane) return undefined;
    const writer: LaneWriter = new LaneWriter(lane, running.bell, () => {
      if (lent.delete(writer)) running.free.push(lane);
      this.tellNeed();
    });
    lent.set(writer, isBusy);
    this.tellNeed();
    return writer;
  }

  private tellNeed(): void {
    const needy = [...this.lent.values()].includes(true) ? this.running?.ordinaryThread : undefined;
    if (needy !== this.needy) this.onNeed((this.needy = needy));
  }

  private async startThread(): Promise<void> {
    const memory = newLaneMemory();
    const thread = await this.remote.call("start", memory);
    const ordinaryThread = keepPunctual(thread, BUSY_SHARE) ? undefined : thread;
    this.running = { bell: bellIn(memory), free: lanesIn(memory), ordinaryThread };
  }
}
