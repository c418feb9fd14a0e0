// Big-endian.
// IPv4:  0 version, header words | 2 length | 4 id | 6 flags, fragment offset in 8 bytes | 9 protocol | 12 from | 16 to
// UDP:   0 from port | 2 to port | 4 length | 6 checksum | 8 payload
// Checksums are not checked: a capture on the sending machine is taken before the network card fills them in.
import { viewOf } from "../bytes.js";

const UDP = 17;
const [IP_HEADER_BYTES, UDP_HEADER_BYTES] = [20, 8];
const [MORE_FRAGMENTS, FRAGMENT_OFFSET] = [0x2000, 0x1fff];
/** Short, so that an id that has come round again is not joined to an old fragment. */
const FRAGMENT_PATIENCE_SECONDS = 1;
const MAX_UNFINISHED = 256;
const MAX_FRAGMENTS = 128;
const MAX_DATAGRAM_BYTES = 0xffff;

export interface UdpDatagram {
  from: string;
  fromPort: number;
  to: string;
  toPort: number;
  payload: Uint8Array;
  /** False if the capture lacks its end, or one of its fragments. */
  whole: boolean;
}

interface Unfinished {
  from: string;
  to: string;
  sinceSeconds: number;
  fragments: Map<number, Uint8Array>;
  heldBytes: number;
  length: number | undefined;
}

function datagramOf(from: string, to: string, bytes: Uint8Array): UdpDatagram | undefined {
  if (bytes.length < UDP_HEADER_BYTES) return undefined;
  const view = viewOf(bytes);
  const length = view.getUint16(4);
  const payload = bytes.subarray(UDP_HEADER_BYTES, length);
  return { from, fromPort: view.getUint16(0), to, toPort: view.getUint16(2), payload, whole: length <= bytes.length };
}

/** Turns IPv4 packets into UDP datagrams, joining fragments that come in any order. */
export class UdpReader {
  private readonly unfinished = new Map<string, Unfinished>();

  /** @param onAbandoned given the start of each datagram that never became whole */
  constructor(private readonly onAbandoned: (start: UdpDatagram) => void) {}

  /** The datagram that this packet completes, if any. */
  read(packet: Uint8Array, seconds: number): UdpDatagram | "fragment" | undefined {
    if (packet.length < IP_HEADER_BYTES || packet[0]! >> 4 !== 4 || packet[9] !== UDP) return undefined;
    const view = viewOf(packet);
    const [from, to] = [packet.subarray(12, 16).join("."), packet.subarray(16, 20).join(".")];
    // A card that splits packets itself leaves the length at 0.
    const length = view.getUint16(2) || packet.length;
    const headerBytes = (packet[0]! & 15) * 4;
    const body = packet.subarray(headerBytes, length);
    const [offset, more] = [(view.getUint16(6) & FRAGMENT_OFFSET) * 8, view.getUint16(6) & MORE_FRAGMENTS];
    if (offset === 0 && !more) return datagramOf(from, to, body);

    this.expire(seconds);
    const key = `${from} ${to} ${view.getUint16(4)}`;
    const fresh = { from, to, sinceSeconds: seconds, fragments: new Map(), heldBytes: 0, length: undefined };
    const held: Unfinished = this.unfinished.get(key) ?? fresh;
    this.unfinished.set(key, held);
    const fits = held.fragments.size < MAX_FRAGMENTS && held.heldBytes + body.length <= 2 * MAX_DATAGRAM_BYTES;
    if (fits && !held.fragments.has(offset)) {
      // Copied, or it would keep its whole chunk of the file in memory.
      held.fragments.set(offset, Uint8Array.from(body));
      held.heldBytes += body.length;
    }
    if (!more) held.length = offset + length - headerBytes;
    const joined = join(held);
    if (!joined) return "fragment";
    this.unfinished.delete(key);
    return datagramOf(from, to, joined);
  }

  /** Gives up on fragments that have waited too long. */
  expire(nowSeconds: number): void {
    for (const [key, { from, to, sinceSeconds, fragments }] of this.unfinished) {
      if (this.unfinished.size < MAX_UNFINISHED && nowSeconds - sinceSeconds < FRAGMENT_PATIENCE_SECONDS) return;
      this.unfinished.delete(key);
      const start = fragments.has(0) && datagramOf(from, to, fragments.get(0)!);
      if (start) this.onAbandoned(start);
    }
  }
}

function join({ fragments, heldBytes, length }: Unfinished): Uint8Array | undefined {
  if (length === undefined || heldBytes < length) return undefined;
  const joined = new Uint8Array(length);
  let filled = 0;
  for (const [offset, bytes] of [...fragments].sort(([a], [b]) => a - b)) {
    if (offset > filled || offset >= length) break;
    joined.set(bytes.subarray(0, length - offset), offset);
    filled = Math.max(filled, offset + bytes.length);
  }
  return filled >= length ? joined : undefined;
}
