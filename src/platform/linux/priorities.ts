import { getPriority } from "node:os";
import { threadIds } from "../../runtime/priority.js";
import type { Priorities } from "../platform.js";
import type { Libc } from "./libc.js";

type Numbers = Record<"gettid" | "schedSetscheduler" | "schedSetattr", number>;

/** The processors whose structures and numbers of system calls are known here. */
export const SYSTEM_CALLS: Partial<Record<NodeJS.Architecture, Numbers>> = {
  x64: { gettid: 186, schedSetscheduler: 144, schedSetattr: 314 },
  arm64: { gettid: 178, schedSetscheduler: 119, schedSetattr: 274 },
};
const [SCHED_OTHER, SCHED_FIFO, SCHED_RESET_ON_FORK] = [0, 1, 0x40000000];
/** The least that Linux takes. Before 6.12 it is ignored. */
const SHORT_TURN_NS = 100_000;
const MAX_CORES = 1024;

/** As pthread_getcpuclockid makes it. */
const cpuClockOf = (thread: number) => (~thread << 3) | 6;

function maskOf(cores: number[]): Uint8Array {
  const mask = new Uint8Array(MAX_CORES / 8);
  for (const core of cores) mask[core >> 3]! |= 1 << (core & 7);
  return mask;
}

/** The main thread's cores are the ones that the deck was given. */
function divideCores(calls: Libc, thread: number | undefined, spared: number | undefined): void {
  const given = maskOf([]);
  if (calls.sched_getaffinity(process.pid, given.length, given) !== 0) return;
  const cores = Array.from({ length: MAX_CORES }, (_, i) => i).filter((core) => given[core >> 3]! & (1 << (core & 7)));
  if (cores.length < 2) return;
  const half = Math.ceil(cores.length / 2);
  const [others, own] = [maskOf(cores.slice(0, half)), maskOf(cores.slice(half))];
  for (const id of threadIds().filter((id) => id !== 0 && id !== process.pid)) {
    const mask = thread === undefined || id === spared ? given : id === thread ? own : others;
    calls.sched_setaffinity(id, mask.length, mask);
  }
}

export function prioritiesOf(calls: Libc, numbers: Numbers): Priorities {
  const time = new Uint32Array(4);
  const cpuSecondsOf = (thread: number) =>
    calls.clock_gettime(cpuClockOf(thread), time) === 0 ? time[0]! + time[2]! / 1e9 : undefined;
  return {
    ownThread: () => calls.syscall(numbers.gettid, 0, 0, null),
    cpuSecondsOf,
    setRealTime(thread, on) {
      const policy = (on ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK;
      // The clock is only to be had of this process's threads, and the number of one that has ended may be another's.
      if (cpuSecondsOf(thread) === undefined) return false;
      return calls.syscall(numbers.schedSetscheduler, thread, policy, Int32Array.of(on ? 1 : 0)) === 0;
    },
    askShortTurns() {
      // struct sched_attr: its size, the policy, two words of flags, nice, priority, and then the turn.
      const attributes = Int32Array.of(48, SCHED_OTHER, 0, 0, getPriority(), 0, SHORT_TURN_NS, 0, 0, 0, 0, 0);
      calls.syscallOn(numbers.schedSetattr, 0, attributes, 0);
    },
    divideCores: (thread, spared) => divideCores(calls, thread, spared),
  };
}
