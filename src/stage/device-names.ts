// Devices get ids that a person can read and type, and can be named by what a person knows them as.
import { fixtureKeyOf, type Device } from "../../format/devices/device.js";
import type { EmbeddedDevice } from "../../storage/take/embedded-stage.js";

const slug = (text: string) =>
  text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, 90)
    .replace(/^-|-$/g, "");

const stemOf = (name: string) => name.replace(/^.*[/\\]/s, "").replace(/\.jsonc?$/i, "");

/** A serial comes first, because SteamVR calls every device's file config.json. */
export function idFor(device: Device, name = ""): string {
  const key = device.kind === "ofl" ? device.content.key : undefined;
  const choices = [device.serial, key, stemOf(name), `${device.make ?? ""} ${device.model ?? ""}`];
  return choices.map((choice) => slug(choice ?? "")).find(Boolean) ?? device.kind;
}

/** From the surest way to name a device to the loosest. */
const ALIASES: ((device: EmbeddedDevice) => (string | undefined)[])[] = [
  ({ id }) => [id],
  ({ name, serial }) => [name, fixtureKeyOf(name), serial],
  ({ name, make = "", model = "" }) => [stemOf(name), `${make} ${model}`],
  ({ model }) => [model],
];

/** Finds the one device that a name can mean. Case, spaces and punctuation do not count. */
export function deviceFinder(devices: readonly EmbeddedDevice[]): (named: string) => EmbeddedDevice | undefined {
  const plain = (text: string) => text.toLowerCase().replace(/[^\p{L}\p{N}+]/gu, "");
  const byId = new Map(devices.map((device) => [device.id, device]));
  const indexes = ALIASES.map((aliasesOf) => {
    const index = new Map<string, Set<EmbeddedDevice>>();
    for (const device of devices) {
      for (const alias of aliasesOf(device).map((it) => plain(it ?? "")))
        if (alias) index.set(alias, (index.get(alias) ?? new Set()).add(device));
    }
    return index;
  });
  const fitting = (named: string) => [...(indexes.map((index) => index.get(plain(named))).find(Boolean) ?? [])];
  // `arri/l7-c` also finds a file that was added without its folder, and so has no maker.
  const makerless = (named: string) => fitting(stemOf(named)).filter(({ make }) => make === undefined);
  return (named) => {
    const found = byId.has(named) ? [byId.get(named)] : fitting(named);
    const [only, other] = found.length > 0 ? found : makerless(named);
    return other ? undefined : only;
  };
}
