const [LEAST_SECONDS, MOST_SECONDS] = [0.00001, 0.0001];
/** Seven steps down undo one step up, so it settles where one wake in eight is later. */
const [UP_SECONDS, DOWN_SECONDS] = [0.0000035, 0.0000005];

/** How long before a deadline to wake. The rest is spent spinning, so it is no longer than this machine needs. */
export class WakeMargin {
  seconds = MOST_SECONDS;

  /** @param lateSeconds how long after the time asked for a wait ended */
  note(lateSeconds: number): void {
    const wanted = this.seconds + (lateSeconds > this.seconds ? UP_SECONDS : -DOWN_SECONDS);
    this.seconds = Math.min(Math.max(wanted, LEAST_SECONDS), MOST_SECONDS);
  }
}
