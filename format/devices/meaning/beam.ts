// What a set of channels does to one beam of light.
import type { CapabilityType } from "../ofl/capability-types.js";
import type { Physical } from "../ofl/facts.js";
import { beamColor, strengthOf, type BeamColor } from "./beam-color.js";
import { slotNames, slotsInBeam } from "./channel-meaning.js";
import type { ChannelReading } from "./channel-reading.js";
import { serving } from "./purpose.js";

/** Undefined is what the fixture does not have, or its file does not say. */
export interface Beam extends BeamColor {
  /** The dimmer of each scope, from 0 to 1. */
  dimmers: (number | undefined)[];
  shutter: string | undefined;
  tint: number | undefined;
  pan: Turn | undefined;
  tilt: Turn | undefined;
  gobo: string | undefined;
  beamDegrees: number | undefined;
}

export interface Turn {
  /** As the fixture's file counts. */
  degrees: number;
  /** From the middle of the travel, where a head points straight out of its base. */
  fromCentre: number;
}

function dimmerOf(readings: readonly ChannelReading[]): number | undefined {
  const dimmer = serving(readings, "dimmer") ?? serving(readings, "other dimmer");
  // One channel is often dimmer, then shutter, then strobe.
  switch (dimmer?.capability?.type) {
    case "Intensity":
      return strengthOf(dimmer);
    case "ShutterStrobe":
      return dimmer.capability.settings.shutterEffect === "Closed" ? 0 : 1;
    case "NoFunction":
      return dimmer.capability.range[0] === 0 ? 0 : undefined;
    default:
      return undefined;
  }
}

function shutterOf(readings: readonly ChannelReading[]): string | undefined {
  const effects = readings.flatMap((reading) => {
    const slots = slotsInBeam(reading);
    if (slots.length > 0 && slots.every(({ type }) => type === "Closed")) return "Closed";
    return String(reading.capability?.settings.shutterEffect ?? "") || [];
  });
  return effects.find((it) => it === "Closed") ?? effects.find((it) => it !== "Open") ?? effects[0];
}

function tintOf(reading: ChannelReading | undefined): number | undefined {
  const stated = reading?.quantities.stated;
  if (stated) return stated.unit === "%" ? stated.value : stated.value * 100;
  const comment = reading?.capability?.comment?.toLowerCase();
  return comment === "neutral"
    ? 0
    : comment === "full minus green"
      ? -100
      : comment === "full plus green"
        ? 100
        : undefined;
}

function turnOf(readings: readonly ChannelReading[], type: CapabilityType): Turn | undefined {
  const reading = readings.find(({ capability }) => capability?.type === type);
  const angle = reading?.quantities.angle;
  if (!reading || angle?.unit !== "deg") return undefined;
  const travel = reading.channel.capabilities
    .flatMap((it) => (it.type === type && it.quantities.angle) || [])
    .flatMap(({ value, unit }) => (unit === "deg" ? value : []));
  return { degrees: angle.value, fromCentre: angle.value - (Math.min(...travel) + Math.max(...travel)) / 2 };
}

const isGobo = ({ type }: { type: string }) => type.includes("Gobo");

function goboOf(readings: readonly ChannelReading[]): string | undefined {
  const names = readings.flatMap((reading) => {
    const { capability, quantities } = reading;
    if (!capability?.wheels.some((wheel) => wheel.slots.some(isGobo))) return [];
    // On a channel that also picks the slot, a turning wheel shows every gobo in turn.
    const picks = () => reading.channel.capabilities.some(({ type }) => type === "WheelSlot");
    if (capability.type === "WheelRotation" && quantities.speed?.value && picks()) return "Wheel turning";
    const slots = slotsInBeam(reading);
    return slots.length === 0 ? [] : slots.some(isGobo) ? slotNames(slots) : "Open";
  });
  return [...new Set(names)].filter((name) => name !== "Open").join(" + ") || names[0];
}

function beamDegreesOf(readings: readonly ChannelReading[], { lens }: Physical): number | undefined {
  const [narrow, wide] = lens?.degreesMinMax ?? [];
  const angle = readings.find(({ capability }) => capability?.type === "Zoom")?.quantities.angle;
  if (angle?.unit === "deg") return angle.value;
  // "narrow" is 1% and "wide" is 100% of what the lens can do.
  if (angle && wide) return narrow! + ((wide - narrow!) * Math.max(0, Math.min(100, angle.value) - 1)) / 99;
  return narrow === wide ? narrow : undefined;
}

/** @param scopes the whole fixture's channels first, then those of ever smaller parts of it */
export function beamOf(scopes: readonly (readonly ChannelReading[])[], physical: Physical): Beam {
  const nearestFirst = scopes.toReversed().flat();
  return {
    ...beamColor(nearestFirst, physical.bulb?.colorTemperature),
    dimmers: scopes.map(dimmerOf),
    shutter: shutterOf(nearestFirst),
    tint: tintOf(serving(nearestFirst, "tint")),
    pan: turnOf(nearestFirst, "Pan"),
    tilt: turnOf(nearestFirst, "Tilt"),
    gobo: goboOf(nearestFirst),
    beamDegrees: beamDegreesOf(nearestFirst, physical),
  };
}
