import { useOf } from "./channels.js";
import { senderKey, type Arrival } from "./datagram-batch.js";

/** A sender is proven by a few samples. Newcomers only ever push out other newcomers. */
const PROVING_SAMPLES = 3;
const MAX_NEWCOMERS = 1024;
const MAX_PROVEN = 2048;
const FORGET_SECONDS = 60;
/** Ten times a 240 Hz camera. A sender above it gets no priority when the decoder falls behind. */
const MAX_TRUSTED_BYTES_PER_SECOND = 4 * 2 ** 20;

/** One socket that sends tracking, on one channel. */
export interface Sender {
  /** As `senderKey` gives it. */
  readonly socket: string;
  samples: number;
  recentBytes: number;
  lastSeconds: number;
  /** Its datagrams and their samples. */
  receive(datagram: Uint8Array, seconds: number): void;
  /** Settles what is half received. @param patienceSeconds given at a cut */
  settle(nowSeconds: number, patienceSeconds?: number): void;
}

/** Remembers senders in bounded memory, so that a flood of new ones cannot push out a camera. */
export class Senders {
  /** Since `trusted` was last asked. */
  hasNewlyProven = false;
  private readonly newcomers = new Map<string, Sender>();
  private readonly proven = new Map<string, Sender>();
  /** A channel mostly has one sender, which saves making its key. */
  private readonly latestOn = new Map<number, { arrival: Omit<Arrival, "datagram">; key: string; sender: Sender }>();

  /** @param meet makes a sender that has not been heard before */
  constructor(private readonly meet: (socket: string, arrival: Arrival) => Sender) {}

  receive(arrival: Arrival): void {
    const { channel, address, port, destination, datagram, seconds } = arrival;
    let latest = this.latestOn.get(channel);
    if (
      latest?.arrival.port !== port ||
      latest.arrival.address !== address ||
      latest.arrival.destination !== destination
    ) {
      const socket = senderKey(channel, address, port);
      // A capture has one channel for all of a tracker protocol's ports.
      const key = destination && useOf(channel).carries === "tracker" ? `${socket} ${destination}` : socket;
      const sender = this.proven.get(key) ?? this.newcomers.get(key) ?? this.admit(key, this.meet(socket, arrival));
      this.latestOn.set(channel, (latest = { arrival: { channel, address, port, destination, seconds }, key, sender }));
    }
    const { key, sender } = latest;
    const before = sender.samples;
    sender.lastSeconds = seconds;
    sender.recentBytes += datagram.length;
    sender.receive(datagram, seconds);
    if (before < PROVING_SAMPLES && isProven(sender.samples)) this.prove(key, sender);
  }

  latestSenderOn(channel: number): Sender | undefined {
    return this.latestOn.get(channel)?.sender;
  }

  settle(nowSeconds: number, patienceSeconds?: number): void {
    for (const senders of [this.proven, this.newcomers]) {
      for (const [key, sender] of senders) {
        sender.settle(nowSeconds, patienceSeconds);
        if (isProven(sender.samples) && senders === this.newcomers) this.prove(key, sender);
        else if (nowSeconds - sender.lastSeconds > FORGET_SECONDS) this.forget(senders, key);
      }
    }
  }

  /** The sockets that behave like cameras. @param newSecond once a second, to measure their rates by */
  trusted(newSecond: boolean): string[] {
    const trusted = [...this.proven.values()].filter(({ recentBytes }) => recentBytes < MAX_TRUSTED_BYTES_PER_SECOND);
    if (newSecond) for (const sender of this.proven.values()) sender.recentBytes = 0;
    this.hasNewlyProven = false;
    return trusted.map(({ socket }) => socket);
  }

  private admit(key: string, sender: Sender): Sender {
    for (const [oldestKey, oldest] of this.newcomers) {
      if (this.newcomers.size < MAX_NEWCOMERS) break;
      oldest.settle(oldest.lastSeconds, -1);
      this.forget(this.newcomers, oldestKey);
    }
    this.newcomers.set(key, sender);
    return sender;
  }

  private prove(key: string, sender: Sender): void {
    this.newcomers.delete(key);
    if (this.proven.size === MAX_PROVEN) this.forget(this.proven, leastHeard(this.proven));
    this.proven.set(key, sender);
    this.hasNewlyProven = true;
  }

  private forget(senders: Map<string, Sender>, key: string): void {
    for (const [channel, latest] of this.latestOn) if (latest.key === key) this.latestOn.delete(channel);
    senders.delete(key);
  }
}

export const isProven = (samples: number): boolean => samples >= PROVING_SAMPLES;

function leastHeard(senders: Map<string, Sender>): string {
  let [leastKey, least] = ["", Infinity];
  for (const [key, { samples }] of senders) if (samples < least) [leastKey, least] = [key, samples];
  return leastKey;
}
