/** Wireshark's own limit. */
export const MAX_FRAME_BYTES = 2 ** 18;

/** A time since 1970, in two parts because one double would round it to a quarter of a microsecond. */
export interface Instant {
  seconds: number;
  fraction: number;
}

export interface CapturedFrame {
  /** Absent in pcapng's simple packet blocks. */
  time: Instant | undefined;
  /** Which of the capture's interfaces it came from. Each is in time order, but their mix need not be. */
  link: number;
  linkType: number;
  bytes: Uint8Array;
}

/** Why the rest of a capture cannot be read, as the end of a sentence about the file. */
export type CaptureFault = string;

export type CapturedFrames = Generator<CapturedFrame | CaptureFault, void, void>;

export const cutShortAt = (offset: number): CaptureFault => `is cut short at byte ${offset}`;
export const damagedAt = (offset: number): CaptureFault => `is damaged at byte ${offset}`;
