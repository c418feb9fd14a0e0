/** A packet is late by half its source's period, when an engine may take it for the next frame's, and at least by this. */
const LEAST_LATE_SECONDS = 0.002;
const WINDOW_SECONDS = 2;
/** Fewer than this in a window is a hiccup, unless one is held up for as long as a blink. */
const [LATE_SHARE, LATE_PACKETS, STALL_SECONDS] = [0.02, 3, 0.25];
const SHOWN_SECONDS = 5;

const REMEDY =
  "Send fewer sources, or close other programs on this machine. " +
  "On Linux, run the deck as a service, which gives it real-time priority.";

const spoken = (seconds: number) => (seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(1)} s`);

/** Notices that a player or an output cannot keep its deadlines. */
export class Lateness {
  /** The time that has been given up, and not caught up with. */
  behindSeconds = 0;
  private sinceSeconds = -Infinity;
  private packets = 0;
  /** In the window before. */
  private earlierPackets = 0;
  private late = 0;
  private worstSeconds = 0;
  private found: { words: string; seconds: number; worstSeconds: number } | undefined;

  note(lateSeconds: number, periodSeconds: number, nowSeconds: number): void {
    if (nowSeconds - this.sinceSeconds > WINDOW_SECONDS) this.close(nowSeconds);
    this.packets++;
    if (lateSeconds < Math.max(LEAST_LATE_SECONDS, periodSeconds / 2)) return;
    this.late++;
    this.worstSeconds = Math.max(this.worstSeconds, lateSeconds);
    if (lateSeconds > STALL_SECONDS) this.close(nowSeconds);
  }

  /** Judges what has been noted since the last time. Call it when sending ends. */
  close(nowSeconds: number): void {
    const { packets, late, worstSeconds } = this;
    // The last few packets of a take are no fair sample.
    const isCutShort = nowSeconds - this.sinceSeconds < WINDOW_SECONDS;
    const among = Math.max(packets, isCutShort ? this.earlierPackets : 0);
    this.earlierPackets = packets;
    if (worstSeconds > STALL_SECONDS || (late >= LATE_PACKETS && late >= LATE_SHARE * among)) {
      const behind = this.behindSeconds > 0 ? ` It has fallen ${spoken(this.behindSeconds)} behind in all.` : "";
      // It takes the place of a warning that may not have been read.
      const before = this.wordsAt(nowSeconds) ? this.found!.worstSeconds : 0;
      const earlier = before > 1.5 * worstSeconds ? ` Earlier ones were up to ${spoken(before)} late.` : "";
      const words = `${late} of ${packets} samples were up to ${spoken(worstSeconds)} late.${earlier}${behind} ${REMEDY}`;
      this.found = { words, seconds: nowSeconds, worstSeconds: Math.max(before, worstSeconds) };
    }
    [this.sinceSeconds, this.packets, this.late, this.worstSeconds] = [nowSeconds, 0, 0, 0];
  }

  /** How late, and what helps. Nothing once it has been on time for a while. */
  wordsAt(nowSeconds: number): string | undefined {
    return this.found && nowSeconds - this.found.seconds < SHOWN_SECONDS ? this.found.words : undefined;
  }
}
