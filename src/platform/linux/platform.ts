import { createSocket } from "node:dgram";
import type { Duplex } from "node:stream";
import type { Platform } from "../platform.js";
import { ATOMIC_WAITING } from "../portable/platform.js";
import { libc, SOL_SOCKET, type Libc } from "./libc.js";
import { prioritiesOf, SYSTEM_CALLS } from "./priorities.js";
import { KernelReception } from "./reception.js";
import { lendingBy, sendingDirectly } from "./sending.js";
import { handleOf, NO_HANDLE } from "./socket-handle.js";

const PR_SET_TIMERSLACK = 29;
const SO_SNDBUF = 7;
const POSIX_FADV_DONTNEED = 4;

function widened(calls: Libc, pipe: Duplex, bytes: number): number {
  const { fd = -1 } = (pipe as { _handle?: { fd?: number } | null })._handle ?? {};
  const size = Int32Array.of(bytes);
  if (calls.setsockopt(fd, SOL_SOCKET, SO_SNDBUF, size, 4) !== 0) return 0;
  // Linux doubles the figure, to cover its own bookkeeping.
  return calls.getsockopt(fd, SOL_SOCKET, SO_SNDBUF, size, Uint32Array.of(4)) === 0 ? size[0]! / 2 : 0;
}

function givesHandles(): boolean {
  const probe = createSocket("udp4");
  const isGiven = handleOf(probe) !== undefined;
  probe.close();
  return isGiven;
}

/** Or why it cannot be had. */
export function linuxPlatform(): Platform | string {
  const numbers = SYSTEM_CALLS[process.arch];
  if (!numbers) return `the deck has no system calls for ${process.arch}`;
  const calls = libc();
  if (typeof calls === "string") return calls;
  if (!givesHandles()) return NO_HANDLE;
  return {
    name: "linux",
    hasKernelStamps: true,
    reception: (events) => new KernelReception(calls, events),
    sendingOn: (socket, onError) => sendingDirectly(calls, socket, onError),
    widen: (pipe, bytes) => widened(calls, pipe, bytes),
    uncache: (fd, from, length) => void calls.posix_fadvise(fd, from, length, POSIX_FADV_DONTNEED),
    trimMemory: () => void calls.malloc_trim?.(0),
    waiting() {
      // Under the ordinary policy Linux adds up to 50 µs to every wait, to save power.
      calls.prctl(PR_SET_TIMERSLACK, 1, 0, 0, 0);
      return { ...ATOMIC_WAITING, blockErrorSeconds: 0.0001 };
    },
    priorities: prioritiesOf(calls, numbers),
    lending: lendingBy(calls),
  };
}
