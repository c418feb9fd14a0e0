// Finds the frames that each fault spoils. A frame knows when its samples arrived, so delay, handles and another
// frame rate need no arithmetic here.
import { gravestFirst } from "../../../storage/verdict/grades.js";
import type { CameraFrame } from "../../frames/camera-frames.js";
import type { FrameRow, FrameTable, TableCamera } from "../../frames/frame-table.js";
import { OWN_TIMECODE, type Timing } from "../../frames/timing.js";
import { framesWords, type Problem } from "./problem.js";
import { faultsOf, isCutShortBy, mayHaveTouched, type TakeFault } from "./take-faults.js";

/** What an export holds of the lighting: the levels, the lights that have a position, or nothing. */
type HeldLights = "levels" | "placed" | undefined;

interface Watch extends TakeFault {
  /** The frames that it spoils. There are none while the first is after the last. */
  first: number;
  last: number;
}

/** Passes over faults in step with the frames, looking only at those under way. */
class Sweep {
  private readonly ahead: Watch[];
  private open: Watch[] = [];
  private before = NaN;

  constructor(watches: Watch[]) {
    this.ahead = watches.toSorted((a, b) => (a.from < b.from ? 1 : a.from > b.from ? -1 : 0));
  }

  /** @param spoils whether a fault that covers the frame does it any harm */
  pass(frame: number, seconds: number, spoils: (watch: Watch) => boolean): void {
    while ((this.ahead.at(-1)?.from ?? NaN) <= seconds) this.open.push(this.ahead.pop()!);
    for (const watch of this.open) {
      const isBreak = watch.from === watch.to;
      if (!(isBreak ? this.before < watch.from : seconds < watch.to) || !spoils(watch)) continue;
      watch.first = Math.min(watch.first, frame);
      watch.last = Math.max(watch.last, frame);
    }
    if (this.open.length > 0) this.open = this.open.filter(({ to }) => seconds < to);
    this.before = seconds;
  }
}

const HOLES = new Set(["gap", "no-pose", "no-lens"]);

/** A frame on a sample of its own is whole unless that lacks an axis, and one in a long gap is told of by the frame table. */
function spoilsPart({ finding }: Watch, frame: CameraFrame, part: "pose" | "lens"): boolean {
  if (!HOLES.has(finding.kind)) return true;
  if (finding.kind === "no-pose" && frame.filled !== "gap" && Object.values(frame.pose).some(Number.isNaN)) return true;
  return part === "pose"
    ? frame.filled !== "gap" && frame.poseSeconds !== frame.poseSample?.seconds
    : frame.lensFilled !== "gap" && frame.lensSeconds !== frame.lensSample?.seconds;
}

export class FrameFaults {
  private readonly watches = new Set<Watch>();
  private readonly cameras: { pose: Sweep; lens: Sweep }[];
  private readonly lights: Sweep;

  private constructor(
    private readonly table: FrameTable,
    readonly holds: HeldLights,
    faults: TakeFault[],
  ) {
    const all = faults.map((fault) => ({ ...fault, first: Infinity, last: -Infinity }));
    const sweep = (bears: (fault: TakeFault) => boolean) => {
      const chosen = all.filter(bears);
      for (const watch of chosen) this.watches.add(watch);
      return new Sweep(chosen);
    };
    this.cameras = table.cameras.map((camera) => ({
      pose: sweep((fault) => this.bearsOn(fault, camera, "pose")),
      lens: sweep((fault) => this.bearsOn(fault, camera, "lens")),
    }));
    this.lights = sweep(({ bearing }) => holds !== undefined && (bearing === "lights" || bearing === "anything"));
  }

  static async of(table: FrameTable, holds: HeldLights): Promise<FrameFaults> {
    const timings = [...table.cameras.flatMap(({ pose, lens }) => [pose, lens]), ...(table.clock ? [table.clock] : [])];
    const streams = [...new Set(timings.flatMap(({ feed }) => feed.streams))];
    const [from, to] = table.clock?.feed.span ?? [0, Infinity];
    return new FrameFaults(table, holds, await faultsOf(table.reader, streams, { from, to }));
  }

  /** Gravest first. They are complete once the rows have passed. */
  get problems(): Problem[] {
    const { startFrame, frameCount, asked, jumps } = this.table;
    const isTold = ({ finding: { kind, timecode, source } }: Watch) =>
      kind === "timecode-jump" &&
      source === this.table.cameras[0]?.source &&
      jumps.some((words) => timecode !== null && words.includes(timecode));
    const watches = [...this.watches].filter((watch) => !isTold(watch));
    const spoiled = joined(watches.filter(({ first, last }) => first <= last)).map(({ finding, first, last }) => ({
      ...finding,
      where: framesWords({ first, last }),
    }));
    const short = watches
      .filter((watch) => watch.first > watch.last && isCutShortBy(watch, asked))
      .map(({ finding, beyond }) => ({
        ...finding,
        where: beyond === "start" ? `Before frame ${startFrame}` : `After frame ${startFrame + frameCount - 1}`,
      }));
    return gravestFirst([...spoiled, ...short]).map(({ source, kind, where, message }) => ({
      source,
      kind,
      text: `${where}: ${message}`,
    }));
  }

  passCameras({ frame, cameras }: FrameRow): void {
    if (this.watches.size === 0) return;
    cameras.forEach((camera, i) => {
      this.cameras[i]!.pose.pass(frame, camera.poseSeconds, (watch) => spoilsPart(watch, camera, "pose"));
      this.cameras[i]!.lens.pass(frame, camera.lensSeconds, (watch) => spoilsPart(watch, camera, "lens"));
    });
  }

  /** @param isDriven whether every light of a scene has levels, so that the loss was of a universe that it lacks */
  passLights(frame: number, seconds: number, isDriven: () => boolean): void {
    this.lights.pass(frame, seconds, ({ bearing }) => bearing !== "lights" || this.holds === "levels" || !isDriven());
  }

  private bearsOn(fault: TakeFault, camera: TableCamera, part: "pose" | "lens"): boolean {
    const { bearing, finding } = fault;
    const timing = camera[part];
    // The frames of a source without timecode are those of the source that it is placed beside.
    const clock = timing.origin === OWN_TIMECODE ? timing : this.table.clock!;
    if (bearing === "timecode") return clock.origin === OWN_TIMECODE && finding.source === clock.feed.source;
    if (finding.kind === "house-timecode") return timing.isStamped === true || clock.origin !== OWN_TIMECODE;
    if (this.holds === "levels") return false;
    if (finding.source === null ? !mayHaveTouched(fault, timing.feed.main) : finding.source !== timing.feed.source)
      return false;
    if (bearing === "counting") return this.isMiscounted(fault, timing, clock);
    return bearing === part || bearing === "samples" || bearing === "anything";
  }

  private isMiscounted({ finding }: TakeFault, timing: Timing, clock: Timing): boolean {
    // Beside another source its real rate is measured, and its frames have that source's timecode.
    if (timing !== clock || clock.origin === OWN_TIMECODE) return false;
    return finding.kind !== "two-clocks" || this.table.options.timecodeOffset === undefined;
  }
}

/** Faults of one kind and source on frames that touch are one problem. */
function joined(watches: Watch[]): Watch[] {
  const [kept, latest] = [[] as Watch[], new Map<string, Watch>()];
  for (const watch of watches.toSorted((a, b) => a.first - b.first)) {
    const key = `${watch.finding.kind} ${watch.finding.source}`;
    const before = latest.get(key);
    if (before && watch.first <= before.last + 1) before.last = Math.max(before.last, watch.last);
    else {
      kept.push({ ...watch });
      latest.set(key, kept.at(-1)!);
    }
  }
  return kept;
}
