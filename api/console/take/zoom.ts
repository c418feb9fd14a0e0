import { signal } from "@preact/signals";
import type { Span } from "./channels.js";

const LEAST_SECONDS = 0.5;

/** The part of a take that the timeline shows. */
export class Zoom {
  /** Nothing while all of it is shown. */
  readonly part = signal<Span | undefined>(undefined);

  constructor(readonly duration: number) {}

  get span(): Span {
    return this.part.value ?? { from: 0, to: this.duration };
  }

  /** @param fixedSeconds stays where it is on the screen */
  by(factor: number, fixedSeconds: number): void {
    const { from, to } = this.span;
    const length = Math.max(LEAST_SECONDS, (to - from) / factor);
    const isShown = fixedSeconds >= from && fixedSeconds <= to;
    this.show(fixedSeconds - length * (isShown ? (fixedSeconds - from) / (to - from) : 0.5), length);
  }

  show(start: number, length = this.span.to - this.span.from): void {
    const from = Math.min(this.duration - length, Math.max(0, start));
    this.part.value = length < this.duration - 1e-6 ? { from, to: from + length } : undefined;
  }

  /** Turns the page if the playhead has left it. */
  reveal(seconds: number): void {
    const { from, to } = this.part.peek() ?? { from: 0, to: Infinity };
    if (seconds < from || seconds > to) this.show(seconds - (to - from) * (seconds < from ? 0.9 : 0.1), to - from);
  }
}
