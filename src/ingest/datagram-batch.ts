// What the receiver hands on. Per datagram: f64 arrival | u16 channel | u16 port | u16 address index | u16 length | bytes
import { ByteWriter, viewOf } from "../../format/bytes.js";

export interface DatagramBatch {
  bytes: Uint8Array<ArrayBuffer>;
  addresses: string[];
  /** Nothing in a later batch arrived before this. */
  untilSeconds: number;
  /** Datagrams left out because the decoder was too far behind. */
  shed: number;
}

export interface Arrival {
  seconds: number;
  channel: number;
  address: string;
  port: number;
  datagram: Uint8Array;
  /** Where it was sent, if the channel does not say: a capture holds any address and port. */
  destination?: string;
}

export const senderKey = (channel: number, address: string, port: number): string => `${channel} ${address}:${port}`;

/** Less than a pipe to a writer takes in one turn, so that the writers keep up with any backlog. */
export const BATCH_BYTES = 2 ** 17;
/** With room for the datagram that fills a batch. */
const BUFFER_BYTES = BATCH_BYTES + 2 ** 13;
const SPARE_BUFFERS = 16;

export class DatagramBatcher {
  shed = 0;
  private readonly writer = new ByteWriter(BUFFER_BYTES);
  private readonly spare: ArrayBuffer[] = [];
  private readonly addresses = new Map<string, number>();

  get length(): number {
    return this.writer.length;
  }

  add(seconds: number, channel: number, address: string, port: number, datagram: Uint8Array): void {
    let index = this.addresses.get(address);
    if (index === undefined) this.addresses.set(address, (index = this.addresses.size));
    this.writer.f64(seconds).u16(channel).u16(port).u16(index).u16(datagram.length).bytes(datagram);
  }

  take(untilSeconds: number): DatagramBatch {
    const batch = { bytes: this.handOver(), addresses: [...this.addresses.keys()], untilSeconds, shed: this.shed };
    this.addresses.clear();
    this.shed = 0;
    return batch;
  }

  /** Takes back the memory of a batch that has been decoded. */
  reuse(buffer: ArrayBuffer): void {
    if (buffer.byteLength === BUFFER_BYTES && this.spare.length < SPARE_BUFFERS) this.spare.push(buffer);
  }

  /** A batch that is nearly empty is copied, since the backlog is counted by what batches hold. */
  private handOver(): Uint8Array<ArrayBuffer> {
    const { writer } = this;
    if (writer.length < BATCH_BYTES / 2) return writer.take();
    const bytes = writer.written();
    writer.data = new Uint8Array(this.spare.pop() ?? new ArrayBuffer(BUFFER_BYTES));
    writer.view = viewOf(writer.data);
    writer.length = 0;
    return bytes;
  }
}

export function* arrivalsIn({ bytes, addresses }: DatagramBatch): Generator<Arrival> {
  const view = viewOf(bytes);
  for (let at = 0, end; at < bytes.length; at = end) {
    end = at + 16 + view.getUint16(at + 14, true);
    yield {
      seconds: view.getFloat64(at, true),
      channel: view.getUint16(at + 8, true),
      port: view.getUint16(at + 10, true),
      address: addresses[view.getUint16(at + 12, true)]!,
      datagram: bytes.subarray(at + 16, end),
    };
  }
}
