// OpenTrackIO's axes: right-handed, Z up, Y forward. A rotation is Rz(pan) · Rx(tilt) · Ry(roll), one transform is
// Translate · Rotate · Scale, and in a chain the first entry is the outermost parent.

/** A position and a rotation on the stage, in metres and degrees. An axis that was not measured is NaN. */
export interface Pose {
  /** Metres to the right. */
  x: number;
  /** Metres forward. */
  y: number;
  /** Metres up. */
  z: number;
  /** Degrees about Z. A positive pan turns left. */
  pan: number;
  /** Degrees about X, after the pan. A positive tilt looks up. */
  tilt: number;
  /** Degrees about Y, after the tilt. A positive roll lowers the right side. */
  roll: number;
}

export type Angles = Pick<Pose, "pan" | "tilt" | "roll">;

export interface TransformLike {
  translation?: { x?: unknown; y?: unknown; z?: unknown };
  rotation?: { pan?: unknown; tilt?: unknown; roll?: unknown };
  scale?: { x?: unknown; y?: unknown; z?: unknown };
}

export type Vector = [number, number, number];
/** A matrix by its columns: where X, Y and Z end up. */
export type Axes = [right: Vector, forward: Vector, up: Vector];

export const RADIANS = Math.PI / 180;

export const UNKNOWN_POSE: Pose = Object.freeze({ x: NaN, y: NaN, z: NaN, pan: NaN, tilt: NaN, roll: NaN });

/** Whether the sample had no pose at all, as from a lens encoder. */
export const isUnknown = ({ x, y, z, pan, tilt, roll }: Pose): boolean =>
  Number.isNaN(x) && [y, z, pan, tilt, roll].every(Number.isNaN);

const finiteOr = (value: unknown, otherwise: number) => (Number.isFinite(value) ? (value as number) : otherwise);

function ownPose(transform: TransformLike | null | undefined, unknown: number): Pose {
  const [move, turn] = [transform?.translation, transform?.rotation];
  return {
    x: finiteOr(move?.x, unknown),
    y: finiteOr(move?.y, unknown),
    z: finiteOr(move?.z, unknown),
    pan: finiteOr(turn?.pan, unknown),
    tilt: finiteOr(turn?.tilt, unknown),
    roll: finiteOr(turn?.roll, unknown),
  };
}

export function axesOf({ pan, tilt, roll }: Angles): Axes {
  const [sp, cp] = [Math.sin(pan * RADIANS), Math.cos(pan * RADIANS)];
  const [st, ct] = [Math.sin(tilt * RADIANS), Math.cos(tilt * RADIANS)];
  const [sr, cr] = [Math.sin(roll * RADIANS), Math.cos(roll * RADIANS)];
  return [
    [cp * cr - sp * st * sr, sp * cr + cp * st * sr, -ct * sr],
    [-sp * ct, cp * ct, st],
    [cp * sr + sp * st * cr, sp * sr - cp * st * cr, ct * cr],
  ];
}

const apply = ([a, b, c]: Axes, [x, y, z]: Vector): Vector => [
  a[0] * x + b[0] * y + c[0] * z,
  a[1] * x + b[1] * y + c[1] * z,
  a[2] * x + b[2] * y + c[2] * z,
];
const scaled = (v: Vector, by: number): Vector => [v[0] * by, v[1] * by, v[2] * by];
export const dot = (a: Readonly<Vector>, b: Readonly<Vector>) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
export const unit = (v: Vector) => scaled(v, 1 / Math.sqrt(dot(v, v)));

/**
 * The pose at the end of a chain. A single transform keeps its own angles, whole turns included, and its unknown
 * axes. In a longer chain a missing axis counts as zero.
 */
export function composeTransforms(chain: readonly TransformLike[]): Pose {
  if (chain.length <= 1) return ownPose(chain[0], NaN);
  let [x, y, z] = [0, 0, 0];
  let axes = axesOf({ pan: 0, tilt: 0, roll: 0 });
  for (const [index, transform] of chain.entries()) {
    const own = ownPose(transform, 0);
    const step = apply(axes, [own.x, own.y, own.z]);
    [x, y, z] = [x + step[0], y + step[1], z + step[2]];
    // The camera's own scale moves nothing and must not turn it.
    const scale = index === chain.length - 1 ? undefined : transform?.scale;
    const factors = [scale?.x, scale?.y, scale?.z];
    axes = axesOf(own).map((axis, i) => apply(axes, scaled(axis, finiteOr(factors[i], 1)))) as Axes;
  }
  return { x, y, z, ...anglesOf(axes) };
}

/** @param verticalRoll looking straight up or down, pan and roll are one turn. This much of it is called roll */
export function anglesOf(axes: Axes, verticalRoll = 0): Angles {
  // A parent's uneven scale shears the axes. The line of sight is kept, and the others are squared to it.
  const forward = unit(axes[1]);
  const right = unit(cross(forward, axes[2]));
  const up = cross(right, forward);
  const level = Math.hypot(forward[0], forward[1]);
  const tilt = Math.atan2(forward[2], level) / RADIANS;
  if (level < 1e-9)
    return { pan: Math.atan2(right[1], right[0]) / RADIANS - Math.sign(tilt) * verticalRoll, tilt, roll: verticalRoll };
  return { pan: Math.atan2(-forward[0], forward[1]) / RADIANS, tilt, roll: Math.atan2(-right[2], up[2]) / RADIANS };
}

export const knownAngles = ({ pan, tilt, roll }: Angles): Angles => ({
  pan: pan || 0,
  tilt: tilt || 0,
  roll: roll || 0,
});

/** The angle in degrees between two orientations. Unknown axes count as zero. */
export function degreesBetween(a: Pose, b: Pose): number {
  const [p, q] = [axesOf(knownAngles(a)), axesOf(knownAngles(b))];
  const trace = dot(p[0], q[0]) + dot(p[1], q[1]) + dot(p[2], q[2]);
  return Math.acos(Math.max(-1, Math.min(1, (trace - 1) / 2))) / RADIANS;
}

/** For one that keeps each stream's latest. Keeping the pose itself would have the collector move it, on a full stage. */
export function copyPose(into: Pose, { x, y, z, pan, tilt, roll }: Pose): void {
  into.x = x;
  into.y = y;
  into.z = z;
  into.pan = pan;
  into.tilt = tilt;
  into.roll = roll;
}

export const newPose = (): Pose => ({ x: NaN, y: NaN, z: NaN, pan: NaN, tilt: NaN, roll: NaN });
