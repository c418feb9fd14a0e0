// What the receiver hands on. Per datagram: f64 arrival | u16 channel | u16 port | u16 address index | u16 length | bytes
import { isSharedArrayBuffer } from "node:util/types";
import { ByteWriter } from "../../format/bytes.js";
import type { Received } from "../platform/platform.js";

export interface DatagramBatch {
  /** In a shared slot, which `unload` frees, or else in a buffer of their own. */
  bytes: Uint8Array;
  addresses: string[];
  /** Nothing in a later batch arrived before this. What this one holds may have come later, and is in no order. */
  untilSeconds: number;
  /** Datagrams left out because the decoder was too far behind. */
  shed: number;
}

export interface Arrival extends Received {
  /** Where it was sent, if the channel does not say: a capture holds any address and port. */
  destination?: string;
}

export const senderKey = (channel: number, address: string, port: number): string => `${channel} ${address}:${port}`;

/** Less than any pipe to a writer takes in one turn, so that the writers keep up with any backlog. */
export const BATCH_BYTES = 2 ** 17;
/** With room for the datagram that fills a batch. */
const BUFFER_BYTES = BATCH_BYTES + 2 ** 13;
/**
 * A slot is a shared buffer, and one more byte that says it is in use. Passing ordinary buffers back and forth would
 * detach them, after which V8 slows down every read of bytes in that thread. There are enough for the largest backlog,
 * since fresh buffers would set off collections just when the decoder has no time for them.
 */
const [USUAL_SLOTS, MAX_SLOTS] = [32, 1100];
const HEAD_BYTES = 16;
const IN_USE = BUFFER_BYTES;

export class DatagramBatcher {
  shed = 0;
  private readonly writer = new ByteWriter(BUFFER_BYTES);
  private readonly slots: Uint8Array[] = [];
  private readonly addresses = new Map<string, number>();

  get length(): number {
    return this.writer.length;
  }

  add(seconds: number, channel: number, address: string, port: number, datagram: Uint8Array): void {
    let index = this.addresses.get(address);
    if (index === undefined) this.addresses.set(address, (index = this.addresses.size));
    const at = this.writer.reserve(HEAD_BYTES + datagram.length);
    const { view, data } = this.writer;
    view.setFloat64(at, seconds, true);
    view.setUint16(at + 8, channel, true);
    view.setUint16(at + 10, port, true);
    view.setUint16(at + 12, index, true);
    view.setUint16(at + 14, datagram.length, true);
    data.set(datagram, at + HEAD_BYTES);
  }

  take(untilSeconds: number): DatagramBatch {
    const batch = { bytes: this.handOver(), addresses: [...this.addresses.keys()], untilSeconds, shed: this.shed };
    this.addresses.clear();
    this.shed = 0;
    return batch;
  }

  /** A batch that finds no free slot is copied to memory of its own size. */
  private handOver(): Uint8Array {
    const { writer, slots } = this;
    let slot = slots.find((it) => Atomics.load(it, IN_USE) === 0);
    if (slot === slots[0] && slots.length > USUAL_SLOTS) slots.pop();
    if (!slot && slots.length < MAX_SLOTS) slots.push((slot = new Uint8Array(new SharedArrayBuffer(IN_USE + 1))));
    if (!slot || writer.length > BUFFER_BYTES) return writer.take();
    Atomics.store(slot, IN_USE, 1);
    slot.set(writer.written());
    const bytes = slot.subarray(0, writer.length);
    writer.length = 0;
    return bytes;
  }
}

/** Adds a batch's bytes to others, and frees its slot. Returns where they begin. Call it once for each batch. */
export function unload({ bytes }: DatagramBatch, into: ByteWriter): number {
  // Copying out of shared memory is quick only in one aligned piece.
  into.reserve(-into.length & 7);
  const start = into.length;
  into.bytes(bytes);
  if (isSharedArrayBuffer(bytes.buffer)) Atomics.store(new Uint8Array(bytes.buffer), IN_USE, 0);
  return start;
}

// Each of these reads the entry that begins at `at`.

export const lengthAt = (view: DataView, at: number): number => view.getUint16(at + 14, true);
export const entryBytesAt = (view: DataView, at: number): number => HEAD_BYTES + lengthAt(view, at);
export const secondsAt = (view: DataView, at: number): number => view.getFloat64(at, true);
export const channelAt = (view: DataView, at: number): number => view.getUint16(at + 8, true);
export const addressIndexAt = (view: DataView, at: number): number => view.getUint16(at + 12, true);

/** @param buffer all of which the view covers */
export const arrivalAt = (buffer: ArrayBuffer, view: DataView, at: number, address: string): Arrival => ({
  seconds: secondsAt(view, at),
  channel: channelAt(view, at),
  port: view.getUint16(at + 10, true),
  address,
  datagram: new Uint8Array(buffer, at + HEAD_BYTES, lengthAt(view, at)),
});
