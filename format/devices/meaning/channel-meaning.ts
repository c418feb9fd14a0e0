import type { CapabilityType } from "../ofl/capability-types.js";
import { quantityText, type Quantity } from "../ofl/quantity.js";
import { slotsAt, type WheelSlot } from "../ofl/wheel.js";
import type { ChannelReading } from "./channel-reading.js";

export interface ChannelMeaning {
  /** The channel in force, which for a switching channel is not the key that the mode lists. */
  key: string;
  pixel?: string;
  address: number;
  dmx: number;
  bits: number;
  /** Null for a value that the fixture's file does not describe. */
  type: CapabilityType | null;
  /** By the format's names, such as `speed` and `angle`. `stated` is a figure that only a comment gives. */
  quantities: Record<string, Quantity>;
  text: string;
}

/** The wheel slots that a channel puts in the beam: one, or two that share it. */
export function slotsInBeam({ capability, quantities: { slotNumber } }: ChannelReading): WheelSlot[] {
  const wheel = capability?.wheels[0];
  return wheel && slotNumber ? slotsAt(wheel, slotNumber.value) : [];
}

export const slotNames = (slots: WheelSlot[]): string => [...new Set(slots.map(({ name }) => name))].join(" / ");

const spaced = (name: string) => name.replace(/\B[A-Z]/g, " $&").toLowerCase();

function textOf(reading: ChannelReading): string {
  const { channel, capability, quantities, share } = reading;
  if (!capability) return "not described";
  const { type, settings, comment } = capability;
  const { slotNumber: _, ...figures } = quantities;
  const several = Object.keys(figures).length > 1;
  const words = [
    slotNames(slotsInBeam(reading)),
    // An emitter's colour is in its channel's name.
    ...Object.entries(settings).map(([name, value]) =>
      typeof value === "boolean" ? value && spaced(name) : !channel.name.includes(String(value)) && String(value),
    ),
    ...Object.entries(figures).map(([name, it]) => (several ? `${spaced(name)} ` : "") + quantityText(it)),
    !quantities.stated && comment,
  ].filter(Boolean);
  const alone = channel.capabilities.length === 1;
  if (alone && type !== "NoFunction" && Object.keys(quantities).length === 0)
    words.unshift(quantityText({ value: share * 100, unit: "%" }));
  // Where a channel does several kinds of thing, a bare figure would not say which.
  const mixed = channel.capabilities.some((other) => other.type !== type && other.type !== "NoFunction");
  const speaks = ["WheelSlot", "ShutterStrobe", "Generic"].includes(type);
  if (words.length === 0 || type === "NoFunction" || (mixed && !speaks)) words.unshift(spaced(type));
  return words.join(", ");
}

export function channelMeaning(reading: ChannelReading, firstAddress: number): ChannelMeaning {
  const { channel, slot, value, bytes, capability, quantities } = reading;
  return {
    key: channel.key,
    pixel: channel.pixel,
    address: firstAddress + slot,
    dmx: value,
    bits: bytes * 8,
    type: capability?.type ?? null,
    quantities,
    text: textOf(reading),
  };
}
