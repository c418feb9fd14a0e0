import { clockSeconds } from "../runtime/clock.js";
import { CueQueue } from "./cue-queue.js";
import type { LightCue } from "./cues.js";
import type { WaitUntil } from "./pacer.js";
import type { Cue } from "./played-source.js";
import type { Timeline } from "./timeline.js";

/** Genlocked cameras send in one burst, which leaves no time to build between packets. So they are built together. */
const [VOLLEY_GAP_SECONDS, VOLLEY_SECONDS, MAX_VOLLEY] = [0.0005, 0.004, 256];

/** Lights go in small volleys, so that a camera can get in between. */
const [MAX_LIT_VOLLEY, LIT_VOLLEY_SECONDS] = [8, 0.0002];

/** Generous for building one packet, and for its share of a collection that may fall meanwhile. */
const BUILD_SECONDS = 0.000015;

/** The cues of a run that the pacer sends, a volley at a time. */
export class PacedCues {
  readonly queue = new CueQueue<Cue | LightCue>();
  /** How long a volley takes to build. */
  leadSeconds = 0;

  /** @param show absent where there are no lights */
  constructor(
    private readonly timeline: Timeline,
    private readonly show: ((cue: LightCue) => void) | undefined,
  ) {}

  dueSeconds(): number {
    const cue = this.queue.at(0);
    return cue ? this.timeline.secondsAt(cue.distance) : Infinity;
  }

  /** Builds the next volley. What it returns sends that, and gives its cues. */
  prepare(): (waitUntil: WaitUntil) => (Cue | LightCue)[] {
    const { queue, timeline, show } = this;
    const first = this.dueSeconds();
    const most = show ? MAX_LIT_VOLLEY : MAX_VOLLEY;
    // A desk's burst can take milliseconds longer to send than it took to arrive, and a camera must not wait for it.
    const soon = clockSeconds() + LIT_VOLLEY_SECONDS;
    if (show && soon - first >= 2 * LIT_VOLLEY_SECONDS)
      queue.putFirst((cue) => "camera" in cue, timeline.distanceAt(soon));
    const sends: (() => void)[] = [];
    for (let i = 0, before = first; i < queue.length && i < most; i++) {
      const cue = queue.at(i)!;
      const due = timeline.secondsAt(cue.distance);
      if (i > 0 && (due - before > VOLLEY_GAP_SECONDS || due - first > VOLLEY_SECONDS)) break;
      sends.push("camera" in cue ? cue.camera.prepare(cue.sample, cue.carried, due) : () => show?.(cue));
      before = due;
    }
    this.leadSeconds = Math.max(0.99 * this.leadSeconds, Math.min(VOLLEY_SECONDS, sends.length * BUILD_SECONDS));
    return (waitUntil) => {
      const cues = queue.take(sends.length);
      for (const [i, send] of sends.entries()) {
        if (i > 0) waitUntil(timeline.secondsAt(cues[i]!.distance));
        send();
      }
      return cues;
    };
  }
}
