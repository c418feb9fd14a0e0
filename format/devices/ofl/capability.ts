import { Type } from "@sinclair/typebox";
import { CAPABILITY_TYPES, type CapabilityRules, type CapabilityType } from "./capability-types.js";
import type { DmxRange } from "./dmx-value.js";
import { Colors, oneOf, Text } from "./facts.js";
import { shown, type Place } from "./place.js";
import { readQuantity, spanOf, type Span } from "./quantity.js";
import type { Wheel } from "./wheel.js";

/** What one range of a channel's values does. */
export interface Capability {
  type: CapabilityType;
  /** At the resolution in which its channel is written. */
  range: DmxRange;
  quantities: Record<string, Span>;
  settings: Record<string, string | number | boolean>;
  /** A preset's beams, at each end of the range. */
  colors?: readonly [start: string[], end: string[]];
  wheels: Wheel[];
  /** The channel key that each switching alias stands for meanwhile. */
  switches: Map<string, string>;
  comment?: string;
  menuClick?: "start" | "center" | "end" | "hidden";
}

const Notes = Type.Partial(
  Type.Object({ comment: Text, helpWanted: Text, menuClick: oneOf("start", "center", "end", "hidden") }),
);
const WheelNames = Type.Union([Text, Type.Array(Text, { minItems: 1, maxItems: 16 })]);
const OFF_TO_FULL: Span = [
  { value: 0, unit: "%" },
  { value: 100, unit: "%" },
];

const spellings = (name: string) => [name, `${name}Start`, `${name}End`];

export function readCapability(
  place: Place,
  range: DmxRange,
  channelName: string,
  wheels: ReadonlyMap<string, Wheel>,
): Capability {
  const type = typeOf(place.at("type"));
  const { quantities = {}, settings = {}, needs, also = [] }: CapabilityRules = CAPABILITY_TYPES[type];
  const { comment, menuClick } = place.fitting(Notes, [
    ...["type", "dmxRange", "switchChannels", ...Object.keys(settings), ...Object.keys(quantities).flatMap(spellings)],
    ...also.flatMap((name) => (name === "colors" ? spellings(name) : name)),
  ]);
  if (needs && !needs.flatMap(spellings).some((name) => place.at(name).given))
    place.warn(`needs ${needs.join(" or ")}, being of type ${type}.`);

  const switches = place.at("switchChannels");
  const capability: Capability = {
    type,
    range,
    quantities: {},
    settings: {},
    colors: also.includes("colors") ? ends(place, "colors", (it) => it.optional(Colors)) : undefined,
    wheels: also.includes("wheel") ? wheelsOf(place.at("wheel"), channelName, wheels) : [],
    switches: new Map(switches.given ? switches.members().map(([alias, target]) => [alias, target.key()]) : []),
    comment,
    menuClick,
  };
  for (const [name, entity] of Object.entries(quantities)) {
    const pair = ends(place, name, (it) => readQuantity(it, entity));
    const span = pair && (spanOf(...pair) ?? place.at(`${name}End`).warn("has another unit than its start."));
    if (span) capability.quantities[name] = span;
  }
  if (quantities.brightness) capability.quantities.brightness ??= OFF_TO_FULL;
  const hold = also.includes("hold") && readQuantity(place.at("hold"), "time");
  if (hold) capability.quantities.hold = [hold, hold];
  for (const [name, schema] of Object.entries(settings)) {
    const value = place.at(name).optional(schema) as string | number | boolean | undefined;
    if (value !== undefined) capability.settings[name] = value;
  }
  return capability;
}

function typeOf(place: Place): CapabilityType {
  if (typeof place.value === "string" && Object.hasOwn(CAPABILITY_TYPES, place.value))
    return place.value as CapabilityType;
  place.warn(`is ${shown(place.value)}, which is no capability type. It is read as Generic.`);
  return "Generic";
}

function ends<T>(place: Place, name: string, read: (place: Place) => T | undefined): [T, T] | undefined {
  const [step, start, end] = spellings(name).map((it) => place.at(it)) as [Place, Place, Place];
  if (step.given && (start.given || end.given)) step.warn(`cannot stand beside ${name}Start and ${name}End.`);
  else if (start.given !== end.given) (start.given ? end : start).warn("is missing.");
  const [from, to] = step.given ? [read(step), read(step)] : [read(start), read(end)];
  return from !== undefined && to !== undefined ? [from, to] : undefined;
}

function wheelsOf(place: Place, channelName: string, wheels: ReadonlyMap<string, Wheel>): Wheel[] {
  return [place.optional(WheelNames) ?? channelName]
    .flat()
    .flatMap((name) => wheels.get(name) ?? place.warn(`means the wheel ${shown(name)}, which is not in wheels.`) ?? []);
}
