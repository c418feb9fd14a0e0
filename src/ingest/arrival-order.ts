import { ByteWriter } from "../../format/bytes.js";
import {
  addressIndexAt,
  arrivalAt,
  channelAt,
  entryBytesAt,
  lengthAt,
  secondsAt,
  unload,
  type Arrival,
  type DatagramBatch,
} from "./datagram-batch.js";

/** Memory past this is let go of once a backlog has gone. */
const KEPT_BYTES = 2 ** 22;

/** Datagrams by their place in the order of arrival. They are valid until the next are asked for. */
export interface Arrivals {
  count: number;
  /** All that arrived before this is among them, or has been given. */
  untilSeconds: number;
  secondsOf(index: number): number;
  channelOf(index: number): number;
  bytesOf(index: number): number;
  at(index: number): Arrival;
}

/**
 * Sockets are read one after another. This holds their datagrams until none that came earlier can still be unread.
 * It keeps no object for each, since in a backlog the collector would spend its time moving them.
 */
export class ArrivalOrder implements Arrivals {
  count = 0;
  untilSeconds = 0;
  private memory = new ByteWriter(2 ** 16);
  private buffer = this.memory.data.buffer;
  /** Each list has an entry for each datagram, in the order that they were added. Past `held` they are stale. */
  private held = 0;
  private readonly starts: number[] = [];
  private readonly addresses: string[] = [];
  private readonly seconds: number[] = [];
  /** These are in the memory too, but by the time they are asked for that has left the cache. */
  private readonly channels: number[] = [];
  private readonly lengths: number[] = [];
  /** Places in those lists, in order of arrival, and where among them the present `Arrivals` begin. */
  private order = new Float64Array(0);
  private first = 0;

  add(batch: DatagramBatch): void {
    const start = unload(batch, this.memory);
    const { view, length } = this.memory;
    for (let at = start; at < length; at += entryBytesAt(view, at))
      this.enter(at, batch.addresses[addressIndexAt(view, at)]!, secondsAt(view, at));
  }

  /** Gives all that came up to a time, in one piece or more. Add nothing meanwhile. @param mostBytes about, in a piece */
  *release(untilSeconds: number, mostBytes: number): Generator<Arrivals> {
    const due = this.sortUpTo(untilSeconds);
    const pieces = Math.ceil(((due / this.held || 0) * this.memory.length) / mostBytes);
    const most = Math.ceil(due / (pieces || 1));
    this.buffer = this.memory.data.buffer;
    for (this.first = 0; this.first + most < due; this.first += most) {
      this.count = most;
      this.untilSeconds = this.secondsOf(most - 1);
      yield this;
    }
    [this.count, this.untilSeconds] = [due - this.first, untilSeconds];
    yield this;
    this.keepLater(untilSeconds);
  }

  secondsOf(index: number): number {
    return this.seconds[this.placeOf(index)]!;
  }

  channelOf(index: number): number {
    return this.channels[this.placeOf(index)]!;
  }

  bytesOf(index: number): number {
    return this.lengths[this.placeOf(index)]!;
  }

  at(index: number): Arrival {
    const place = this.placeOf(index);
    return arrivalAt(this.buffer, this.memory.view, this.starts[place]!, this.addresses[place]!);
  }

  private placeOf(index: number): number {
    return this.order[this.first + index]! | 0;
  }

  /** Returns how many came up to then. */
  private sortUpTo(untilSeconds: number): number {
    const { held, seconds } = this;
    if (this.order.length < held) this.order = new Float64Array(2 * held);
    const { order } = this;
    let earliest = untilSeconds;
    for (let i = 0; i < held; i++) if (seconds[i]! < earliest) earliest = seconds[i]!;
    // A time and a place in one number are sorted with no call for each comparison. A round's times keep their nanoseconds.
    const places = 2 ** (32 - Math.clz32(held));
    const steps = 2 ** 52 / places / (untilSeconds - earliest || 1);
    let due = 0;
    for (let i = 0; i < held; i++)
      if (seconds[i]! <= untilSeconds) order[due++] = Math.floor((seconds[i]! - earliest) * steps) * places + i;
    order.subarray(0, due).sort();
    for (let i = 0; i < due; i++) order[i]! -= Math.floor(order[i]! / places) * places;
    return due;
  }

  private keepLater(untilSeconds: number): void {
    const { seconds, starts, held, memory } = this;
    [this.held, memory.length] = [0, 0];
    for (let i = 0; i < held; i++) {
      if (seconds[i]! <= untilSeconds) continue;
      const [start, bytes] = [starts[i]!, entryBytesAt(memory.view, starts[i]!)];
      const at = memory.reserve(bytes);
      memory.data.copyWithin(at, start, start + bytes);
      this.enter(at, this.addresses[i]!, seconds[i]!);
    }
    if (memory.data.length > 2 * KEPT_BYTES && memory.length < KEPT_BYTES / 16)
      this.memory = new ByteWriter(KEPT_BYTES).bytes(memory.written());
  }

  private enter(start: number, address: string, seconds: number): void {
    const place = this.held++;
    this.starts[place] = start;
    this.addresses[place] = address;
    this.seconds[place] = seconds;
    this.channels[place] = channelAt(this.memory.view, start);
    this.lengths[place] = lengthAt(this.memory.view, start);
  }
}
