import { numberStep, type Numbering, type Packet } from "./packet.js";

/** A datagram this few numbers behind may be one that was overtaken. */
export const MAX_LATENESS = 32;
/** Gaps up to these are believed even when no time has passed for them. */
const BELIEVED_GAP = 1000;
const BELIEVED_GAP_ACROSS_WRAP = 64;

export interface Continuity {
  /** Samples that the sender sent before this one and that did not come. */
  lostBefore: number;
  /** This one was overtaken, and has already been counted as lost. */
  late: boolean;
  /** The sender's numbering starts here: it is new, or it has restarted. */
  restarted: boolean;
}

/** Counts one sender's lost samples. Header numbers count samples in one style and datagrams in the other. */
export class LossCounter {
  /** The sender gives every sample the same number. */
  neverCounts = false;
  private previous: { number: number; segments: number; sequence: number | undefined; seconds: number } | undefined;
  private numbersPerSecond = 0;
  private missing: number[] = [];
  /** Of each incomplete sample since the last whole one, how many segments were seen. */
  private broken: number[] = [];
  private lastOrphan = { number: 0, offset: 0, length: 0, last: true };
  private reported = 0;

  orphan(packet: Packet, numbering: Numbering | undefined): void {
    const before = this.lastOrphan;
    const step = numberStep(before.number, packet.number);
    const counted = numbering !== "per-sample" && step === Math.round((packet.offset - before.offset) / before.length);
    const sameSample = !before.last && packet.offset > before.offset && (step === 0 || counted);
    if (!sameSample && this.broken.length < BELIEVED_GAP) this.broken.push(1);
    else if (this.broken.length > 0) this.broken[this.broken.length - 1]!++;
    this.lastOrphan = {
      number: packet.number,
      offset: packet.offset,
      length: packet.payload.length,
      last: packet.last,
    };
  }

  /** Incomplete samples that no later sample has accounted for. Each is reported once. */
  takeBroken(): number {
    const fresh = this.broken.length - this.reported;
    this.reported = this.broken.length;
    return fresh;
  }

  /** @param segments empty for a sample that came without a header */
  count(
    segments: Packet[],
    numbering: Numbering | undefined,
    sequence: number | undefined,
    seconds: number,
  ): Continuity {
    const { previous } = this;
    const first = segments[0]?.number;
    const lateAt = first === undefined ? -1 : this.missing.indexOf(first);
    if (lateAt >= 0 && numberStep(first!, previous!.number) <= MAX_LATENESS && seconds - previous!.seconds < 1) {
      this.missing.splice(lateAt, 1);
      return { lostBefore: 0, late: true, restarted: false };
    }
    const skipped = sequence === undefined || previous?.sequence === undefined ? 0 : sequence - previous.sequence - 1;
    let lost: number | undefined;
    if (previous && first === undefined) {
      lost = skipped >= -1 && skipped <= BELIEVED_GAP ? Math.max(0, skipped) : undefined;
    } else if (previous && previous.number >= 0) {
      const gap = this.gapBefore(first!, seconds);
      lost = gap && numbering !== "per-sample" ? this.samplesIn(gap, segments.length, skipped) : gap;
    }
    const lostBefore = Math.max(0, (lost ?? this.broken.length) - this.reported);
    if (lost === undefined) this.missing = [];
    if (this.broken.length > 0) this.broken = [];
    this.reported = 0;
    // In place: a new object would outlive a collection, for every sender.
    const latest = (this.previous ??= { number: 0, segments: 0, sequence, seconds });
    latest.number = segments.at(-1)?.number ?? -1;
    latest.segments = segments.length;
    latest.sequence = sequence;
    latest.seconds = seconds;
    return { lostBefore, late: false, restarted: lost === undefined };
  }

  /** The numbers missing before `first`, or nothing if the sender must have restarted. */
  private gapBefore(first: number, seconds: number): number | undefined {
    const previous = this.previous!;
    const elapsed = seconds - previous.seconds;
    this.neverCounts = first === previous.number;
    const gap = Math.max(0, numberStep(previous.number, first) - 1);
    if (gap === 0) {
      const pace = previous.segments / Math.max(elapsed, 0.002);
      this.numbersPerSecond += (pace - this.numbersPerSecond) / (this.numbersPerSecond ? 16 : 1);
      if (this.missing.length > 0 && numberStep(this.missing.at(-1)!, first) > MAX_LATENESS) this.missing = [];
      return 0;
    }
    const wrapped = first < previous.number;
    // A restart lands on 0 or 1 after any pause, while an outage lands there once in 30,000 times.
    const explained = wrapped && first <= 1 ? 0 : 2 * elapsed * this.numbersPerSecond;
    if (gap > explained + (wrapped ? BELIEVED_GAP_ACROSS_WRAP : BELIEVED_GAP)) return undefined;
    for (let back = Math.min(gap, MAX_LATENESS); back > 0; back--) this.missing.push((first - back) & 0xffff);
    this.missing = this.missing.slice(-MAX_LATENESS);
    return gap;
  }

  /** How many samples `gap` datagrams were. The payload's own count is exact; without it, go by their sizes. */
  private samplesIn(gap: number, segments: number, skipped: number): number {
    const usual = Math.min(segments, this.previous!.segments);
    if (skipped > 0 && skipped <= gap) return skipped;
    if (usual > 1 && gap % usual === 0) return gap / usual;
    const unseen = this.broken.reduce((left, seen) => left - Math.max(usual, seen + 1), gap);
    return Math.min(gap, Math.max(1, this.broken.length + Math.max(0, Math.round(unseen / usual))));
  }
}
