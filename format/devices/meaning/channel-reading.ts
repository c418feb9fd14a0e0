// From a mode's slots to the value and capability of each channel in force.
import type { Capability } from "../ofl/capability.js";
import type { Channel } from "../ofl/channel.js";
import { scaledRange, type DmxRange } from "../ofl/dmx-value.js";
import type { Fixture } from "../ofl/fixture.js";
import type { Mode } from "../ofl/mode.js";
import { quantityAt, type Quantity, type Span } from "../ofl/quantity.js";

export interface ChannelReading {
  channel: Channel;
  /** Of its coarse byte, counted from 0 in the mode. */
  slot: number;
  /** All its bytes that the mode sends, as one number. */
  value: number;
  bytes: number;
  /** Undefined in a gap between the file's ranges. */
  capability: Capability | undefined;
  /** How far into the capability's range, from 0 to 1. */
  share: number;
  quantities: Record<string, Quantity>;
}

/** The slot of each of a channel's bytes. */
type Layout = Map<Channel, number[]>;

const rangesByBytes = new WeakMap<Channel, DmxRange[][]>();

function rangesAt(channel: Channel, bytes: number): DmxRange[] {
  if (!rangesByBytes.has(channel)) rangesByBytes.set(channel, []);
  return (rangesByBytes.get(channel)![bytes] ??= channel.capabilities.map(({ range }) =>
    scaledRange(range, channel.bytes, bytes),
  ));
}

function capabilityAt(channel: Channel, value: number, bytes: number) {
  const ranges = rangesAt(channel, bytes);
  const index = ranges.findIndex(([start, end]) => start <= value && value <= end);
  const [start, end] = ranges[index] ?? [value, value];
  return { capability: channel.capabilities[index], share: (value - start) / (end - start || 1) };
}

/** Film lights give hue, saturation and tint no type, and their numbers only in a comment such as "0…360°". */
function spanInComment({ type, comment = "" }: Capability): Span | undefined {
  const figure =
    /^([+-]?\d{1,9}(?:\.\d{1,9})?) ?(%|°)?(?: ?(?:…|\.{2,3}|-(?=\d)) ?([+-]?\d{1,9}(?:\.\d{1,9})?) ?(%|°)?)?$/;
  const [, start, startUnit, end = start, sign = startUnit] = (type === "Generic" && figure.exec(comment)) || [];
  const unit = sign === "°" ? "deg" : (sign ?? "");
  const at = (digits: string | undefined) => ({ value: Number(digits), unit });
  return start ? [at(start), at(end)] : undefined;
}

function read(channel: Channel, slots: number[], levels: Uint8Array): ChannelReading {
  let [value, bytes] = [0, 0];
  for (; slots[bytes] !== undefined; bytes++) value = value * 256 + levels[slots[bytes]!]!;
  const { capability, share } = capabilityAt(channel, value, bytes);
  const quantities: ChannelReading["quantities"] = {};
  for (const name in capability?.quantities) quantities[name] = quantityAt(capability.quantities[name]!, share);
  const stated = capability && spanInComment(capability);
  if (stated) quantities.stated = quantityAt(stated, share);
  return { channel, slot: slots[0]!, value, bytes, capability, share, quantities };
}

/** @param levels from the fixture's first address. A slot beyond them is one that the universe does not have */
export function readChannels({ roles }: Fixture, mode: Mode, levels: Uint8Array): ChannelReading[] {
  const layout: Layout = new Map();
  const place = (key: string | undefined, slot: number) => {
    const role = key === undefined ? undefined : roles.get(key);
    if (role?.kind !== "byte") return;
    if (!layout.has(role.channel)) layout.set(role.channel, []);
    layout.get(role.channel)![role.byte] ??= slot;
  };
  let waiting: { key: string; slot: number; trigger: Channel }[] = [];
  for (const [slot, key] of mode.channels.slice(0, levels.length).entries()) {
    const role = key === null ? undefined : roles.get(key);
    if (role?.kind === "switched") waiting.push({ key: key!, slot, trigger: role.trigger });
    else place(key ?? undefined, slot);
  }

  // A trigger may itself be switched in. One that never is rests at its default.
  const isSent = (channel: Channel) => layout.get(channel)?.[0] !== undefined;
  while (waiting.length > 0) {
    const ready = waiting.filter(({ trigger }) => isSent(trigger));
    const now = new Set(ready.length > 0 ? ready : waiting);
    for (const { key, slot, trigger } of now) {
      const { capability } = isSent(trigger)
        ? read(trigger, layout.get(trigger)!, levels)
        : capabilityAt(trigger, trigger.defaultValue, trigger.bytes);
      place(capability?.switches.get(key), slot);
    }
    waiting = waiting.filter((it) => !now.has(it));
  }
  return [...layout]
    .filter(([channel]) => isSent(channel))
    .map(([channel, slots]) => read(channel, slots, levels))
    .sort((a, b) => a.slot - b.slot);
}
