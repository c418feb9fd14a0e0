// Sends what is in the lanes, each at its deadline, and does nothing else. So no reading, command or collection of
// garbage can make a packet late.
import { constants } from "node:os";
import { platform } from "../../platform/current.js";
import { ownThreadId } from "../../platform/punctual.js";
import { clockSeconds } from "../../runtime/clock.js";
import { answerCalls } from "../../runtime/remote/answer.js";
import {
  bellIn,
  CLAIMED,
  DONE,
  END,
  lanesIn,
  LENGTH_BYTES,
  MAX_LATE_SECONDS,
  roomFor,
  slotOf,
  type Lane,
} from "./lane.js";
import { WakeMargin } from "./wake-margin.js";

const { EAGAIN, ECONNREFUSED } = constants.errno;
/** A full buffer is waited for, unless it stayed full the last time: a dead link must not hold up the others. */
const [FULL_WAIT_SECONDS, FULL_WAITS] = [0.0001, 100];

const waiting = platform().waiting();
const margin = new WakeMargin();
const stayedFull = new Set<number>();

interface Sending {
  lane: Lane;
  send: (descriptor: number, start: number, length: number) => number;
}

function sendAgain({ send }: Sending, descriptor: number, start: number, length: number, failure: number): number {
  // A refusal was meant for an earlier datagram.
  let error = failure === ECONNREFUSED ? send(descriptor, start, length) : failure;
  for (let left = stayedFull.has(descriptor) ? 0 : FULL_WAITS; error === EAGAIN && left > 0; left--) {
    waiting.block(FULL_WAIT_SECONDS);
    error = send(descriptor, start, length);
  }
  if (error === EAGAIN) stayedFull.add(descriptor);
  return error;
}

function sendEntry(sending: Sending, entry: number): void {
  const { lane, send } = sending;
  const { cursors, words } = lane;
  const next = (entry + 1) | 0;
  if (Atomics.compareExchange(cursors, CLAIMED, entry, next) !== entry) return;
  const slot = slotOf(entry);
  const descriptor = lane.descriptors[slot]!;
  let error = 0;
  for (let at = lane.starts[slot]!; at < lane.ends[slot]!; at += roomFor(words[at >> 2]!)) {
    const failure = send(descriptor, at + LENGTH_BYTES, words[at >> 2]!);
    if (failure !== 0) error = sendAgain(sending, descriptor, at + LENGTH_BYTES, words[at >> 2]!, failure) || error;
  }
  if (stayedFull.size > 0 && error === 0) stayedFull.delete(descriptor);
  lane.errors[slot] = error;
  lane.sentSeconds[slot] = clockSeconds();
  Atomics.store(cursors, DONE, next);
}

/** Sends one entry, or else waits. */
function turn(lanes: Sending[], bell: Int32Array): void {
  const rung = Atomics.load(bell, 0);
  const now = clockSeconds();
  let soonest: Sending | undefined;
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
  sendEntry(soonest!, entry);
}

export const dispatch = answerCalls({
  /** Returns the thread's id. It takes no more calls. */
  start(memory: SharedArrayBuffer): number | undefined {
    const lanes = lanesIn(memory).map((lane) => ({ lane, send: platform().lending!.sendingFrom(lane.bytes) }));
    const bell = bellIn(memory);
    platform().priorities?.askShortTurns?.();
    setImmediate(() => {
      for (;;) turn(lanes, bell);
    });
    return ownThreadId();
  },
});

export type DispatchApi = typeof dispatch;
