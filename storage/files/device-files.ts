// A device file on disk, with the files around it that it refers to.
import { statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import {
  deviceOfFixture,
  fixtureKeyOf,
  MAX_DEVICE_BYTES,
  MAX_ZIP_BYTES,
  readDevice,
  type Device,
} from "../../format/devices/device.js";
import { isZip, unzipFixtures } from "../../format/devices/ofl/zip.js";
import { readSmallFile } from "./small-file.js";

/** OSVR's names are relative to the server's folder, which a configuration lies in or a little below. */
const FOLDERS_UP = 3;

export interface FoundDevices {
  /** `entry` is the path inside a zip. */
  devices: { entry?: string; device: Device }[];
  /** Why files of a zip could not be read. */
  refused: string[];
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function firstOf(paths: string[]): Uint8Array | undefined {
  const path = paths.find(isFile);
  return path === undefined ? undefined : readSmallFile(path, MAX_DEVICE_BYTES, "a device file");
}

export function readDeviceFile(path: string): FoundDevices {
  const bytes = readSmallFile(path, MAX_ZIP_BYTES, "a device file");
  if (isZip(bytes)) {
    const { fixtures, refused } = unzipFixtures(bytes, path);
    const devices = fixtures.map(({ path, fixture }) => ({ entry: path, device: deviceOfFixture(fixture) }));
    return { devices, refused: refused.map(({ message }) => `In ${path}: ${message}`) };
  }
  const folder = dirname(resolve(path));
  const above = Array.from({ length: FOLDERS_UP + 1 }, (_, up) => join(folder, "../".repeat(up)));
  // The fixtures' folder need not be called `fixtures`: an unzipped export has its manufacturers at the top.
  const library = (file: string) =>
    firstOf([
      file.startsWith("fixtures/") ? join(folder, "..", file.slice("fixtures/".length)) : join(folder, "../..", file),
    ]);
  const named = (name: string) => firstOf(above.map((from) => resolve(from, name.replaceAll("\\", "/"))));
  // Any other folder's name would pass for a manufacturer.
  const inLibrary = basename(dirname(folder)) === "fixtures" || isFile(join(folder, "../manufacturers.json"));
  const device = readDevice(bytes, path, inLibrary ? fixtureKeyOf(resolve(path)) : undefined, { named, library });
  return { devices: [{ device }], refused: [] };
}
