import type { Capability } from "../ofl/capability.js";
import { highestValue } from "../ofl/dmx-value.js";
import type { Quantity } from "../ofl/quantity.js";
import { slotsInBeam } from "./channel-meaning.js";
import type { ChannelReading } from "./channel-reading.js";
import * as rgb from "./color.js";
import type { Rgb } from "./color.js";
import { serving } from "./purpose.js";

export interface BeamColor {
  /** Before the dimmer. Undefined if the fixture's file does not say what was chosen. */
  color: Rgb | undefined;
  kelvin: number | undefined;
  /** Whether emitters make it, so that it has a strength of its own. */
  mixed: boolean;
}

/** A file names its emitters and gives no spectra, so these are nominal. */
const EMITTERS = new Map<unknown, Rgb>([
  ["Red", [1, 0, 0]],
  ["Green", [0, 1, 0]],
  ["Blue", [0, 0, 1]],
  ["Cyan", [0, 1, 1]],
  ["Magenta", [1, 0, 1]],
  ["Yellow", [1, 1, 0]],
  ["Amber", [1, 0.75, 0]],
  ["Lime", [0.75, 1, 0]],
  ["Indigo", [0.3, 0, 1]],
  ["UV", [0.5, 0, 1]],
  ["White", rgb.WHITE],
  ["Warm White", rgb.fromKelvin(3200)],
  ["Cold White", rgb.fromKelvin(6500)],
]);
const FILTERS = ["Cyan", "Magenta", "Yellow"];

const inKelvin = (quantity: Quantity | undefined) => (quantity?.unit === "K" ? quantity.value : undefined);
const fractionOf = ({ value, bytes }: ChannelReading) => value / highestValue(bytes);
const beamsColor = (colors: string[]) => rgb.averaged(colors.map(rgb.fromHex));

/** From 0 to 1. Lumens are taken as a share of the channel's most. */
export function strengthOf({ channel, quantities: { brightness } }: ChannelReading): number {
  if (!brightness) return 0;
  const lumens = () => channel.capabilities.flatMap((it) => it.quantities.brightness ?? []).map(({ value }) => value);
  return Math.max(0, Math.min(1, brightness.value / (brightness.unit === "%" ? 100 : Math.max(...lumens()) || 1)));
}

/** Where a master and a pixel both drive a colour, the higher counts. */
function emitterLevels(readings: readonly ChannelReading[]): Map<unknown, number> {
  const levels = new Map<unknown, number>();
  for (const reading of readings) {
    const { channel, capability } = reading;
    // An emitter's channel that is mostly off may begin with a range that does nothing.
    const resting = capability?.type === "NoFunction" && channel.capabilities.length === 2;
    const emitter = resting ? channel.capabilities.find(({ type }) => type === "ColorIntensity") : capability;
    const name = emitter?.settings.color;
    if (name) levels.set(name, Math.max(levels.get(name) ?? 0, strengthOf(reading)));
  }
  return levels;
}

function pickedColor(readings: readonly ChannelReading[]): Rgb | undefined {
  const [hue, saturation] = [serving(readings, "hue"), serving(readings, "saturation")];
  if (hue && saturation) {
    const [degrees, percent] = [hue.quantities.stated, saturation.quantities.stated];
    return rgb.fromHue(
      degrees?.unit === "deg" ? degrees.value : fractionOf(hue) * 360,
      percent?.unit === "%" ? Math.max(0, Math.min(1, percent.value / 100)) : fractionOf(saturation),
    );
  }
  const [x, y] = [serving(readings, "x")?.quantities.stated, serving(readings, "y")?.quantities.stated];
  return x?.unit === "" && y?.unit === "" ? rgb.fromChromaticity(x.value, y.value) : undefined;
}

/** What the lamp gives, before any filter. */
function sourceColor(
  readings: readonly ChannelReading[],
  emitters: Map<unknown, number>,
  bulbKelvin?: number,
): BeamColor {
  const chosen = readings.findLast(({ capability }) => capability && isChoice(capability, emitters.size > 0));
  if (chosen) {
    const [kelvin, colors] = [inKelvin(chosen.quantities.colorTemperature), chosen.capability!.colors];
    const color = colors && rgb.blended(beamsColor(colors[0]), beamsColor(colors[1]), chosen.share);
    return { color: color ?? (kelvin ? rgb.fromKelvin(kelvin) : undefined), kelvin, mixed: false };
  }

  const tuner = readings.find(({ quantities }) => inKelvin(quantities.colorTemperature));
  const tuned = tuner?.quantities.colorTemperature!.value;
  let mix = pickedColor(readings);
  const mixed = !mix && emitters.size > 0;
  if (mixed) {
    mix = [...emitters].map(([name, level]) => rgb.dimmed(EMITTERS.get(name)!, level)).reduce(rgb.added);
    if (rgb.peakOf(mix) > 1) mix = rgb.brightest(mix);
  }
  const kelvin = tuned ?? (mix ? undefined : bulbKelvin);
  const white = kelvin ? rgb.fromKelvin(kelvin) : rgb.WHITE;
  if (!mix) return { color: white, kelvin, mixed };
  const crossfade = serving(readings, "crossfade");
  if (crossfade) return { color: rgb.blended(white, mix, fractionOf(crossfade)), kelvin, mixed };
  // A temperature that can be switched off is a white of its own. One that cannot only corrects the mix.
  const ownWhite = tuner?.channel.capabilities.some(({ type }) => type === "NoFunction") && rgb.peakOf(mix) === 0;
  return { color: ownWhite ? white : rgb.filtered(mix, white), kelvin, mixed };
}

/** A preset channel rests in its first range if that has no colour, or is black beside emitters: "macros off". */
function isChoice({ type, range, colors, quantities }: Capability, hasEmitters: boolean): boolean {
  if (type !== "ColorPreset") return false;
  if (range[0] > 0 || inKelvin(quantities.colorTemperature?.[0])) return true;
  return colors !== undefined && !(hasEmitters && colors.flat().every((hex) => hex === "#000000"));
}

export function beamColor(readings: readonly ChannelReading[], bulbKelvin: number | undefined): BeamColor {
  const emitters = emitterLevels(readings);
  // All three together are filters in front of a white lamp. Alone, each is an LED.
  const flags = FILTERS.every((name) => emitters.has(name)) ? FILTERS : [];
  const filters = flags.map((name): Rgb | undefined =>
    rgb.blended(rgb.WHITE, EMITTERS.get(name)!, emitters.get(name)!),
  );
  for (const name of flags) emitters.delete(name);
  const source = sourceColor(readings, emitters, bulbKelvin);

  for (const slots of readings.map(slotsInBeam)) {
    if (!slots.some(({ type, colors }) => type === "Color" || colors)) continue;
    const kelvin = slots.length === 1 ? inKelvin(slots[0]!.colorTemperature) : undefined;
    if (kelvin) {
      // A correction filter is named for the white that comes out of it.
      [source.kelvin, source.color] = [kelvin, source.mixed ? source.color : rgb.WHITE];
      filters.push(rgb.fromKelvin(kelvin));
      continue;
    }
    const halves = slots.map(({ type, colors }) =>
      colors ? beamsColor(colors) : type === "Color" ? undefined : rgb.WHITE,
    );
    filters.push(halves.every((half) => half !== undefined) ? rgb.averaged(halves) : undefined);
  }
  const color = filters.reduce((beam, filter) => beam && filter && rgb.filtered(beam, filter), source.color);
  return { ...source, color };
}
