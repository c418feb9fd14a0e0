import { isUnknown } from "../../format/space/pose.js";
import { formatRate, hertz, keptRate, type Rate } from "../../format/time/rate.js";
import { frameNumber, keptTimecode, timecodeAt, type Timecode } from "../../format/time/timecode.js";
import { TRACKING_PROTOCOLS } from "../../format/trackers/protocols.js";
import type { SampleRow } from "../records/sample-row.js";
import type { TrackingState } from "../records/streams.js";
import { AxisJudge } from "./axis-judge.js";
import { inSeconds, plural, type Fault } from "./findings.js";
import { LabelJudge } from "./label-judge.js";
import { MotionJudge } from "./motion-judge.js";
import { gradeOfStatus } from "./tracker-status.js";

/** Silence shorter than this, with nothing missing, is the network's jitter. */
export const SILENCE_SECONDS = 0.3;
export const BAD_GAP_SECONDS = 1;
const MAX_SEQUENCE_SKIP = 100_000;
/** The slack covers jitter at both ends. The ratio is half the difference between 24 and 23.976. */
const RATE_SLACK_SECONDS = 0.15;
const RATE_TOLERANCE = 0.0005;

export const isHeavyLoss = (lost: number, kept: number): boolean => lost >= 10 && lost > 0.1 * (kept + lost);

type Moment = { at: number; timecode: Timecode | undefined };

type Latest = Moment & Pick<SampleRow, "sequenceNumber" | "deckTimecode">;

/** Time and sample periods, summed over the steps that had no silence in them. As a literal, V8 would box each sum. */
export class Pace {
  seconds = 0;
  periods = 0;
}

type Judged = Omit<Fault, "source">;

interface Essential {
  kind: Fault["kind"];
  past: string;
  present: string;
}

/** Things that every sample should have, as far as its protocol can carry them, and what to say of those that lack them. */
const ESSENTIALS: Essential[] = [
  {
    kind: "no-timecode",
    past: "sent no timecode",
    present: "sends no timecode, so it gets the deck's",
  },
  { kind: "no-pose", past: "sent no pose", present: "sends no pose" },
  {
    kind: "no-lens",
    past: "sent no focal length",
    present: "sends no focal length",
  },
  {
    kind: "sync-lost",
    past: "was not locked to its sync",
    present: "is not locked to sync",
  },
];

/** A bit for each of those that a sample lacks. */
const lacksOf = (row: SampleRow, locked: boolean | undefined): number =>
  (!row.timecode || (row.deckTimecode && (!row.protocol || TRACKING_PROTOCOLS[row.protocol].hasTimecode)) ? 1 : 0) |
  (isUnknown(row.pose) ? 2 : 0) |
  (Number.isNaN(row.focalLengthMm) ? 4 : 0) |
  (locked === false ? 8 : 0);

const MAX_QUOTED_CHARACTERS = 80;

/** Looks for faults in one stream, a sample at a time. The live deck and a take's verdict both use it. */
export class StreamJudge {
  first: Moment | undefined;
  /** It is changed in place. */
  last: Latest | undefined;
  readonly motion = new MotionJudge((fault) => this.report(fault));
  readonly labels = new LabelJudge((fault) => this.report(fault));
  readonly steady = new Pace();
  readonly axes = new AxisJudge((fault) => this.report(fault));
  private readonly lacking: (Moment | undefined)[] = ESSENTIALS.map(() => undefined);
  private lacks = 0;
  private locked: boolean | undefined;
  /** What the tracker says of itself, if that is trouble, and since which sample. */
  private complaint: { status: string; grade: Fault["grade"]; since?: Moment } | undefined;
  private declared: Rate | undefined;
  /** Samples that were held up come in a burst, which says nothing of the sender's rate. */
  private owedSeconds = 0;
  private source = 0;

  /** @param onFault told of each fault once it has ended */
  constructor(private readonly onFault: (fault: Fault) => void) {}

  get measuredPeriod(): number {
    return this.steady.seconds / this.steady.periods || 0;
  }

  get period(): number {
    return this.declared ? 1 / hertz(this.declared) : this.measuredPeriod;
  }

  /** It holds from the next sample on. */
  state({ locked, status = "" }: Pick<TrackingState, "locked" | "status">): void {
    this.locked = locked;
    const grade = gradeOfStatus(status);
    if (grade === this.complaint?.grade) return;
    const ended = this.complained();
    if (ended) this.report(ended);
    this.complaint = grade && { status: status.slice(0, MAX_QUOTED_CHARACTERS), grade };
  }

  sample(row: SampleRow, at: number): void {
    const { timecode } = row;
    this.source = row.source;
    if (row.sampleRate) this.declared = keptRate(this.declared, row.sampleRate);
    this.first ??= { at, timecode };
    const periods = this.last ? this.judgeStep(this.last, row, at - this.last.at) : 1;
    const last = (this.last ??= { at, timecode: undefined, sequenceNumber: undefined, deckTimecode: false });
    last.at = at;
    last.timecode = keptTimecode(last.timecode, timecode);
    last.sequenceNumber = row.sequenceNumber;
    last.deckTimecode = row.deckTimecode;
    this.motion.sample(row.pose, at, timecode, periods, this.period);
    this.axes.sample(row.pose, at, timecode);
    if (this.complaint) this.complaint.since ??= { at, timecode };
    const lacks = lacksOf(row, this.locked);
    if (lacks === this.lacks) return;
    this.lacks = lacks;
    for (let i = 0; i < ESSENTIALS.length; i++) {
      if (lacks & (1 << i)) {
        this.lacking[i] ??= { at, timecode };
      } else if (this.lacking[i]) {
        this.report(this.lack(i));
        this.lacking[i] = undefined;
      }
    }
  }

  lose(samples: number): void {
    if (this.last) this.reportGap(samples, samples * this.period);
  }

  /** The faults that are still going on. @param since the rate is judged from then, and by default from the start */
  ongoing(since = new Pace()): Fault[] {
    const lacks = this.lacking.map((moment, i) => moment && this.lack(i));
    return [
      ...lacks,
      this.axes.ongoing(),
      ...this.labels.ongoing(),
      this.complained(),
      this.motion.frozen(),
      this.offRate(since),
    ].flatMap((fault) => (fault ? this.named(fault) : []));
  }

  private offRate(since: Pace): Judged | undefined {
    const [seconds, periods] = [this.steady.seconds - since.seconds, this.steady.periods - since.periods];
    const drift = Math.abs(seconds - periods * this.period);
    if (!this.declared || !this.first || drift <= RATE_SLACK_SECONDS + RATE_TOLERANCE * seconds) return undefined;
    const [declares, measured] = [`declares ${formatRate(this.declared)} Hz`, periods / seconds];
    const message = `${declares}, but sent at ${measured.toFixed(3)} Hz.`;
    const ongoing = `${declares}, but sends at ${measured.toFixed(1)} Hz.`;
    return { kind: "rate", ...this.first, duration: seconds, message, ongoing };
  }

  private complained(): Judged | undefined {
    if (!this.complaint?.since || !this.last) return undefined;
    const { status, grade, since } = this.complaint;
    const duration = this.last.at + this.period - since.at;
    const message = `reported "${status}" for ${inSeconds(duration)}.`;
    return { kind: "tracker-status", grade, ...since, duration, message, ongoing: `reports "${status}".` };
  }

  /** Judges the step between two samples, and returns how many sample periods it spans. */
  private judgeStep(before: Latest, row: SampleRow, elapsed: number): number {
    const { period } = this;
    const skipped = (row.sequenceNumber ?? NaN) - (before.sequenceNumber ?? NaN) - 1;
    let missing = Math.max(row.lostBefore, skipped > 0 && skipped < MAX_SEQUENCE_SKIP && !row.restarted ? skipped : 0);

    if (row.timecode && before.timecode && !row.deckTimecode && !before.deckTimecode) {
      const isDeclared = this.declared !== undefined;
      // One measured step cannot say that each frame has one sample: the first frame may be only a part.
      const isNumbered = skipped >= 0 && !row.restarted && (isDeclared || this.steady.periods > 1);
      const step = { at: this.last!.at + elapsed, elapsed, missing, periodSeconds: period, isDeclared, isNumbered };
      missing = Math.max(missing, this.labels.step(before.timecode, row.timecode, step));
    }

    const silent = elapsed > Math.max(SILENCE_SECONDS, 3 * period) && (period > 0 || elapsed > BAD_GAP_SECONDS);
    if (missing > 0 || silent) this.reportGap(missing, Math.max(missing * period, silent ? elapsed - period : 0));
    if (silent) this.owedSeconds = elapsed - (missing + 1) * period;
    if (silent) return period ? Math.max(missing + 1, elapsed / period) : 1;
    if (this.owedSeconds > period / 2 && elapsed < period / 2) {
      this.owedSeconds -= period - elapsed;
    } else if (missing === 0 || Math.abs(elapsed - (missing + 1) * period) < SILENCE_SECONDS) {
      this.steady.seconds += elapsed;
      this.steady.periods += missing + 1;
    }
    return missing + 1;
  }

  private reportGap(missing: number, duration: number): void {
    const { at, timecode } = this.last!;
    const next =
      timecode &&
      timecodeAt(frameNumber(timecode, timecode) + Math.round(this.period * hertz(timecode.rate)), timecode);
    const grade = duration >= BAD_GAP_SECONDS ? "bad" : "check";
    const message =
      missing > 0
        ? `has a gap of ${plural(missing, "sample")} (${inSeconds(duration)}).`
        : `has a gap: nothing came for ${inSeconds(duration)}.`;
    this.report({ kind: "gap", grade, at: at + this.period, timecode: next, duration, message });
  }

  private lack(index: number): Judged {
    const { kind, past, present } = ESSENTIALS[index]!;
    const since = this.lacking[index]!;
    const duration = this.last!.at - since.at;
    return { kind, ...since, duration, message: `${past} for ${inSeconds(duration)}.`, ongoing: `${present}.` };
  }

  private report(fault: Judged): void {
    this.onFault(this.named(fault));
  }

  private named({ message, ongoing, ...fault }: Judged): Fault {
    const { source } = this;
    return {
      ...fault,
      source,
      message: `Source ${source} ${message}`,
      ongoing: ongoing && `Source ${source} ${ongoing}`,
    };
  }
}
