// The format has no types for what film lights do, so those channels are known by their names.
import type { Channel } from "../ofl/channel.js";
import type { ChannelReading } from "./channel-reading.js";

export type Purpose = "dimmer" | "other dimmer" | "hue" | "saturation" | "crossfade" | "tint" | "x" | "y";

const BY_NAME: [Purpose, RegExp][] = [
  ["hue", /^hue$/],
  ["saturation", /^saturation$/],
  ["crossfade", /^(cross ?fade( to colou?r)?|cct <-> \w+)$/],
  ["tint", /^green.magenta( point)?$/],
  ["x", /^(cie )?x$/],
  ["y", /^(cie )?y$/],
];
const PLAIN_DIMMER = /^(master )?(dimmer|intensity)$|^master$/;
/** These have the type Intensity, but are not the lamp's. */
const NO_DIMMER = /saturation|preset|background|balancing/;

const known = new WeakMap<Channel, Purpose | undefined>();

function purposeOf(channel: Channel): Purpose | undefined {
  if (!known.has(channel)) known.set(channel, worked(channel));
  return known.get(channel);
}

function worked({ name, pixel, capabilities }: Channel): Purpose | undefined {
  const plain = (pixel ? name.replace(pixel, "") : name).toLowerCase().trim();
  const untyped = capabilities.every(({ type }) => type === "Generic" || type === "Intensity");
  const named = untyped ? BY_NAME.find(([, pattern]) => pattern.test(plain)) : undefined;
  if (named) return named[0];
  if (!capabilities.some(({ type }) => type === "Intensity") || NO_DIMMER.test(plain)) return undefined;
  return PLAIN_DIMMER.test(plain) ? "dimmer" : "other dimmer";
}

export const serving = (readings: readonly ChannelReading[], purpose: Purpose): ChannelReading | undefined =>
  readings.find(({ channel }) => purposeOf(channel) === purpose);
