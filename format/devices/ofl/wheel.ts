import { Type } from "@sinclair/typebox";
import { Colors, oneOf, Text } from "./facts.js";
import { shown, type Place } from "./place.js";
import { quantityText, readQuantity, type Quantity } from "./quantity.js";
import { readGobo, type Gobo, type LibraryFiles } from "./resources.js";

/** Each type of slot, with its members. */
const SLOT_TYPES = {
  Open: [],
  Closed: [],
  Color: ["name", "colors", "colorTemperature"],
  Gobo: ["name", "resource"],
  Prism: ["name", "facets"],
  Iris: ["openPercent"],
  Frost: ["frostIntensity"],
  AnimationGoboStart: ["name"],
  AnimationGoboEnd: [],
};
type SlotType = keyof typeof SLOT_TYPES;

export interface WheelSlot {
  type: SlotType | "Unknown";
  /** Its own, or else one made from what is known of it. */
  name: string;
  colors?: string[];
  colorTemperature?: Quantity;
  gobo?: Gobo;
  facets?: number;
  openPercent?: Quantity;
  frostIntensity?: Quantity;
}

export interface Wheel {
  name: string;
  direction: "CW" | "CCW";
  slots: WheelSlot[];
}

const MAX_SLOTS = 1024;
const Traits = Type.Object({ direction: Type.Optional(oneOf("CW", "CCW")) });
const Facets = Type.Integer({ minimum: 2 });

export function readWheels(place: Place, files: LibraryFiles | undefined): Map<string, Wheel> {
  const wheels = (place.given ? place.members() : []).map(([name, wheel]): [string, Wheel] => {
    const { direction = "CW" } = wheel.fitting(Traits, ["slots"]);
    const places = wheel.at("slots").items(MAX_SLOTS);
    if (places.length === 0) wheel.at("slots").refuse("is empty.");
    const slots = places.map((slot) => readSlot(slot, files));
    const counts = new Map<string, number>();
    for (const [index, slot] of slots.entries()) {
      const before = slots[index - 1];
      const ending = slot.type === "AnimationGoboEnd";
      if (ending !== (before?.type === "AnimationGoboStart"))
        places[index]!.warn("breaks an animation gobo, whose end must follow its start.");
      counts.set(slot.type, (counts.get(slot.type) ?? 0) + 1);
      if (ending && before) slot.name = before.name;
      slot.name ||= `${slot.type.startsWith("Animation") ? "Animation gobo" : slot.type} ${counts.get(slot.type)}`;
    }
    return [name, { name, direction, slots }];
  });
  return new Map(wheels);
}

function readSlot(place: Place, files: LibraryFiles | undefined): WheelSlot {
  place.members();
  const given = place.at("type").value;
  const type = typeof given === "string" && Object.hasOwn(SLOT_TYPES, given) ? (given as SlotType) : "Unknown";
  if (type === "Unknown") place.at("type").warn(`is ${shown(given)}, which is no type of slot.`);
  else place.members(["type", ...SLOT_TYPES[type]]);
  const slot = {
    colors: place.at("colors").optional(Colors),
    colorTemperature: readQuantity(place.at("colorTemperature"), "temperature"),
    gobo: readGobo(place.at("resource"), files),
    facets: place.at("facets").optional(Facets),
    openPercent: readQuantity(place.at("openPercent"), "iris"),
    frostIntensity: readQuantity(place.at("frostIntensity"), "percent"),
  };
  const amount = slot.colorTemperature ?? slot.openPercent ?? slot.frostIntensity;
  const name =
    place.at("name").optional(Text) ??
    slot.gobo?.name ??
    slot.gobo?.key ??
    (amount && `${type} ${quantityText(amount)}`) ??
    (slot.facets && `${slot.facets}-facet prism`);
  return { type, name: name || (type === "Open" || type === "Closed" ? type : ""), ...slot };
}

/** The slot in the beam, or the two that share it. Numbers start at 1, and wrap at both ends. */
export function slotsAt({ slots }: Wheel, slotNumber: number): WheelSlot[] {
  const numbers = new Set([Math.floor(slotNumber), Math.ceil(slotNumber)]);
  return [...numbers].map((number) => slots.at((number - 1) % slots.length)!);
}
