// The list that recvmmsg and sendmmsg take, as 64-bit little-endian Linux lays it out. In words of 32 bits:
//
//   mmsghdr       0 name   2 its length   4 iovec   6 how many   8 control   10 its length   12 flags   14 bytes received
//   iovec         0 bytes  2 their length
//   sockaddr_in   0 family, and the port in network order   1 the address in network order
//   cmsghdr       0 length   2 level   3 type   4 seconds   6 nanoseconds
import type { Peer } from "../platform.js";
import type { Libc } from "./libc.js";

export const MAX_MESSAGES = 32;
/** Holds any datagram. A little more than 64 KiB, or all slots would compete for the same lines of the cache. */
const SLOT_BYTES = 2 ** 16 + 1088;
const HEADER_WORDS = 16;
const [NAME, NAME_LENGTH, IOVEC, IOVECS, CONTROL, CONTROL_LENGTH, RECEIVED] = [0, 2, 4, 6, 8, 10, 14];
/** After all the headers, each message has its iovec, its name and its control. */
const [OWN_WORDS, OWN_NAME, OWN_CONTROL] = [16, 4, 8];
const [NAME_BYTES, CONTROL_BYTES] = [16, 32];
const AF_INET = 2;

const own = (index: number) => MAX_MESSAGES * HEADER_WORDS + index * OWN_WORDS;
const swapped = (port: number) => ((port & 255) << 8) | (port >> 8);

/** In network order. Splitting the text would cost a tenth of the send. */
function wordOf(address: string): number {
  let [word, part] = [0, 0];
  for (let i = 0; i < address.length; i++) {
    if (address[i] === ".") [word, part] = [(word >>> 8) | (part << 24), 0];
    else part = 10 * part + address.charCodeAt(i) - 0x30;
  }
  return (word >>> 8) | (part << 24);
}

export class Messages {
  readonly words = new Uint32Array(own(MAX_MESSAGES));
  private readonly memory = new ArrayBuffer(MAX_MESSAGES * SLOT_BYTES);
  private readonly slots = new Uint8Array(this.memory);
  /** By the word that holds each. Making the text costs more than receiving the datagram. */
  private readonly addresses = new Map<number, string>();

  constructor(calls: Libc, purpose: "receiving" | "sending") {
    const { words } = this;
    const pointers = new BigUint64Array(words.buffer);
    const [base, slots] = [calls.addressOf(words), calls.addressOf(this.slots)];
    for (let i = 0; i < MAX_MESSAGES; i++) {
      const header = i * HEADER_WORDS;
      const point = (from: number, to: number) => (pointers[from / 2] = base + BigInt(4 * to));
      point(header + NAME, own(i) + OWN_NAME);
      point(header + IOVEC, own(i));
      pointers[own(i) / 2] = slots + BigInt(i * SLOT_BYTES);
      words[header + IOVECS] = 1;
      if (purpose === "sending") continue;
      point(header + CONTROL, own(i) + OWN_CONTROL);
      words[own(i) + 2] = SLOT_BYTES;
      this.recycle(i);
    }
  }

  /** Makes one that has been received ready for the next. */
  recycle(index: number): void {
    this.words[index * HEADER_WORDS + NAME_LENGTH] = NAME_BYTES;
    this.words[index * HEADER_WORDS + CONTROL_LENGTH] = CONTROL_BYTES;
  }

  datagram(index: number): Uint8Array {
    const start = index * SLOT_BYTES;
    return new Uint8Array(this.memory, start, this.words[index * HEADER_WORDS + RECEIVED]);
  }

  port(index: number): number {
    return swapped(this.words[own(index) + OWN_NAME]! >>> 16);
  }

  address(index: number): string {
    const word = this.words[own(index) + OWN_NAME + 1]! | 0;
    let address = this.addresses.get(word);
    if (address) return address;
    if (this.addresses.size === 4096) this.addresses.clear();
    address = [0, 8, 16, 24].map((shift) => (word >>> shift) & 255).join(".");
    this.addresses.set(word, address);
    return address;
  }

  /** On the wall clock, counted from a whole second so that a double keeps the nanoseconds. NaN if it has none. */
  stamp(index: number, fromUnixSeconds: number): number {
    const { words } = this;
    const control = own(index) + OWN_CONTROL;
    if (words[index * HEADER_WORDS + CONTROL_LENGTH] !== CONTROL_BYTES) return NaN;
    return words[control + 4]! - fromUnixSeconds + words[control + 6]! / 1e9;
  }

  /** @param peer none for a connected socket */
  put(index: number, datagram: Uint8Array, peer: Peer | undefined): void {
    const { words } = this;
    this.slots.set(datagram, index * SLOT_BYTES);
    words[own(index) + 2] = datagram.length;
    words[index * HEADER_WORDS + NAME_LENGTH] = peer ? NAME_BYTES : 0;
    if (!peer) return;
    words[own(index) + OWN_NAME] = AF_INET | (swapped(peer.port) << 16);
    words[own(index) + OWN_NAME + 1] = wordOf(peer.address);
  }
}
