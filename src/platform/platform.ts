// What differs between systems where time matters: receiving, sending, waiting and priority.
import type { Socket } from "node:dgram";
import type { Duplex } from "node:stream";

export const PLATFORM_NAMES = ["linux", "windows", "portable"] as const;

/** Its bytes are valid only during the call that gives it. */
export interface Received {
  /** When it arrived, on the deck's clock. */
  seconds: number;
  channel: number;
  address: string;
  port: number;
  datagram: Uint8Array;
}

export interface ReceptionEvents {
  /** As soon as it is read, and before `onArrival`. Only the hurried channels' datagrams are sure to come here. */
  onHurried(received: Received): void;
  /** Every datagram. Each socket's come in order of arrival, but one socket's may come ahead of another's. */
  onArrival: (received: Received) => void;
  /** All that arrived before this time has been given. It comes every few hundredths of a second, or at least ten a second. */
  onCaughtUp(untilSeconds: number): void;
  /** Whether more would only wait in memory. Where the system stamps arrivals, they then wait in its buffers instead. */
  isSated?(): boolean;
  /** Whether nothing that was wanted has come for a while. The sockets may then be read less often. */
  isQuiet?(): boolean;
}

/** Somewhere to listen. */
export interface Place {
  /** What to bind to. */
  address: string;
  port: number;
  group?: string;
  /** Whether other sockets may have the port too. */
  isShared: boolean;
  /** Asked of unicast and broadcast, where the platform can tell where a datagram was sent. By default, all. */
  wants?: (destination: string, sender: string) => boolean;
  onError: (error: Error) => void;
}

/** An open place. Opening and joining fail with Node's codes, such as EADDRINUSE. */
export interface Inbox {
  /** Where it is one of Node's. */
  socket?: Socket;
  /** Begins to give its datagrams. @param accepts by the sender's address. By default, everyone */
  hear(channel: number, accepts?: (address: string) => boolean): void;
  join(interfaceAddress: string): void;
  /** A datagram that cannot be sent is lost. */
  send(datagram: Uint8Array, peer: Peer): void;
  close(): void;
}

/** Opens sockets, and reads them. */
export interface Reception {
  open(place: Place): Promise<Inbox>;
  /** Names the channels whose datagrams cannot wait for a batch. */
  hurry(isHurried: (channel: number) => boolean): void;
  /** Resolves once all that has reached this machine has been given, and `onCaughtUp` has been called. */
  drain(): Promise<void>;
}

export interface Peer {
  address: string;
  port: number;
}

/** Sends at once and in order. @param peers one for each datagram, unless the socket is connected */
export type Send = (datagrams: readonly Uint8Array[], peers?: readonly Peer[]) => void;

/** Lets one thread send on the connected sockets of another. */
export interface Lending {
  /** It is good for as long as the socket is open. */
  descriptorOf(socket: Socket): number | undefined;
  /** For the other thread. It sends a part of this memory, and returns 0 or the system's number for the error. */
  sendingFrom(memory: Uint8Array): (descriptor: number, start: number, length: number) => number;
}

/** A wait ends early if this cell no longer holds the value, or at `Atomics.notify` and `Waiting.ring`. */
export interface Alarm {
  /** Its own on this machine. One thread waits on it. */
  name: string;
  cells: Int32Array;
  index: number;
  value: number;
}

export interface Waiting {
  /** How late one of Node's timers may be. */
  timerErrorSeconds: number;
  /** How late `block` may be, if that is known. The pacer spins for that long before each deadline. */
  blockErrorSeconds?: number;
  /** Holds up the calling thread. A system with a coarse timer ends the wait early, rather than late. */
  block(seconds: number, alarm?: Alarm): void;
  /** Where `Atomics.notify` alone does not end a wait. Call it after changing the alarm's cell. */
  ring?(name: string): void;
}

export interface Priorities {
  ownThread(): number;
  /** Says whether the system allowed it. */
  setRealTime(thread: number, on: boolean): boolean;
  /** Nothing once the thread has ended. */
  cpuSecondsOf(thread: number): number | undefined;
  /** Asks that the calling thread be given a core sooner when it wakes, and for less long. It takes no privilege. */
  askShortTurns?(): void;
  /** Gives a thread half the cores and this process's other threads the rest. With no thread, all get them all again. */
  divideCores?(thread: number | undefined, spared?: number): void;
}

export interface Platform {
  name: (typeof PLATFORM_NAMES)[number];
  /** Whether arrivals are stamped by the system, and not when the deck reads them. */
  hasKernelStamps: boolean;
  reception(events: ReceptionEvents): Reception;
  /** @param onError told of each send that fails */
  sendingOn(socket: Socket, onError: (error: Error) => void): Send;
  /** Enlarges the buffer of a pipe to another process as far as the system allows. Returns the bytes that it then holds. */
  widen?(pipe: Duplex, bytes: number): number;
  /** Frees the system's cache of some of a file, as far as that is on the disk already. */
  uncache?: (fd: number, from: number, length: number) => void;
  /** Gives the system back what this process has freed. It takes about a millisecond. */
  trimMemory?(): void;
  /** For the calling thread. */
  waiting(): Waiting;
  priorities?: Priorities;
  lending?: Lending;
}
