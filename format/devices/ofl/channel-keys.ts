import { readChannel, type Channel } from "./channel.js";
import type { Matrix } from "./matrix.js";
import type { Place } from "./place.js";
import type { Wheel } from "./wheel.js";

/** What a channel key stands for: one byte of a channel, 0 being the coarsest, or whatever a trigger switches in. */
export type KeyRole = { kind: "byte"; channel: Channel; byte: number } | { kind: "switched"; trigger: Channel };

const VARIABLE = "$pixelKey";
const MAX_TEMPLATE_KEYS = 200_000;
const MAX_FILLED_CHARACTERS = 8_000_000;

export const forPixel = (template: string, pixel: string): string => template.split(VARIABLE).join(pixel);

function rolesOf(channel: Channel): Map<string, KeyRole> {
  const roles = new Map<string, KeyRole>();
  for (const { switches } of channel.capabilities)
    for (const alias of switches.keys()) roles.set(alias, { kind: "switched", trigger: channel });
  for (const [byte, key] of [channel.key, ...channel.fineKeys].entries())
    roles.set(key, { kind: "byte", channel, byte });
  return roles;
}

/** Every key that a mode may use. A template becomes a channel only for the pixels that are asked for. */
export class ChannelKeys {
  readonly roles = new Map<string, KeyRole>();
  /** The keys that some capability switches to. */
  readonly switchedIn = new Set<string>();
  readonly #templates = new Map<string, { key: string; place: Place; text: string; pixel: string }>();
  readonly #places = new Map<Channel, Place>();
  #filledCharacters = 0;

  constructor(
    root: Place,
    matrix: Matrix | undefined,
    private readonly wheels: ReadonlyMap<string, Wheel>,
  ) {
    const [available, templates] = [root.at("availableChannels"), root.at("templateChannels")];
    if (templates.given && !matrix) templates.warn("cannot be used without a matrix.");
    const pixels = matrix ? [...matrix.pixels.keys(), ...matrix.groups.keys()] : [];
    let count = 0;
    for (const [key, place] of templates.given ? templates.members() : []) {
      if (!place.holding(key).key().includes(VARIABLE)) place.warn(`has no ${VARIABLE} in its key.`);
      const text = JSON.stringify(place.value);
      // A wheel's name may hold the variable too, so warnings wait until it is filled in.
      for (const alias of rolesOf(readChannel(place.quiet(), key, wheels)).keys()) {
        if ((count += pixels.length) > MAX_TEMPLATE_KEYS)
          templates.refuse(`makes over ${MAX_TEMPLATE_KEYS} channel keys, which is the limit.`, "too-large");
        for (const pixel of pixels) this.#templates.set(forPixel(alias, pixel), { key, place, text, pixel });
      }
    }
    for (const [key, place] of available.given ? available.members() : []) {
      const channel = readChannel(place, place.holding(key).key(), wheels);
      // It may override one pixel's channel, and then drives that pixel.
      channel.pixel = this.#templates.get(key)?.pixel;
      this.#keep(channel, place);
      for (const [alias, role] of rolesOf(channel)) {
        if (this.roles.has(alias)) place.warn(`defines the channel key "${alias.slice(0, 60)}" a second time.`);
        this.roles.set(alias, role);
      }
    }
  }

  has(key: string): boolean {
    const template = this.#templates.get(key);
    if (template && !this.roles.has(key))
      for (const [alias, role] of rolesOf(this.#filled(template)))
        if (!this.roles.has(alias)) this.roles.set(alias, role);
    return this.roles.has(key);
  }

  /** Follows the switches of every channel so far, and of those that they bring in. */
  followSwitches(): void {
    for (const [channel, place] of this.#places)
      for (const [index, { switches }] of channel.capabilities.entries())
        for (const [alias, target] of switches) {
          const own = place.at("capability").given ? place.at("capability") : place.at("capabilities").at(index);
          const where = own.at("switchChannels").at(alias);
          if (!this.has(target)) where.refuse(`switches to "${target}", which is no channel of this fixture.`);
          if (this.roles.get(target)!.kind === "switched") where.warn("switches to another switching channel.");
        }
  }

  #keep(channel: Channel, place: Place): void {
    this.#places.set(channel, place);
    for (const { switches } of channel.capabilities) for (const key of switches.values()) this.switchedIn.add(key);
  }

  #filled({ key, place, text, pixel }: { key: string; place: Place; text: string; pixel: string }): Channel {
    const escaped = JSON.stringify(pixel).slice(1, -1);
    const parts = text.split(VARIABLE);
    if ((this.#filledCharacters += text.length + parts.length * escaped.length) > MAX_FILLED_CHARACTERS)
      place.refuse(`is too large to repeat for so many pixels. The limit is 8 MB in all.`, "too-large");
    const channel = readChannel(place.holding(JSON.parse(parts.join(escaped))), forPixel(key, pixel), this.wheels);
    channel.pixel = pixel;
    this.#keep(channel, place);
    return channel;
  }
}
