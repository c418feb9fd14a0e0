// Under the ordinary policy a thread that wakes can wait milliseconds for a core, whatever its nice value.
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { clockSeconds } from "../runtime/clock.js";
import { platform } from "./current.js";

/** Of a core. A busy thread would starve the others, and past 95% of a second Linux would stall it. */
const BUSY_SHARE = 0.5;
const WATCH_MS = 200;
const CALM_SECONDS = 2;

/** The system's number for the calling thread, where it has priorities. */
export const ownThreadId = (): number | undefined => platform().priorities?.ownThread();

/**
 * Gives another thread of this process the real-time policy, for as long as it is not busy.
 * Says whether that is allowed: on Linux it takes root or an RLIMIT_RTPRIO.
 */
export function keepPunctual(thread: number | undefined, busyShare = BUSY_SHARE): boolean {
  const isAllowed =
    thread !== undefined && availableParallelism() > 1 && platform().priorities?.setRealTime(thread, true) === true;
  if (isAllowed) void watch(thread, busyShare);
  return isAllowed;
}

async function watch(thread: number, busyShare: number): Promise<void> {
  const { priorities } = platform();
  let [isRealTime, calmSince] = [true, 0];
  for (let [before, used] = [clockSeconds(), priorities?.cpuSecondsOf(thread)]; used !== undefined;) {
    await sleep(WATCH_MS, undefined, { ref: false });
    const [now, total] = [clockSeconds(), priorities?.cpuSecondsOf(thread)];
    const share = ((total ?? NaN) - used) / (now - before);
    if (!(share < busyShare / 2)) calmSince = now;
    const changes = isRealTime ? share > busyShare : now - calmSince > CALM_SECONDS;
    if (changes && priorities?.setRealTime(thread, !isRealTime)) isRealTime = !isRealTime;
    [before, used] = [now, total];
  }
}
