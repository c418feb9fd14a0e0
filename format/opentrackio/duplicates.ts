import { sameBytes } from "../bytes.js";

const REMEMBERED = 32;
/** So that a copy's memory serves again for the next sample, whose numbers may be longer. */
const SLACK_BYTES = 64;
/** For datagrams that a number or a sample id makes unique. */
export const DUPLICATE_WINDOW_SECONDS = 0.5;
/** For the rest: a camera at rest may truly send the same bytes on every frame. */
export const ECHO_WINDOW_SECONDS = 0.002;

/** Remembers the last few datagrams, to recognise the same bytes again. */
export class RecentDatagrams {
  private readonly keys = new Int32Array(REMEMBERED);
  private readonly lengths = new Int32Array(REMEMBERED);
  private readonly seconds = new Float64Array(REMEMBERED).fill(-Infinity);
  private readonly bytes: (Uint8Array | undefined)[] = Array.from({ length: REMEMBERED }, () => undefined);
  private next = 0;

  /** @param key differs between most datagrams, which saves comparing them */
  isRepeat(bytes: Uint8Array, key: number, nowSeconds: number, windowSeconds: number): boolean {
    for (let i = 0; i < REMEMBERED; i++) {
      if (this.keys[i] !== key || nowSeconds - this.seconds[i]! > windowSeconds) continue;
      const earlier = this.bytes[i];
      if (earlier && sameBytes(earlier.subarray(0, this.lengths[i]), bytes)) return true;
    }
    this.keys[this.next] = key;
    this.seconds[this.next] = nowSeconds;
    this.lengths[this.next] = bytes.length;
    if ((this.bytes[this.next]?.length ?? 0) <= bytes.length)
      this.bytes[this.next] = new Uint8Array(bytes.length + SLACK_BYTES);
    this.bytes[this.next]!.set(bytes);
    this.next = (this.next + 1) % REMEMBERED;
    return false;
  }

  /** Lets go of old datagrams. */
  expire(nowSeconds: number): void {
    for (let i = 0; i < REMEMBERED; i++) {
      if (nowSeconds - this.seconds[i]! > DUPLICATE_WINDOW_SECONDS) this.bytes[i] = undefined;
    }
  }
}
