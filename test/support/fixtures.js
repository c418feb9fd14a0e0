import { existsSync, readFileSync } from "node:fs";
import { readFixture } from "../../dist/format/devices/ofl/fixture.js";
import { testdata } from "./needs.js";

/** Finds files in a folder that is laid out like the Open Fixture Library's repository. */
export const filesIn = (folder) => (path) =>
  existsSync(`${folder}/${path}`) ? readFileSync(`${folder}/${path}`) : undefined;

export function libraryFixture(key, folder = testdata("ofl")) {
  const files = filesIn(folder);
  return readFixture(JSON.parse(files(`fixtures/${key}.json`)), { key, files });
}

/** A valid file with these channels, in this order, as its one mode. */
export const fixtureJson = (availableChannels, more) => ({
  $schema: "https://example.com/schemas/fixture.json",
  name: "Lamp",
  categories: ["Other"],
  meta: { authors: ["Trackdeck"], createDate: "2026-12-21", lastModifyDate: "2026-12-21" },
  availableChannels,
  modes: [{ name: "Only", channels: Object.keys(availableChannels) }],
  ...more,
});

export const DIMMER = { capability: { type: "Intensity" } };

export const patchEntry = (more) => ({
  name: "Key",
  device: "arri/skypanel-s60c",
  mode: "P06",
  protocol: "sacn",
  universe: 1,
  address: 1,
  ...more,
});
