import { viewOfBuffer } from "../bytes.js";
import { numberStep } from "./packet.js";

const REMEMBERED = 32;
/** For datagrams that a number or a sample id makes unique. */
export const DUPLICATE_WINDOW_SECONDS = 0.5;
/** For the rest: a camera at rest may truly send the same bytes on every frame. */
export const ECHO_WINDOW_SECONDS = 0.002;

const mixed = (hash: number, word: number) => Math.imul(hash ^ (hash >>> 15) ^ word, 0x9e3779b1);

/** 53 bits: a hash, and the sum of all that it has been on the way. Two run side by side, as each waits on itself. */
function digestOf(bytes: Uint8Array): number {
  const view = viewOfBuffer(bytes);
  const { length, byteOffset } = bytes;
  let even = length | 0;
  let odd = 1;
  let sum = 0;
  let at = 0;
  for (; at + 8 <= length; at += 8) {
    even = mixed(even, view.getInt32(byteOffset + at, true));
    odd = mixed(odd, view.getInt32(byteOffset + at + 4, true));
    sum = (sum + even + odd) | 0;
  }
  for (; at < length; at++) sum = (sum + (even = mixed(even, bytes[at]!))) | 0;
  return (sum >>> 11) * 2 ** 32 + (mixed(even, odd) >>> 0);
}

/** Its number, length and checksum. Below zero, where no digest is. */
function headerOf(datagram: Uint8Array): number {
  const lengthAndSum = (datagram[12]! << 24) | (datagram[13]! << 16) | (datagram[14]! << 8) | datagram[15]!;
  return -1 - (((datagram[6]! << 8) | datagram[7]!) * 2 ** 32 + (lengthAndSum >>> 0));
}

/** Remembers the last few datagrams, to recognise the same bytes again. Copies of them would fill the cache. */
export class RecentDatagrams {
  /** A digest and a time for each. */
  private readonly ring = Array.from({ length: 2 * REMEMBERED }, () => NaN);
  private next = 0;
  private number: number | undefined;
  private countedUp = 0;

  /** @param number the header's, if there is one */
  isRepeat(bytes: Uint8Array, number: number | undefined, nowSeconds: number, windowSeconds: number): boolean {
    const { ring } = this;
    const follows = number !== undefined && this.number !== undefined && numberStep(this.number, number) === 1;
    this.countedUp = follows ? Math.min(this.countedUp + 1, REMEMBERED) : 0;
    this.number = number;
    const header = number === undefined ? NaN : headerOf(bytes);
    // While the numbers count up, none that is remembered can be this one, and its header is enough to know it by.
    const digest = this.countedUp === REMEMBERED ? header : digestOf(bytes);
    for (let at = 0; at < ring.length && this.countedUp < REMEMBERED; at += 2) {
      if ((ring[at] !== digest && ring[at] !== header) || nowSeconds - ring[at + 1]! > windowSeconds) continue;
      this.number = undefined;
      return true;
    }
    ring[this.next] = digest;
    ring[this.next + 1] = nowSeconds;
    this.next = (this.next + 2) % ring.length;
    return false;
  }
}
