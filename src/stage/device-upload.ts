// From a file or zip that was supplied to the devices that it holds.
import { fixtureKeyOf, deviceOfFixture, readDevice, refuseHuge, type Device } from "../../format/devices/device.js";
import { isZip, standaloneFile, unzipFixtures } from "../../format/devices/ofl/zip.js";
import type { EmbeddedDevice } from "../../storage/take/embedded-stage.js";
import { deviceFinder, idFor } from "./device-names.js";

/** A file can say anything of itself, and these go into every take's tags. */
const MAX_FACT_LENGTH = 200;

function storable(device: Device, name: string | undefined, file: Uint8Array): EmbeddedDevice {
  const id = idFor(device, name);
  refuseHuge(file, name ?? id);
  const [make, model, serial] = [device.make, device.model, device.serial].map((it) => it?.slice(0, MAX_FACT_LENGTH));
  return { id, name: name ?? `${id}.json`, kind: device.kind, make, model, serial, file };
}

/** @param known a redirect's target is looked for among these. @returns devices under the ids that they would like */
export function devicesIn(
  bytes: Uint8Array,
  name: string | undefined,
  known: readonly EmbeddedDevice[],
): { devices: EmbeddedDevice[]; skipped: string[] } {
  if (isZip(bytes)) {
    const { fixtures, refused } = unzipFixtures(bytes, name);
    return {
      devices: fixtures.map(({ path, fixture, bytes }) =>
        storable(deviceOfFixture(fixture), fixture.key ? `${fixture.key}.json` : path.slice(-MAX_FACT_LENGTH), bytes),
      ),
      skipped: refused.map(({ message }) => message),
    };
  }
  const find = deviceFinder(known.filter(({ kind }) => kind === "ofl"));
  const library = (path: string) => {
    const key = path.startsWith("fixtures/") && path !== "fixtures/manufacturers.json" && fixtureKeyOf(path);
    return key ? find(key)?.file : undefined;
  };
  const device = readDevice(bytes, name ?? "The file", fixtureKeyOf(name ?? ""), { library });
  // A take must be whole on its own, so a redirect is stored as what it leads to.
  const file = (device.kind === "ofl" && standaloneFile(device.content)) || bytes;
  return { devices: [storable(device, name, file)], skipped: [] };
}
