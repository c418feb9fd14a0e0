import type { Socket } from "node:dgram";
import { setTimeout as sleep } from "node:timers/promises";
import { TrackdeckError } from "../../../format/error.js";
import { clockSeconds } from "../../runtime/clock.js";
import type { Inbox, Place, Reception, ReceptionEvents } from "../platform.js";
import { openNodeInbox } from "../portable/inbox.js";
import { MSG_DONTWAIT, SOL_SOCKET, type Libc } from "./libc.js";
import { MAX_MESSAGES, Messages } from "./messages.js";
import { handleOf, NO_HANDLE } from "./socket-handle.js";
import { WallStamps } from "./wall-stamps.js";

const [SO_TIMESTAMPNS, SO_MEMINFO] = [35, 55];
const CLOCK_REALTIME = 0;
const POLLIN = 1;

/** The sockets are read this often: less often when many have traffic, and more often when a buffer is filling. */
const [ROUND_MS, WIDE_ROUND_MS, CROWDED_ROUND_MS] = [10, 40, 1];
const WIDE_SOCKETS = 64;
/** Waking is most of what an idle deck costs. A buffer must have room for a stage that is switched on meanwhile. */
const [QUIET_ROUND_MS, QUIET_BUFFER_BYTES] = [40, 2 ** 22];
const CROWDED_SHARE = 1 / 4;
const CROWDED_SECONDS = 2;
/** Datagrams may be left in the kernel until a buffer is this full. */
const WAITING_SHARE = 3 / 4;
/** What the kernel charges a buffer for a datagram, beside its bytes. */
const OVERHEAD_BYTES = 1024;
/** A datagram is stamped a moment before it can be read. */
const SETTLING_SECONDS = 0.0005;
/** A backlog is handed on in pieces of this size. */
const RELEASE_BYTES = 2 * 2 ** 20;

interface Heard {
  fd: number;
  channel: number;
  accepts: ((address: string) => boolean) | undefined;
  isHurried: boolean;
  bufferBytes: number;
  /** In this round. */
  chargedBytes: number;
  lastSeconds: number;
}

/** The list that poll takes. In words of 32 bits: the descriptor, then the events wanted and, above them, those found. */
class PollList {
  private readonly words: Int32Array;

  constructor(readonly members: Heard[]) {
    this.words = Int32Array.from(members.flatMap(({ fd }) => [fd, POLLIN]));
  }

  ready(calls: Libc, milliseconds: number): Heard[] {
    if (calls.poll(this.words, this.members.length, milliseconds) <= 0) return [];
    return this.members.filter((_, i) => this.words[2 * i + 1]! >> 16 !== 0);
  }
}

/** Reads many datagrams with each call, some milliseconds late. That costs nothing, since the kernel has stamped them. */
export class KernelReception implements Reception {
  private readonly sockets = new Map<Socket, Heard>();
  private lists: { all: PollList; hurried: PollList; isRoomy: boolean } | undefined;
  private isHurried: (channel: number) => boolean = () => false;
  private readonly messages: Messages;
  /** Given since the last `onCaughtUp`. */
  private freshBytes = 0;
  private readonly epochSeconds = Math.floor(Date.now() / 1000);
  private readonly stamps: WallStamps;
  /** All that came before this has been handed on. */
  private untilSeconds = clockSeconds();
  private crowdedSeconds = -Infinity;
  private nextRoundSeconds = 0;
  /** The last round left datagrams in the kernel. */
  private isBehind = false;
  /** The first of what SO_MEMINFO gives is what a buffer holds. */
  private readonly queued = { bytes: new Uint32Array(1), length: Uint32Array.of(4) };

  constructor(
    private readonly calls: Libc,
    private readonly events: ReceptionEvents,
  ) {
    this.messages = new Messages(calls, "receiving");
    const time = new Uint32Array(4);
    this.stamps = new WallStamps({
      deckSeconds: clockSeconds,
      wallSeconds: () => (calls.clock_gettime(CLOCK_REALTIME, time), time[0]! - this.epochSeconds + time[2]! / 1e9),
    });
    this.turn();
  }

  open(place: Place): Promise<Inbox> {
    return openNodeInbox(this, place);
  }

  hear(socket: Socket, channel: number, accepts?: (address: string) => boolean): void {
    const handle = handleOf(socket);
    if (!handle || this.calls.setsockopt(handle.fd, SOL_SOCKET, SO_TIMESTAMPNS, Int32Array.of(1), 4) !== 0) {
      const cause = `The kernel's stamps cannot be had (${handle ? this.calls.errorName() : NO_HANDLE}).`;
      throw new TrackdeckError("failed", `${cause} Start the deck with TRACKDECK_PLATFORM=portable.`);
    }
    handle.recvStop();
    const bufferBytes = socket.getRecvBufferSize();
    this.sockets.set(socket, {
      fd: handle.fd,
      channel,
      accepts,
      isHurried: false,
      bufferBytes,
      chargedBytes: 0,
      lastSeconds: 0,
    });
    this.lists = undefined;
  }

  forget(socket: Socket): void {
    this.sockets.delete(socket);
    this.lists = undefined;
  }

  hurry(isHurried: (channel: number) => boolean): void {
    this.isHurried = isHurried;
    this.lists = undefined;
  }

  async drain(): Promise<void> {
    const asked = clockSeconds();
    for (this.round(0); this.untilSeconds < asked; this.roundUnlessSated()) await sleep(ROUND_MS);
  }

  private get polled() {
    if (this.lists) return this.lists;
    const all = [...this.sockets.values()];
    for (const heard of all) heard.isHurried = this.isHurried(heard.channel);
    const isRoomy = all.every(({ bufferBytes }) => bufferBytes >= QUIET_BUFFER_BYTES);
    return (this.lists = { all: new PollList(all), hurried: new PollList(all.filter((it) => it.isHurried)), isRoomy });
  }

  /** With hurried channels it waits for them in the kernel, which holds up the thread's other work for a round. */
  private readonly turn = (): void => {
    const { hurried } = this.polled;
    const leftMs = () => Math.round((this.nextRoundSeconds - clockSeconds()) * 1000);
    while (hurried.members.length > 0 && leftMs() > 0)
      for (const heard of hurried.ready(this.calls, Math.max(0, leftMs()))) this.read(heard);
    this.roundUnlessSated();
    if (hurried.members.length > 0) setImmediate(this.turn);
    else setTimeout(this.turn, Math.max(1, leftMs()));
  };

  private roundUnlessSated(): void {
    if (!this.mayWait()) return this.round(SETTLING_SECONDS);
    this.nextRoundSeconds = clockSeconds() + ROUND_MS / 1000;
  }

  private mayWait(): boolean {
    if (!this.events.isSated?.() || clockSeconds() - this.crowdedSeconds < CROWDED_SECONDS) return false;
    const { bytes, length } = this.queued;
    const hasRoom = ({ fd, bufferBytes }: Heard) =>
      this.calls.getsockopt(fd, SOL_SOCKET, SO_MEMINFO, bytes, length) === 0 && bytes[0]! < WAITING_SHARE * bufferBytes;
    return this.polled.all.ready(this.calls, 0).every(hasRoom);
  }

  private round(settlingSeconds: number): void {
    const began = clockSeconds();
    this.stamps.compare();
    const ready = this.polled.all.ready(this.calls, 0);
    const isAhead = (heard: Heard) => this.isBehind && !heard.isHurried && heard.lastSeconds > this.untilSeconds;
    const unfinished = ready.filter((heard) => isAhead(heard) || (this.read(heard) && heard.lastSeconds <= began));
    this.isBehind = false;
    // The one that is furthest behind goes first, so that a backlog of any size can be put in order a piece at a time.
    while (unfinished.length > 0 && !this.isBehind) {
      const heard = unfinished.reduce((a, b) => (b.lastSeconds < a.lastSeconds ? b : a));
      if (this.freshBytes > RELEASE_BYTES) {
        this.release(heard.lastSeconds);
        this.isBehind = this.mayWait();
      } else if (!this.read(heard) || heard.lastSeconds > began) unfinished.splice(unfinished.indexOf(heard), 1);
    }
    if (!this.isBehind) this.release(began - settlingSeconds);
    for (const heard of [...ready, ...this.polled.hurried.members]) {
      if (heard.chargedBytes > CROWDED_SHARE * heard.bufferBytes) this.crowdedSeconds = began;
      heard.chargedBytes = 0;
    }
    this.nextRoundSeconds = began + this.roundMs(began, ready.length) / 1000;
  }

  private roundMs(nowSeconds: number, readySockets: number): number {
    if (nowSeconds - this.crowdedSeconds < CROWDED_SECONDS) return CROWDED_ROUND_MS;
    if (this.polled.isRoomy && this.events.isQuiet?.()) return QUIET_ROUND_MS;
    return readySockets > WIDE_SOCKETS ? WIDE_ROUND_MS : ROUND_MS;
  }

  private release(untilSeconds: number): void {
    this.untilSeconds = Math.max(this.untilSeconds, untilSeconds);
    this.freshBytes = 0;
    this.events.onCaughtUp(this.untilSeconds);
  }

  /** Says whether there may be more. */
  private read(heard: Heard): boolean {
    const { messages, stamps, untilSeconds } = this;
    const { channel, accepts } = heard;
    const count = this.calls.recvmmsg(heard.fd, messages.words, MAX_MESSAGES, MSG_DONTWAIT, null);
    const now = clockSeconds();
    for (let i = 0; i < count; i++) {
      // One socket's datagrams keep their order, whatever the wall clock does.
      const stamped = stamps.onDeckClock(messages.stamp(i, this.epochSeconds), untilSeconds, now);
      const seconds = (heard.lastSeconds = Math.max(heard.lastSeconds, stamped));
      const address = messages.address(i);
      const received = { seconds, channel, address, port: messages.port(i), datagram: messages.datagram(i) };
      heard.chargedBytes += received.datagram.length + OVERHEAD_BYTES;
      messages.recycle(i);
      if (accepts?.(address) === false) continue;
      if (heard.isHurried) this.events.onHurried(received);
      this.freshBytes += received.datagram.length + 64;
      this.events.onArrival(received);
    }
    return count === MAX_MESSAGES;
  }
}
