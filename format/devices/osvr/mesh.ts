// Distortion that is given as scattered samples.
import type { Point } from "../eye.js";

/** Each is a point of the panel, and the point of the rendered picture that it shows. */
export type Mesh = [panel: Point, picture: Point][];

const NEIGHBOURS = 16;
/** The sine of the smallest angle at which three samples still span a plane well. */
const MIN_SPREAD = 0.3;

function nearest(mesh: Mesh, [x, y]: Point): Mesh {
  const found: { sample: Mesh[number]; apart: number }[] = [];
  for (const sample of mesh) {
    const apart = (sample[0][0] - x) ** 2 + (sample[0][1] - y) ** 2;
    if (apart >= (found[NEIGHBOURS - 1]?.apart ?? Infinity)) continue;
    found.splice(found.findLastIndex((it) => it.apart <= apart) + 1, 0, { sample, apart });
    found.length = Math.min(found.length, NEIGHBOURS);
  }
  return found.map(({ sample }) => sample);
}

/** On the plane through the three nearest samples that are not in a line, as OSVR's renderer does. */
export function meshAt(mesh: Mesh, point: Point): Point | undefined {
  const [first, ...others] = nearest(mesh, point);
  if (!first) return undefined;
  const from = ([x, y]: Point): Point => [x - first[0][0], y - first[0][1]];
  const area = (a: Point, b: Point) => a[0] * b[1] - a[1] * b[0];
  const second = others.find(([panel]) => from(panel).some(Boolean));
  if (!second) return undefined;
  const a = from(second[0]);
  const spreads = (b: Point) => Math.abs(area(a, b)) > MIN_SPREAD * Math.hypot(...a) * Math.hypot(...b);
  const third = others.find(([panel]) => spreads(from(panel)));
  if (!third) return undefined;
  const [b, p] = [from(third[0]), from(point)];
  const [s, t] = [area(p, b) / area(a, b), area(a, p) / area(a, b)];
  const along = (i: 0 | 1) => (1 - s - t) * first[1][i] + s * second[1][i] + t * third[1][i];
  return [along(0), along(1)];
}
