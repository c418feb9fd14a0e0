import { isUnknown, type Pose } from "../../format/space/pose.js";
import type { Timecode } from "../../format/time/timecode.js";
import { inSeconds, type Fault } from "./findings.js";

const AXES = ["x", "y", "z", "pan", "tilt", "roll"] as const;

const bit = (value: number, place: number) => (Number.isNaN(value) ? 0 : 1 << place);

/** A set of axes is a bit for each of `AXES`. */
function axesIn({ x, y, z, pan, tilt, roll }: Pose): number {
  return bit(x, 0) | bit(y, 1) | bit(z, 2) | bit(pan, 3) | bit(tilt, 4) | bit(roll, 5);
}

const named = (axes: number): string =>
  AXES.filter((_, place) => axes & (1 << place))
    .join(", ")
    .replace(/, (?=\w+$)/, " or ");

interface Lapse {
  at: number;
  timecode: Timecode | undefined;
  axes: number;
}

/**
 * Finds a pose that lacks an axis which it has at other times, as when a solver sends NaN or null.
 * A head that never measures an axis is no fault.
 */
export class AxisJudge {
  /** Whether any axis has been missed so far. */
  hasFound = false;
  private known = 0;
  private first: Omit<Lapse, "axes"> | undefined;
  private lapse: Lapse | undefined;
  private lastAt = 0;

  constructor(private readonly report: (fault: Omit<Fault, "source">) => void) {}

  sample(pose: Pose, at: number, timecode: Timecode | undefined): void {
    const axes = axesIn(pose);
    this.lastAt = at;
    // A pose that is missing altogether is another finding.
    const missing = isUnknown(pose) ? 0 : this.known & ~axes;
    if (missing) {
      this.hasFound = true;
      (this.lapse ??= { at, timecode, axes: 0 }).axes |= missing;
    } else if (this.lapse) {
      this.report(this.faultOf(this.lapse));
      this.lapse = undefined;
    }
    const fresh = axes & ~this.known;
    if (!fresh) return;
    if (this.first) {
      this.hasFound = true;
      this.report(this.faultOf({ ...this.first, axes: fresh }));
    }
    this.first ??= { at, timecode };
    this.known |= axes;
  }

  ongoing(): Omit<Fault, "source"> | undefined {
    return this.lapse && this.faultOf(this.lapse);
  }

  private faultOf({ at, timecode, axes }: Lapse): Omit<Fault, "source"> {
    const duration = this.lastAt - at;
    const message = `sent a pose with no ${named(axes)} for ${inSeconds(duration)}.`;
    return { kind: "no-pose", at, timecode, duration, message, ongoing: `sends a pose with no ${named(axes)}.` };
  }
}
