// A `distortion` object, of the whole display or of one eye. Its `type` is optional, so its members tell the model.
import { Type } from "@sinclair/typebox";
import { byColour, COLOURS, type Colour, type Eye, type Point, type Warp } from "../eye.js";
import { Count, memberAt, Real, Text, type Members } from "../members.js";
import { meshAt, type Mesh } from "./mesh.js";

/** The document in a file that another names. Nothing if it cannot be found. */
export type Follow = (name: string) => unknown;

/** Gives one eye its part. @param centre of projection */
export type Distortion = (eye: number, centre: Point) => Pick<Eye, "distortion" | "warp">;

const MAX_MESH_SAMPLES = 100_000;

const pair = <T extends Parameters<typeof Type.Array>[0]>(item: T) => Type.Array(item, { minItems: 2, maxItems: 2 });
const Meshes = Type.Unsafe<Mesh[]>(
  Type.Array(Type.Array(pair(pair(Real)), { minItems: 3, maxItems: MAX_MESH_SAMPLES }), { minItems: 1, maxItems: 2 }),
);
const Coefficients = Type.Array(Real, { minItems: 2, maxItems: 64 });
const Scale = Type.Number({ exclusiveMinimum: 0 });

export const NO_DISTORTION: Distortion = () => ({ distortion: null, warp: undefined });

const unevaluated =
  <T extends { type: string }>(distortion: T): Distortion =>
  () => ({ distortion, warp: undefined });

/** The new radius is a polynomial in the old, constant term first, with the panel `scale` wide and high. */
const radial =
  (terms: Record<Colour, number[]>, [scaleX, scaleY]: Point, [centreX, centreY]: Point): Warp =>
  ([x, y], colour) => {
    const radius = Math.hypot((x - centreX) * scaleX, (y - centreY) * scaleY);
    const factor = radius === 0 ? 0 : terms[colour].reduceRight((sum, term) => sum * radius + term, 0) / radius;
    return Number.isFinite(factor) ? [centreX + (x - centreX) * factor, centreY + (y - centreY) * factor] : undefined;
  };

function k1(own: Members): Distortion {
  const given = byColour((colour) => own.loose(`k1_${colour}`, Real) ?? 0);
  const terms = byColour((colour) => [0, 1, 0, given[colour]]);
  return (_, centre) => ({
    distortion: { type: "rgb_k1_coefficients", ...given },
    warp: radial(terms, [1, 1], centre),
  });
}

function polynomials(own: Members): Distortion {
  own.expect(...COLOURS.map((colour) => `polynomial_coeffs_${colour}`));
  const terms = byColour((colour) => own.loose(`polynomial_coeffs_${colour}`, Coefficients) ?? [0, 1]);
  const distanceScale: Point = [own.loose("distance_scale_x", Scale) ?? 1, own.loose("distance_scale_y", Scale) ?? 1];
  return (_, centre) => ({
    distortion: { type: "rgb_symmetric_polynomials", ...terms, distanceScale },
    warp: radial(terms, distanceScale, centre),
  });
}

function sampled(type: string, own: Members, follow: Follow): Distortion {
  const builtIn = own.loose(`${type}_built_in`, Text);
  if (builtIn !== undefined) {
    own.warn(`${type}_built_in`, "names a mesh inside OSVR's renderer, so the distortion is not evaluated");
    return unevaluated({ type, builtIn });
  }
  const file = own.loose(`${type}_external_file`, Text);
  const external = file === undefined ? undefined : memberAt(follow(file), "display", "hmd", "distortion");
  if (file !== undefined && !external) own.warn(`${type}_external_file`, "names a mesh that is not at hand");
  const holder = external ? own.reading.members(external, "display.hmd.distortion", file) : own;
  const keyOf = (colour: Colour) => (type === "mono_point_samples" ? type : `${colour}_point_samples`);
  const meshes = byColour((colour) => holder.loose(keyOf(colour), Meshes));
  if (file === undefined) holder.expect(...new Set(COLOURS.map(keyOf)));
  return (eye) => {
    const ofEye = byColour((colour) => meshes[colour]?.[eye] ?? []);
    const whole = COLOURS.every((colour) => ofEye[colour].length > 0);
    if (!whole && meshes.green) holder.warn(keyOf("green"), `has no mesh for eye ${eye}`);
    return {
      distortion: { type, file, samples: ofEye.green.length },
      warp: whole ? (point, colour) => meshAt(ofEye[colour], point) : undefined,
    };
  };
}

/** Where a file has several models, they rank as in OSVR's renderer. Nothing if it has none. */
export function readDistortion(own: Members, follow: Follow): Distortion | undefined {
  const type = own.loose("type", Text);
  own.loose("desired_triangle_count", Count);
  const is = (name: string, ...keys: string[]) => type === name || keys.some((key) => own.has(key));
  const [mono, rgb] = ["mono_point_samples", "rgb_point_samples"];
  if (is("rgb_symmetric_polynomials", ...COLOURS.map((it) => `polynomial_coeffs_${it}`))) return polynomials(own);
  if (is(mono, mono, `${mono}_built_in`, `${mono}_external_file`)) return sampled(mono, own, follow);
  if (is(rgb, rgb, `${rgb}_external_file`, "red_point_samples")) return sampled(rgb, own, follow);
  if (is("rgb_k1_coefficients", ...COLOURS.map((it) => `k1_${it}`))) return k1(own);
  if (type === undefined) return undefined;
  own.warn("type", "is no distortion that OSVR knows. It is kept, and not evaluated");
  return unevaluated({ type });
}
