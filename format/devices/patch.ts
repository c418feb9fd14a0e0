// The lighting patch: which fixture listens where, and where it hangs.
import { Type, type Static } from "@sinclair/typebox";
import { DMX_SLOTS, LIGHTING_PROTOCOLS } from "../dmx/packet.js";
import { PROTOCOLS, universeName } from "../dmx/protocols.js";
import { oneOf } from "./ofl/facts.js";
import type { Fixture } from "./ofl/fixture.js";
import type { Mode } from "./ofl/mode.js";

export const MAX_PATCH_ENTRIES = 10_000;
const MAX_PROBLEMS = 200;

const closed = { additionalProperties: false };
const Metres = Type.Number({ minimum: -1e5, maximum: 1e5 });
const Degrees = Type.Number({ minimum: -3600, maximum: 3600 });
const Name = (description: string) => Type.String({ minLength: 1, maxLength: 200, description });

export const PatchEntry = Type.Object(
  {
    name: Name("What the crew calls this light"),
    device: Name("The fixture's device id"),
    mode: Name("A mode's name, its short name, or the start of one"),
    protocol: oneOf(...LIGHTING_PROTOCOLS),
    universe: Type.Integer({
      minimum: 0,
      maximum: 63999,
      description: "The number on the wire: sACN counts from 1 to 63999, Art-Net from 0 to 32767",
    }),
    address: Type.Integer({ minimum: 1, maximum: DMX_SLOTS, description: "The first DMX address, from 1 to 512" }),
    position: Type.Optional(
      Type.Object({ x: Metres, y: Metres, z: Metres }, { ...closed, description: "Metres, in OpenTrackIO's axes" }),
    ),
    rotation: Type.Optional(
      Type.Object(
        { pan: Degrees, tilt: Degrees, roll: Degrees },
        { ...closed, description: "Degrees, like a camera's: at zero the light shines along +Y" },
      ),
    ),
  },
  closed,
);
export type PatchEntry = Static<typeof PatchEntry>;

export type FixtureOf = (device: string) => Fixture | undefined;

export interface PatchedLight {
  entry: PatchEntry;
  fixture: Fixture;
  mode: Mode;
}

export interface PatchProblem {
  /** A light with an unknown `device` or `mode` cannot be read at all. With the others it still can. */
  kind: "device" | "mode" | "universe" | "name" | "overflow" | "overlap";
  /** Indexes into the patch. */
  entries: number[];
  message: string;
}

const plain = (text: string) => text.toLowerCase().replace(/\s+/g, " ").trim();

/** The modes that a name can mean, by the strictest reading that finds any. */
export function modesCalled({ modes }: Fixture, wanted: string): Mode[] {
  const text = plain(wanted);
  // "1" is not the start of "16-channel".
  const starts = (name: string) => name.startsWith(text) && !(/\d$/.test(text) && /\d/.test(name[text.length] ?? ""));
  const byEither = (test: (name: string) => boolean) => (mode: Mode) =>
    test(plain(mode.name)) || test(plain(mode.shortName));
  const readings = [
    (mode: Mode) => mode.name === wanted,
    (mode: Mode) => mode.shortName === wanted,
    byEither((name) => name === text),
    byEither((name) => text !== "" && starts(name)),
  ];
  for (const [strictness, reading] of readings.entries()) {
    const found = modes.filter(reading);
    // Nothing tells apart two modes of one name, so that name means the first.
    if (found.length > 0) return strictness === 0 ? found.slice(0, 1) : found;
  }
  return [];
}

function lightOf(entry: PatchEntry, fixtureOf: FixtureOf): PatchedLight | Omit<PatchProblem, "entries"> {
  const { name, device } = entry;
  const fixture = fixtureOf(device);
  if (!fixture)
    return { kind: "device", message: `"${name}" is a ${device}, which is no known fixture. Add its file first.` };
  const found = modesCalled(fixture, entry.mode);
  if (found.length === 1) return { entry, fixture, mode: found[0]! };
  const choices = (found.length > 0 ? found : fixture.modes).map((mode) => `"${mode.name}"`);
  const listed = choices.slice(0, 20).join(", ") + (choices.length > 20 ? ` and ${choices.length - 20} more` : "");
  const cause = found.length > 0 ? `fits several modes of ${device}` : `${device} does not have`;
  return { kind: "mode", message: `"${name}" is in mode "${entry.mode}", which ${cause}. Choose from ${listed}.` };
}

/** The entries whose fixture and mode are known. `checkPatch` says what is wrong with the rest. */
export const patchedLights = (entries: readonly PatchEntry[], fixtureOf: FixtureOf): PatchedLight[] =>
  entries.map((entry) => lightOf(entry, fixtureOf)).filter((light) => "fixture" in light);

export function checkPatch(entries: readonly PatchEntry[], fixtureOf: FixtureOf): PatchProblem[] {
  const problems: PatchProblem[] = [];
  const counts = new Map<string, number>();
  // Each kind has its own share, so that a flood of one hides no other.
  const report = (kind: PatchProblem["kind"], entries: number[], message: string) => {
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    if (counts.get(kind)! <= MAX_PROBLEMS) problems.push({ kind, entries, message });
  };
  const named = new Map<string, number>();
  const universes = new Map<string, { index: number; name: string; first: number; last: number }[]>();

  for (const [index, entry] of entries.entries()) {
    const { name, protocol, universe, address } = entry;
    const where = universeName(entry);
    if (named.has(name)) report("name", [named.get(name)!, index], `Two lights are called "${name}". Rename one.`);
    else named.set(name, index);
    const [least, most] = PROTOCOLS[protocol].universes;
    if (universe < least || universe > most)
      report("universe", [index], `"${name}" is on ${where}, which does not exist. They are ${least} to ${most}.`);
    const light = lightOf(entry, fixtureOf);
    if ("kind" in light) {
      report(light.kind, [index], light.message);
      continue;
    }
    const slots = light.mode.channels.length;
    const last = address + slots - 1;
    if (last > DMX_SLOTS) {
      const remedy = slots > DMX_SLOTS ? "Use a smaller mode" : `Start it at ${DMX_SLOTS - slots + 1} or lower`;
      report("overflow", [index], `"${name}" needs addresses ${address}-${last} of ${where}, past 512. ${remedy}.`);
    }
    if (!universes.has(where)) universes.set(where, []);
    universes.get(where)!.push({ index, name, first: address, last: Math.min(last, DMX_SLOTS) });
  }

  for (const [where, spans] of universes) {
    spans.sort((a, b) => a.first - b.first);
    for (const [i, a] of spans.entries()) {
      for (let j = i + 1; j < spans.length && spans[j]!.first <= a.last; j++) {
        if ((counts.get("overlap") ?? 0) >= MAX_PROBLEMS) return problems;
        const b = spans[j]!;
        const last = Math.min(a.last, b.last);
        const shared = last === b.first ? `address ${last}` : `addresses ${b.first}-${last}`;
        report("overlap", [a.index, b.index], `"${a.name}" and "${b.name}" overlap at ${shared} of ${where}.`);
      }
    }
  }
  return problems;
}
