import { copyPose, degreesBetween, isUnknown, newPose, type Pose } from "../../format/space/pose.js";
import type { Timecode } from "../../format/time/timecode.js";
import { inSeconds, type Fault } from "./findings.js";

/** At 25 Hz, straying this far from a straight continuation takes 3 g. */
const JUMP_METRES = 0.05;
const JUMP_ACCELERATION = 30;
const JUMP_DEGREES = 10;
/** What a camera may do unseen, while samples are missing or frozen. */
const UNSEEN_METRES_PER_SECOND = 2;
const UNSEEN_DEGREES_PER_SECOND = 180;

/** A pose must have changed on this many samples running for its standing still to be suspect. */
const LIVELY_SAMPLES = 8;
const FROZEN_SAMPLES = 4;
const FROZEN_SECONDS = 0.15;
const BAD_FROZEN_SECONDS = 1;
/**
 * A tracker that solves more slowly than it sends repeats each pose, and then changes nearly every axis.
 * An encoder that creeps also repeats itself, but moves fewer, and its coming to rest is no freeze.
 */
const MAX_REPEATS = 2;
const SOLVED_AXES = 5;
const AXES = ["x", "y", "z", "pan", "tilt", "roll"] as const;

/** Both unknown counts as the same. `Object.is` would be a call for each. */
const is = (a: number, b: number) => (a === b ? a !== 0 || 1 / a === 1 / b : Number.isNaN(a) && Number.isNaN(b));
const isSame = (a: Pose, b: Pose) =>
  is(a.x, b.x) && is(a.y, b.y) && is(a.z, b.z) && is(a.pan, b.pan) && is(a.tilt, b.tilt) && is(a.roll, b.roll);
const wasRepeated = (before: Pose, next: Pose, repeats: number) =>
  repeats <= MAX_REPEATS && AXES.filter((axis) => !is(before[axis], next[axis])).length >= SOLVED_AXES;

function turned(from: number, to: number): number {
  const turn = Math.abs(to - from);
  return turn < 180 ? turn : Math.abs(turn - 360 * Math.round(turn / 360)) || 0;
}

/** Finds a pose that jumps, and one that freezes. A camera that is locked off, or eases to rest, is neither. */
export class MotionJudge {
  private readonly pose = newPose();
  private readonly velocity = [0, 0, 0];
  private readonly lastStep = [0, 0, 0];
  private turnRate = 0;
  private steps = 0;
  /** For how many steps the pose has kept changing, and a ring of the sizes of the latest. */
  private lively = 0;
  private readonly sizes = Array.from({ length: LIVELY_SAMPLES }, () => NaN);
  private still:
    { at: number; timecode: Timecode | undefined; samples: number; seconds: number; abrupt: boolean } | undefined;

  constructor(private readonly report: (fault: Omit<Fault, "source">) => void) {}

  /** @param periods sample periods since the last pose: more than 1 after a gap */
  sample(pose: Pose, seconds: number, timecode: Timecode | undefined, periods: number, periodSeconds: number): void {
    if (!isUnknown(this.pose) && !isUnknown(pose)) this.judgeStep(pose, seconds, timecode, periods, periodSeconds);
    copyPose(this.pose, pose);
  }

  private judgeStep(
    pose: Pose,
    seconds: number,
    timecode: Timecode | undefined,
    periods: number,
    periodSeconds: number,
  ): void {
    const before = this.pose;
    if (isSame(pose, before)) {
      this.still ??= { at: seconds, timecode, samples: 0, seconds: 0, abrupt: this.stoppedDead() };
      this.still.samples++;
      this.still.seconds += periods * periodSeconds;
      this.steps++;
      return;
    }
    const frozen = this.frozen();
    if (frozen) this.report(frozen);
    else if (this.still && !this.still.abrupt) this.restart();
    if (this.still && !wasRepeated(before, pose, this.still.samples)) this.lively = 0;
    const unseen = periods - 1 + (this.still?.abrupt ? this.still.samples : 0);
    this.still = undefined;

    const step = [pose.x - before.x || 0, pose.y - before.y || 0, pose.z - before.z || 0];
    const turn = Math.max(turned(before.pan, pose.pan), turned(before.tilt, pose.tilt), turned(before.roll, pose.roll));
    // Two like steps in a row are a fast move, not two jumps.
    const strayed = Math.min(distance(step, this.velocity, unseen + 1), distance(step, this.lastStep, unseen + 1));
    const allowed = Math.max(JUMP_METRES, JUMP_ACCELERATION * periodSeconds * periodSeconds);
    const allowedTurn = JUMP_DEGREES + this.turnRate + UNSEEN_DEGREES_PER_SECOND * unseen * periodSeconds;
    const jumped = this.steps > 0 && strayed > allowed + UNSEEN_METRES_PER_SECOND * unseen * periodSeconds;
    const spun = this.steps++ > 0 && turn > allowedTurn && degreesBetween(before, pose) > allowedTurn;
    if (jumped || spun) {
      const amount = jumped ? `${length(step).toFixed(2)} m` : `${degreesBetween(before, pose).toFixed(0)}°`;
      this.report({ kind: "position-jump", at: seconds, timecode, message: `jumped ${amount} between two samples.` });
    }
    for (let i = 0; i < 3; i++) {
      this.lastStep[i] = step[i]! / (unseen + 1);
      if (!jumped) this.velocity[i] = this.lastStep[i]!;
    }
    this.turnRate = turn / (unseen + 1);
    // A degree weighs as much as it moves a point at arm's length.
    this.sizes[this.lively++ % LIVELY_SAMPLES] = length(step) + turn / 60;
  }

  /** The freeze that is going on, if there is one. */
  frozen(): Omit<Fault, "source"> | undefined {
    const { still } = this;
    if (!still?.abrupt || still.samples < FROZEN_SAMPLES || still.seconds < FROZEN_SECONDS) return undefined;
    return {
      kind: "frozen-pose",
      grade: still.seconds >= BAD_FROZEN_SECONDS ? "bad" : "check",
      at: still.at,
      timecode: still.timecode,
      duration: still.seconds,
      message: `sent exactly the same pose for ${inSeconds(still.seconds)}, after changing on every sample.`,
      ongoing: "has frozen: it sends exactly the same pose, after changing on every sample.",
    };
  }

  /** The pose is known to have stopped dead, before this judge saw enough of it to tell. */
  knowFrozen(): void {
    if (this.still) this.still.abrupt = true;
  }

  private restart(): void {
    this.velocity.fill(0);
    this.turnRate = 0;
  }

  private stoppedDead(): boolean {
    if (this.lively < LIVELY_SAMPLES) return false;
    const lively = this.sizes.map((_, i) => this.sizes[(this.lively + i) % LIVELY_SAMPLES]!);
    const slowing = lively.every((size, i) => i === 0 || size <= lively[i - 1]!);
    return !(slowing && lively.at(-1)! < 0.3 * Math.max(...lively));
  }
}

const norm = (x: number, y: number, z: number) => Math.sqrt(x * x + y * y + z * z);
const distance = (v: number[], w: number[], times: number) =>
  norm(v[0]! - w[0]! * times, v[1]! - w[1]! * times, v[2]! - w[2]! * times);
const length = (v: number[]) => norm(v[0]!, v[1]!, v[2]!);
