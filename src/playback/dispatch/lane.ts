// A run's packets, built ahead, in memory that it shares with the thread that sends them. An entry is one sample.
// Entries are counted for ever, in 32 bits that wrap:
//
//   done ≤ claimed ≤ end      sent | being sent, at most one | waiting
//
// The sending thread claims an entry by moving `claimed` on. The run takes back all that wait by moving it to the end.

export const LANES = 4;
/** Powers of two. Either holds about 85 ms of 200 sources at 240 Hz. */
export const [MAX_ENTRIES, LANE_BYTES] = [2 ** 12, 2 ** 22];
/** Later than this, a run goes on from where it is and does not send a burst to catch up. */
export const MAX_LATE_SECONDS = 0.25;
/** Before each datagram: its length, in a word of 32 bits, and room to keep it aligned. */
export const LENGTH_BYTES = 8;

export const [DONE, CLAIMED, END] = [0, 1, 2];
const CURSOR_BYTES = 64;
const TABLE_BYTES = MAX_ENTRIES * (2 * 8 + 4 * 4);
const BELL_BYTES = 64;
const WHOLE_LANE_BYTES = CURSOR_BYTES + TABLE_BYTES + LANE_BYTES;

export const newLaneMemory = (): SharedArrayBuffer => new SharedArrayBuffer(BELL_BYTES + LANES * WHOLE_LANE_BYTES);

/** It changes whenever a deadline may have moved. */
export const bellIn = (memory: SharedArrayBuffer): Int32Array => new Int32Array(memory, 0, 1);

export const slotOf = (entry: number): number => entry & (MAX_ENTRIES - 1);
export const roomFor = (datagramBytes: number): number => LENGTH_BYTES + ((datagramBytes + 7) & ~7);

export interface Lane {
  cursors: Int32Array;
  // By `slotOf` an entry. Times are on the deck's clock.
  dueSeconds: Float64Array;
  sentSeconds: Float64Array;
  descriptors: Int32Array;
  /** Where its datagrams begin and end in `bytes`. */
  starts: Int32Array;
  ends: Int32Array;
  errors: Int32Array;
  bytes: Uint8Array;
  /** The same memory as `bytes`. */
  words: Int32Array;
}

export function lanesIn(memory: SharedArrayBuffer): Lane[] {
  return Array.from({ length: LANES }, (_, index) => {
    let at = BELL_BYTES + index * WHOLE_LANE_BYTES;
    const next = (bytes: number) => (at += bytes) - bytes;
    const times = () => new Float64Array(memory, next(8 * MAX_ENTRIES), MAX_ENTRIES);
    const numbers = () => new Int32Array(memory, next(4 * MAX_ENTRIES), MAX_ENTRIES);
    return {
      cursors: new Int32Array(memory, next(CURSOR_BYTES), 3),
      dueSeconds: times(),
      sentSeconds: times(),
      descriptors: numbers(),
      starts: numbers(),
      ends: numbers(),
      errors: numbers(),
      bytes: new Uint8Array(memory, at, LANE_BYTES),
      words: new Int32Array(memory, at, LANE_BYTES / 4),
    };
  });
}
