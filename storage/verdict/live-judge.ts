import type { SampleRow } from "../records/sample-row.js";
import type { TrackingState } from "../records/streams.js";
import type { Fault } from "./findings.js";
import { BAD_GAP_SECONDS, isHeavyLoss, StreamJudge, type Pace } from "./stream-judge.js";

/** A fault that is over as soon as it is seen, such as a jump, is shown for this long. */
const LINGER_SECONDS = 2;
/** The rate and the share of loss are those of the last few seconds, so that they clear. */
const WINDOW_SECONDS = 8;
/** Samples that were held up arrive within this of each other. */
const BURST_SECONDS = 0.02;

interface Totals extends Pace {
  samples: number;
  lost: number;
}

const heavy = (gap: Fault): Fault => ({
  ...gap,
  grade: "bad",
  ongoing: `Source ${gap.source} is losing over a tenth of its samples.`,
});

/** Runs a take's judge on a stream that has no end, and says what is wrong with it now. */
export class LiveJudge {
  private judge = this.freshJudge();
  private state: TrackingState | undefined;
  private readonly lingering = new Map<Fault["kind"], { fault: Fault; untilSeconds: number }>();
  /** One for each second of the window. */
  private earlier: Totals[] = [];
  /** When the latest of those began. */
  private totalledSeconds = -Infinity;
  private samples = 0;
  private lost = 0;
  private seconds = 0;

  /** A stream that has been quiet for longer is silent. */
  get patienceSeconds(): number {
    return Math.max(BAD_GAP_SECONDS, 3 * this.judge.period);
  }

  /** When its present spell of samples began. */
  get sinceSeconds(): number {
    return this.judge.first?.at ?? Infinity;
  }

  /** Whether its labels have shown drop-frame, which its sender does not say. */
  get showsDropFrame(): boolean {
    return this.judge.labels.dropFrame;
  }

  hearState(state: TrackingState): void {
    this.judge.state((this.state = state));
  }

  sample(row: SampleRow, seconds: number): void {
    if (row.late) return;
    const quietSeconds = seconds - this.seconds;
    this.seconds = seconds;
    // The silence was shown while it lasted, and where the camera went meanwhile is no fault.
    if (this.judge.period > 0 && quietSeconds > this.patienceSeconds) this.restart();
    else this.lost += row.lostBefore;
    this.samples++;
    this.judge.sample(row, seconds);
    const { totalledSeconds, earlier } = this;
    // A window that began with the first sample of a burst would count the rest as too many.
    if (seconds - totalledSeconds < BURST_SECONDS) earlier[earlier.length - 1] = this.totals();
    if (seconds - totalledSeconds < 1) return;
    this.totalledSeconds = seconds;
    if (earlier.push(this.totals()) > WINDOW_SECONDS) earlier.shift();
  }

  faults(nowSeconds: number): Fault[] {
    const [since] = this.earlier;
    const recent = [...this.lingering.values()].filter(({ untilSeconds }) => untilSeconds > nowSeconds);
    const isHeavy = since && isHeavyLoss(this.lost - since.lost, this.samples - since.samples);
    return [
      ...this.judge.ongoing(since),
      ...recent.map(({ fault }): Fault => (fault.kind === "gap" && isHeavy ? heavy(fault) : fault)),
    ];
  }

  private totals(): Totals {
    const { seconds, periods } = this.judge.steady;
    return { samples: this.samples, lost: this.lost, seconds, periods };
  }

  private restart(): void {
    const { dropFrame } = this.judge.labels;
    this.judge = this.freshJudge();
    this.judge.labels.dropFrame = dropFrame;
    [this.earlier, this.totalledSeconds] = [[], -Infinity];
    if (this.state) this.judge.state(this.state);
  }

  private freshJudge(): StreamJudge {
    return new StreamJudge((fault) => {
      // Anything longer has been on show while it went on.
      if ((fault.duration ?? 0) >= BAD_GAP_SECONDS) return;
      this.lingering.set(fault.kind, {
        fault: { ...fault, ongoing: undefined },
        untilSeconds: this.seconds + LINGER_SECONDS,
      });
    });
  }
}
