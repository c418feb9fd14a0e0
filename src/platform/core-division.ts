// Without the real-time policy, a thread that wakes on a busy core may wait for the scheduler's next tick, 4 ms away.
import type { Priorities } from "./platform.js";

const WATCH_MS = 200;
/** Of a core. */
const DECODER_BUSY_SHARE = 0.1;

/** Keeps the deck's other threads off the cores of one that must be punctual. */
export class CoreDivision {
  private watch: NodeJS.Timeout | undefined;

  /** @param decoder that thread gets every core back once it is busy, since a recording comes first */
  constructor(
    private readonly priorities: Priorities | undefined,
    private readonly decoder: () => number | undefined,
  ) {}

  /** With no thread, the division ends. */
  favour(thread: number | undefined): void {
    const { priorities } = this;
    clearInterval(this.watch);
    if (!priorities?.divideCores) return;
    priorities.divideCores(thread);
    if (thread === undefined) return;
    const decoder = this.decoder() ?? 0;
    let used = priorities.cpuSecondsOf(decoder) ?? NaN;
    this.watch = setInterval(() => {
      const before = used;
      used = priorities.cpuSecondsOf(decoder) ?? NaN;
      if (used - before < (DECODER_BUSY_SHARE * WATCH_MS) / 1000) return;
      clearInterval(this.watch);
      priorities.divideCores?.(thread, this.decoder());
    }, WATCH_MS).unref();
  }
}
