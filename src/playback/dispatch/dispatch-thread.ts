// Sends what is in the lanes, each at its deadline, and does nothing else. So reading, a command or a collection of
// garbage makes no packet late, unless it outlasts what a lane holds.
import { platform } from "../../platform/current.js";
import { ownThreadId } from "../../platform/punctual.js";
import { clockSeconds } from "../../runtime/clock.js";
import { answerCalls } from "../../runtime/remote/answer.js";
import { LaneSender } from "./lane-sender.js";
import { bellIn, CLAIMED, END, lanesIn, MAX_LATE_SECONDS, slotOf } from "./lane.js";
import { WakeMargin } from "./wake-margin.js";

const waiting = platform().waiting();
const margin = new WakeMargin();

/** Sends one entry, or else waits. */
function turn(lanes: LaneSender[], bell: Int32Array): void {
  const rung = Atomics.load(bell, 0);
  const now = clockSeconds();
  let soonest: LaneSender | undefined;
  let entry = 0;
  let due = Infinity;
  for (const sending of lanes) {
    const { lane } = sending;
    const claimed = Atomics.load(lane.cursors, CLAIMED);
    if (claimed === Atomics.load(lane.cursors, END)) continue;
    const seconds = lane.dueSeconds[slotOf(claimed)]!;
    // One that is too late is left for its run to take back.
    if (seconds >= due || now - seconds > MAX_LATE_SECONDS) continue;
    soonest = sending;
    entry = claimed;
    due = seconds;
  }
  const wakeSeconds = due - margin.seconds;
  if (wakeSeconds > now) {
    if (Atomics.wait(bell, 0, rung, 1000 * (wakeSeconds - now)) === "timed-out")
      margin.note(clockSeconds() - wakeSeconds);
    return;
  }
  for (let seconds = now; seconds < due;) seconds = clockSeconds();
  soonest!.sendEntry(entry);
}

export const dispatch = answerCalls({
  /** Returns the thread's id. It takes no more calls. */
  start(memory: SharedArrayBuffer): number | undefined {
    const lanes = lanesIn(memory).map(
      (lane) => new LaneSender(lane, platform().lending!.sendingFrom(lane.bytes), (seconds) => waiting.block(seconds)),
    );
    const bell = bellIn(memory);
    platform().priorities?.askShortTurns?.();
    setImmediate(() => {
      for (;;) turn(lanes, bell);
    });
    return ownThreadId();
  },
});

export type DispatchApi = typeof dispatch;
