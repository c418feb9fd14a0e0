// Prints what the Open Fixture Library's own model makes of each fixture in its checkout, a line for each.
import { readdirSync } from "node:fs";
import { register } from "node:module";
import { pathToFileURL } from "node:url";

// The model's one dependency only names unused slots, so the checkout needs no installing.
const source = (text) => `data:text/javascript,${encodeURIComponent(text)}`;
const uuid = source('export { randomUUID as v4 } from "node:crypto"');
register(
  source(
    `export const resolve = (name, context, next) => next(name === "uuid" ? ${JSON.stringify(uuid)} : name, context)`,
  ),
);

const folder = process.argv[2];
const { fixtureFromRepository } = await import(pathToFileURL(`${folder}/lib/model.js`));

const NAMES = ["speed", "duration", "time", "brightness", "slotNumber", "angle", "horizontalAngle", "verticalAngle"];
NAMES.push("colorTemperature", "soundSensitivity", "shakeAngle", "shakeSpeed", "distance", "openPercent");
NAMES.push("frostIntensity", "insertion", "fogOutput", "parameter");

function roleOf(channel) {
  if (channel.triggerChannel)
    return { trigger: channel.triggerChannel.key, targets: channel.triggerCapabilities.map((it) => it.switchTo) };
  if (channel.coarseChannel) return { coarse: channel.coarseChannel.key, byte: channel.resolution - 1 };
  const resolutions = Array.from({ length: channel.maxResolution }, (_, i) => i + 1);
  return {
    name: channel.name,
    pixel: channel.pixelKey,
    values: [
      channel.getDefaultValueWithResolution(channel.dmxValueResolution),
      channel.getHighlightValueWithResolution(channel.dmxValueResolution),
    ],
    capabilities: channel.capabilities.map((it) => ({
      type: it.type,
      ranges: resolutions.map((bytes) => it.getDmxRangeWithResolution(bytes)).map(({ start, end }) => [start, end]),
      quantities: Object.fromEntries(
        NAMES.filter((name) => it[name]).map((name) => [name, it[name].map(({ number, unit }) => `${number}${unit}`)]),
      ),
      slots: it.slotNumber?.map(({ number }) => {
        const slot = it.wheels[0].getSlot(number);
        return (slot.isSplitSlot ? [slot.floorSlot, slot.ceilSlot] : [slot]).map((one) =>
          it.wheels[0].slots.indexOf(one),
        );
      }),
    })),
  };
}

for (const maker of readdirSync(`${folder}/fixtures`).filter((name) => !name.endsWith(".json"))) {
  for (const file of readdirSync(`${folder}/fixtures/${maker}`)) {
    const fixture = await fixtureFromRepository(maker, file.replace(/\.json$/, ""));
    const used = fixture.modes
      .flatMap((mode) => mode.channels.filter((_, i) => mode.channelKeys[i] !== null))
      .flatMap((channel) => [channel, ...(channel.switchToChannels ?? [])]);
    const model = {
      name: fixture.name,
      manufacturer: fixture.manufacturer.name,
      modes: fixture.modes.map((mode) => [mode.name, mode.channelKeys, mode.physical?.jsonObject ?? {}]),
      pixels: fixture.matrix?.pixelKeys.map((key) => [key, fixture.matrix.pixelKeyPositions[key]]),
      groups: fixture.matrix && Object.entries(fixture.matrix.pixelGroups),
      gobos: fixture.wheels.flatMap(({ slots }) => slots.flatMap(({ resource }) => resource?.name ?? [])),
      roles: [...new Set(used)].map((channel) => [channel.key, roleOf(channel)]),
    };
    console.log(JSON.stringify([`${maker}/${fixture.key}`, model]));
  }
}
