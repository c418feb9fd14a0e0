// Linux's C library, for the calls that Node does not make. It comes through koffi, which some machines cannot load.
import { createRequire } from "node:module";
import { getSystemErrorName } from "node:util";
import type koffi from "koffi";
import { errorMessage } from "../../../format/error.js";

type Memory = ArrayBufferView | null;

/** Each gives -1 if it fails. */
export interface Libc {
  setsockopt(fd: number, level: number, name: number, value: Memory, length: number): number;
  getsockopt(fd: number, level: number, name: number, value: Memory, length: Memory): number;
  recv(fd: number, buffer: Memory, length: number, flags: number): number;
  send(fd: number, buffer: Memory, length: number, flags: number): number;
  /** The same, by an address. */
  sendAt(fd: number, address: number, length: number, flags: number): number;
  recvmmsg(fd: number, messages: Memory, count: number, flags: number, timeout: null): number;
  sendmmsg(fd: number, messages: Memory, count: number, flags: number): number;
  poll(descriptors: Memory, count: number, milliseconds: number): number;
  posix_fadvise(fd: number, from: number, length: number, advice: number): number;
  clock_gettime(clock: number, time: Memory): number;
  prctl(option: number, value: number, unused3: 0, unused4: 0, unused5: 0): number;
  sched_getaffinity(thread: number, bytes: number, cores: Memory): number;
  sched_setaffinity(thread: number, bytes: number, cores: Memory): number;
  /** For the calls that glibc has only lately, or that musl refuses. */
  syscall(number: number, first: number, second: number, third: Memory): number;
  /** The same, where the memory comes second. */
  syscallOn(number: number, first: number, second: Memory, third: number): number;
  /** Only glibc has it. */
  malloc_trim: ((keptBytes: number) => number) | undefined;
  addressOf(memory: ArrayBufferView): bigint;
  /** Of the last call, such as EPERM. */
  errorName(): string;
  errorNumber(): number;
}

let loaded: Libc | string | undefined;

function load(): Libc | string {
  if (process.platform !== "linux") return "this is not Linux";
  try {
    const ffi = createRequire(import.meta.url)("koffi") as typeof koffi;
    // The process's own symbols, whether they are glibc's or musl's.
    const library = ffi.load(null);
    const call = (declaration: string) => library.func(declaration) as (...args: unknown[]) => number;
    const ifThere = (declaration: string) => {
      try {
        return call(declaration);
      } catch {
        return undefined;
      }
    };
    return {
      setsockopt: call("int setsockopt(int, int, int, const void *, uint32_t)"),
      getsockopt: call("int getsockopt(int, int, int, void *, void *)"),
      recv: call("int recv(int, void *, size_t, int)"),
      send: call("int send(int, const void *, size_t, int)"),
      sendAt: call("int send(int, uintptr_t, size_t, int)"),
      recvmmsg: call("int recvmmsg(int, void *, unsigned int, int, void *)"),
      sendmmsg: call("int sendmmsg(int, void *, unsigned int, int)"),
      poll: call("int poll(void *, unsigned long, int)"),
      posix_fadvise: call("int posix_fadvise(int, int64_t, int64_t, int)"),
      clock_gettime: call("int clock_gettime(int, void *)"),
      prctl: call("int prctl(int, unsigned long, unsigned long, unsigned long, unsigned long)"),
      syscall: call("int syscall(long, long, long, void *)"),
      syscallOn: call("int syscall(long, long, void *, long)"),
      sched_getaffinity: call("int sched_getaffinity(int, size_t, void *)"),
      sched_setaffinity: call("int sched_setaffinity(int, size_t, const void *)"),
      malloc_trim: ifThere("int malloc_trim(size_t)"),
      addressOf: (memory) => ffi.address(memory),
      errorNumber: () => ffi.errno(),
      errorName: () => getSystemErrorName(-ffi.errno()),
    };
  } catch (error) {
    return `the package koffi does not load: ${errorMessage(error).split("\n")[0]}`;
  }
}

/** Or why there is none. It is loaded when it is first needed. */
export const libc = (): Libc | string => (loaded ??= load());

export const SOL_SOCKET = 1;
export const MSG_DONTWAIT = 0x40;
