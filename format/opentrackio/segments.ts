import { MAX_LATENESS } from "./loss.js";
import { numberStep, type Numbering, type Packet } from "./packet.js";
import { MAX_PAYLOAD_BYTES } from "./payload.js";

/** A sample's segments leave together, so a pause this long means that the rest is lost. */
export const SEGMENT_PATIENCE_SECONDS = 0.25;
const MAX_ASSEMBLY_SECONDS = 1;
const MAX_SEGMENTS = 16_384;
const MAX_EARLY_SEGMENTS = 64;
const MAX_DOUBTS = 16;
/** A jump in the numbers this large is a restart, perhaps of other software. */
const RESTART_STEP = 1000;

export type SegmentFault = "incomplete-sample" | "too-large";

/** Joins one sender's segments, in either numbering style and in any order within a sample. */
export class SegmentJoiner {
  /** The sender's style, once it has shown one. */
  numbering: Numbering | undefined;
  /** Segments that follow on from offset 0. */
  private chain: Packet[] = [];
  private early: Packet[] = [];
  private openedSeconds = 0;
  private lastSeconds = -Infinity;
  private lastWholeNumber: number | undefined;
  /** Samples refused as likely splices since the last sound one. */
  private doubts = 0;

  constructor(private readonly onOrphan: (packet: Packet, fault: SegmentFault) => void) {}

  /** The sample's segments in order, once this one completes it. */
  accept(packet: Packet, arrivalSeconds: number): Packet[] | undefined {
    this.expire(arrivalSeconds);
    if (this.chain.length + this.early.length === 0 || packet.offset === 0) this.openedSeconds = arrivalSeconds;
    this.lastSeconds = arrivalSeconds;
    if (packet.offset === 0) {
      if (this.chain.length > 0) this.abandon(packet);
      if (numberStep(this.lastWholeNumber ?? packet.number, packet.number + MAX_LATENESS) > RESTART_STEP)
        this.numbering = undefined;
      // A sender that never counts gives no way to tell whose an early segment is.
      if (packet.number === this.lastWholeNumber) this.abandon();
      if (packet.last && this.early.length === 0) return this.whole(packet);
      this.chain.push(packet);
    } else if (packet.offset + packet.payload.length > MAX_PAYLOAD_BYTES || this.chain.length === MAX_SEGMENTS) {
      this.abandon(undefined, "too-large");
      this.onOrphan(packet, "too-large");
    } else {
      if (this.early.length === MAX_EARLY_SEGMENTS) this.onOrphan(this.early.shift()!, "incomplete-sample");
      this.early.push(packet);
    }
    return this.extend();
  }

  /** Gives up on segments that have waited too long. */
  expire(nowSeconds: number, patienceSeconds = SEGMENT_PATIENCE_SECONDS): void {
    if (this.chain.length + this.early.length === 0) return;
    if (nowSeconds - this.lastSeconds > patienceSeconds || nowSeconds - this.openedSeconds > MAX_ASSEMBLY_SECONDS) {
      this.abandon();
    }
  }

  /** The usual case, which `complete` would also get right. */
  private whole(packet: Packet): Packet[] {
    this.doubts = 0;
    this.lastWholeNumber = packet.number;
    return [packet];
  }

  private extend(): Packet[] | undefined {
    for (let end = this.chain.at(-1); end; end = this.chain.at(-1)) {
      if (end.last) return this.complete();
      const next = this.early.findIndex((packet) => this.continues(end, packet));
      if (next < 0) return undefined;
      this.chain.push(...this.early.splice(next, 1));
    }
    return undefined;
  }

  private continues(end: Packet, packet: Packet): boolean {
    if (packet.offset !== end.offset + end.payload.length || packet.encoding !== end.encoding) return false;
    const step = numberStep(end.number, packet.number);
    return this.chain.length > 1 ? step === numberStep(this.chain[0]!.number, this.chain[1]!.number) : step <= 1;
  }

  private complete(): Packet[] | undefined {
    const segments = this.chain;
    const [first, second] = segments as [Packet, Packet?];
    const shown = second && (first.number === second.number ? "per-sample" : "per-segment");
    // From a sender that numbers per sample, the head of one sample and the tail of the next look like counted
    // segments. Only a long run of them shows that the sender has changed its style.
    const spliced = this.numbering === "per-sample" && shown === "per-segment" && ++this.doubts < MAX_DOUBTS;
    if (!spliced) this.doubts = 0;
    if (!spliced) this.chain = [];
    this.abandon();
    if (spliced) return undefined;
    this.numbering = shown ?? this.numbering;
    this.lastWholeNumber = segments.at(-1)!.number;
    return segments;
  }

  /** @param head spares the early segments that may belong to the sample it opens */
  private abandon(head?: Packet, fault: SegmentFault = "incomplete-sample"): void {
    if (this.chain.length + this.early.length === 0) return;
    const spared = (packet: Packet) => head && numberStep(head.number, packet.number) <= MAX_EARLY_SEGMENTS;
    const orphans = [...this.chain, ...this.early.filter((packet) => !spared(packet))];
    this.chain = [];
    this.early = this.early.filter(spared);
    for (const packet of orphans) this.onOrphan(packet, fault);
  }
}
