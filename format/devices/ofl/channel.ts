import { Type } from "@sinclair/typebox";
import { readCapability, type Capability } from "./capability.js";
import { highestValue, type DmxRange } from "./dmx-value.js";
import { oneOf, Text } from "./facts.js";
import { shown, type Place } from "./place.js";
import type { Wheel } from "./wheel.js";

export interface Channel {
  key: string;
  name: string;
  /** The pixel or pixel group that it drives. */
  pixel?: string;
  /** The keys of its finer bytes, most significant first. */
  fineKeys: string[];
  /** The resolution of its ranges and values, in bytes. A mode may send more or fewer. */
  bytes: number;
  defaultValue: number;
  highlightValue: number;
  constant: boolean;
  precedence: "LTP" | "HTP";
  capabilities: Capability[];
}

const MAX_BYTES = 4;
const MAX_CAPABILITIES = 4096;

const Traits = Type.Partial(Type.Object({ name: Text, constant: Type.Boolean(), precedence: oneOf("LTP", "HTP") }));
const OTHERS = [
  ...["fineChannelAliases", "dmxValueResolution", "defaultValue", "highlightValue", "capability", "capabilities"],
];

export function readChannel(place: Place, key: string, wheels: ReadonlyMap<string, Wheel>): Channel {
  place.members();
  const { name = key, constant = false, precedence = "LTP" } = place.fitting(Traits, OTHERS);
  const aliases = place.at("fineChannelAliases");
  const fineKeys = aliases.given ? aliases.items(MAX_BYTES - 1).map((alias) => alias.key()) : [];
  const bytes = resolution(place.at("dmxValueResolution"), fineKeys.length + 1);
  const highest = highestValue(bytes);

  const [single, several] = [place.at("capability"), place.at("capabilities")];
  if (single.given === several.given) place.refuse('needs either "capability" or "capabilities".');
  const places = single.given ? [single] : several.items(MAX_CAPABILITIES);
  if (places.length === 0) several.refuse("is empty.");
  const capabilities = places.map((it) => {
    it.members();
    const range = it.at("dmxRange");
    return readCapability(it, places.length === 1 && !range.given ? [0, highest] : rangeOf(range, bytes), name, wheels);
  });

  let next = 0;
  for (const [index, { range, switches }] of capabilities.entries()) {
    const it = places[index]!;
    if (range[0] !== next)
      it.at("dmxRange").warn(`starts at ${range[0]}, not ${next}: ${range[0] > next ? "a gap" : "an overlap"}.`);
    next = range[1] + 1;
    const first = capabilities[0]!.switches;
    if (switches.size !== first.size || [...switches.keys()].some((alias) => !first.has(alias)))
      it.at("switchChannels").warn("does not name the same aliases as the channel's first capability.");
  }
  if (next <= highest)
    places
      .at(-1)!
      .at("dmxRange")
      .warn(`ends at ${next - 1}, not ${highest}.`);
  if (capabilities.some(({ switches }) => switches.size > 0) && !place.at("defaultValue").given)
    place.at("defaultValue").warn("is missing, though the channel switches others. It is read as 0.");

  const defaultValue = valueOf(place.at("defaultValue"), highest) ?? 0;
  const highlightValue = valueOf(place.at("highlightValue"), highest) ?? highest;
  return { key, name, fineKeys, bytes, defaultValue, highlightValue, constant, precedence, capabilities };
}

function resolution(place: Place, most: number): number {
  if (!place.given) return most;
  const bytes = ["8bit", "16bit", "24bit", "32bit"].indexOf(place.value as string) + 1;
  if (bytes === 0) place.refuse(`must be 8bit, 16bit or 24bit, not ${shown(place.value)}.`);
  if (bytes > most) place.warn(`is ${bytes * 8}bit, but the channel and its fine channels have ${most * 8} bits.`);
  return bytes;
}

const isValue = (value: unknown, highest: number): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) <= highest;

function rangeOf(place: Place, bytes: number): DmxRange {
  const highest = highestValue(bytes);
  const [start, end, ...more] = Array.isArray(place.value) ? (place.value as unknown[]) : [];
  if (isValue(start, highest) && isValue(end, highest) && start <= end && more.length === 0) return [start, end];
  return place.refuse(`must be a first and a last value from 0 to ${highest}, not ${shown(place.value)}.`);
}

function valueOf(place: Place, highest: number): number | undefined {
  const { value } = place;
  if (value === undefined || isValue(value, highest)) return value;
  const percent = typeof value === "string" && /^\d{1,3}(\.\d+)?%$/.test(value) ? parseFloat(value) : NaN;
  if (percent <= 100) return Math.floor((percent / 100) * highest);
  return place.warn(`must be from 0 to ${highest} or a percentage, not ${shown(value)}. It is not used.`);
}
