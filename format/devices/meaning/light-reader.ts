import { sameBytes } from "../../bytes.js";
import { DMX_SLOTS } from "../../dmx/packet.js";
import type { Matrix } from "../ofl/matrix.js";
import type { PatchedLight } from "../patch.js";
import { beamOf, type Beam } from "./beam.js";
import { channelMeaning, type ChannelMeaning } from "./channel-meaning.js";
import { readChannels, type ChannelReading } from "./channel-reading.js";
import * as rgb from "./color.js";

/** Null is what the fixture does not have in its mode, or what its file does not say. */
export interface BeamMeaning {
  /** Percent: the dimmer, or without one the strongest emitter. */
  intensity: number | null;
  kelvin: number | null;
  /** Percent, from full minus green at -100 to full plus green. */
  tint: number | null;
  /** An sRGB swatch, `#rrggbb`, of the light with its dimmer at full. */
  color: string | null;
  /** Degrees, as the fixture's file counts them. */
  pan: number | null;
  tilt: number | null;
  /** Degrees from the middle of the travel. */
  aim: { pan: number; tilt: number } | null;
  gobo: string | null;
  /** `Open`, `Closed`, or an effect such as `Strobe`. Closed is dark at any intensity. */
  shutter: string | null;
  beamAngle: number | null;
}

export interface LightMeaning extends BeamMeaning {
  channels: ChannelMeaning[];
  /** The pixels and pixel groups that the mode drives. The light's own intensity and colour are their mean. */
  pixels: (BeamMeaning & { key: string })[];
}

/** A pixel, or a group of them. */
interface Part {
  key: string;
  pixels: ReadonlySet<string>;
}

const rounded = (value: number | undefined, decimals: number) =>
  value === undefined ? null : Number(value.toFixed(decimals)) + 0;

function productOf(dimmers: (number | undefined)[]): number | undefined {
  const present = dimmers.filter((it) => it !== undefined);
  return present.length > 0 ? present.reduce((a, b) => a * b) : undefined;
}

function meaningOf({ dimmers, color, mixed, pan, tilt, ...beam }: Beam): BeamMeaning {
  let level = productOf(dimmers);
  if (level === undefined && mixed && color) [level, color] = [rgb.peakOf(color), rgb.brightest(color)];
  return {
    intensity: rounded(level && level * 100, 2),
    kelvin: rounded(beam.kelvin, 0),
    tint: rounded(beam.tint, 1),
    color: color ? rgb.toHex(color) : null,
    pan: rounded(pan?.degrees, 3),
    tilt: rounded(tilt?.degrees, 3),
    aim: pan || tilt ? { pan: rounded(pan?.fromCentre ?? 0, 3)!, tilt: rounded(tilt?.fromCentre ?? 0, 3)! } : null,
    gobo: beam.gobo ?? null,
    shutter: beam.shutter ?? null,
    beamAngle: rounded(beam.beamDegrees, 2),
  };
}

/** The whole fixture as one beam: its own dimmer, over the mean of its smallest parts. */
function overall(own: Beam, parts: { beam: Beam; weight: number }[]): Beam {
  const shared = <K extends "kelvin" | "tint">(name: K) =>
    parts.every(({ beam }) => beam[name] === parts[0]!.beam[name]) ? parts[0]!.beam[name] : undefined;
  const total = parts.reduce((sum, { weight }) => sum + weight, 0);
  const lit = parts.map(({ beam: { color, dimmers, shutter }, weight }) => {
    const level = shutter === "Closed" && own.shutter !== "Closed" ? 0 : (productOf(dimmers.slice(1)) ?? 1);
    return color && rgb.dimmed(color, (level * weight) / total);
  });
  return {
    ...own,
    color: lit.every((color) => color !== undefined) ? lit.reduce(rgb.added) : undefined,
    mixed: parts.some(({ beam }) => beam.mixed || productOf(beam.dimmers.slice(1)) !== undefined),
    kelvin: shared("kelvin"),
    tint: shared("tint"),
  };
}

/** Says what a universe's levels mean to one patched light. */
export class LightReader {
  private last: { levels: Uint8Array; meaning: LightMeaning } | undefined;
  private readonly parts = new Map<string, Part>();
  private readonly containment = new Map<string, boolean>();

  constructor(readonly light: PatchedLight) {}

  /** The light's own slots. Those that a short frame lacks are 0, and those past 512 are left out. */
  slotsOf(universe: Uint8Array): Uint8Array {
    const first = this.light.entry.address - 1;
    const slots = new Uint8Array(Math.min(this.light.mode.channels.length, DMX_SLOTS - first));
    slots.set(universe.subarray(first, first + slots.length));
    return slots;
  }

  /** While the light's levels stand still, the answer is the same object. */
  read(universe: Uint8Array): LightMeaning {
    const levels = this.slotsOf(universe);
    if (!this.last || !sameBytes(levels, this.last.levels)) this.last = { levels, meaning: this.worked(levels) };
    return this.last.meaning;
  }

  private worked(levels: Uint8Array): LightMeaning {
    const { fixture, mode, entry } = this.light;
    const readings = readChannels(fixture, mode, levels);
    const whole: ChannelReading[] = [];
    const byPart = new Map<Part, ChannelReading[]>();
    for (const reading of readings) {
      const { pixel } = reading.channel;
      const part = pixel === undefined ? undefined : this.partOf(pixel, fixture.matrix!);
      if (!part || part.pixels.size === fixture.matrix!.pixels.size) whole.push(reading);
      else if (!byPart.get(part)?.push(reading)) byPart.set(part, [reading]);
    }

    const groups = [...byPart.keys()].filter((it) => it.pixels.size > 1).sort((a, b) => b.pixels.size - a.pixels.size);
    const divided = new Set<Part>();
    const parts = [...byPart].map(([part, own]) => {
      const around = groups.filter((group) => this.holds(group, part));
      for (const group of around) divided.add(group);
      return { part, beam: beamOf([whole, ...around.map((group) => byPart.get(group)!), own], mode.physical) };
    });
    const smallest = parts
      .filter(({ part }) => !divided.has(part))
      .map(({ part, beam }) => ({ beam, weight: part.pixels.size || 1 }));
    const own = beamOf([whole], mode.physical);
    return {
      ...meaningOf(smallest.length > 0 ? overall(own, smallest) : own),
      channels: readings.map((reading) => channelMeaning(reading, entry.address)),
      pixels: parts.map(({ part, beam }) => ({ key: part.key, ...meaningOf(beam) })),
    };
  }

  private partOf(key: string, { groups }: Matrix): Part {
    if (!this.parts.has(key)) this.parts.set(key, { key, pixels: new Set(groups.get(key) ?? [key]) });
    return this.parts.get(key)!;
  }

  private holds(group: Part, part: Part): boolean {
    if (group.pixels.size <= part.pixels.size || part.pixels.size === 0) return false;
    const pair = `${group.key}\n${part.key}`;
    if (!this.containment.has(pair))
      this.containment.set(
        pair,
        [...part.pixels].every((pixel) => group.pixels.has(pixel)),
      );
    return this.containment.get(pair)!;
  }
}
