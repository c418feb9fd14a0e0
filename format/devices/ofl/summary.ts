import type { Physical } from "./facts.js";
import type { Fixture } from "./fixture.js";
import type { Mode } from "./mode.js";

export interface FixtureSummary extends Pick<
  Fixture,
  "key" | "name" | "shortName" | "redirect" | "categories" | "rdm" | "physical" | "warnings"
> {
  /** Its name, or else its key. */
  manufacturer?: string;
  matrix?: { size: readonly number[]; pixelKeys: string[]; pixelGroups: Record<string, string[]> };
  wheels: { name: string; slots: string[] }[];
  /** A mode has `physical` only where it differs from the fixture's. */
  modes: (Omit<Mode, "physical"> & { physical?: Physical })[];
}

/** Plain JSON. */
export function summariseFixture(fixture: Fixture): FixtureSummary {
  const { key, name, shortName, redirect, categories, rdm, physical, matrix, warnings } = fixture;
  const usual = JSON.stringify(physical);
  return {
    key,
    name,
    shortName,
    manufacturer: fixture.manufacturer?.name ?? (key?.includes("/") ? key.split("/")[0] : undefined),
    redirect,
    categories,
    rdm,
    physical,
    matrix: matrix && {
      size: matrix.size,
      pixelKeys: [...matrix.pixels.keys()],
      pixelGroups: Object.fromEntries(matrix.groups),
    },
    wheels: [...fixture.wheels.values()].map(({ name, slots }) => ({ name, slots: slots.map((slot) => slot.name) })),
    modes: fixture.modes.map(({ physical, ...mode }) =>
      JSON.stringify(physical) === usual ? mode : { ...mode, physical },
    ),
    warnings,
  };
}
