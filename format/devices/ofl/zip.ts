// A zip of fixtures: the website's export, or the repository or any part of it.
import { Unzip, UnzipInflate, unzipSync } from "fflate";
import { concatBytes, toUtf8 } from "../../bytes.js";
import { errorMessage, TrackdeckError } from "../../error.js";
import { isFixture, readFixture, type Fixture } from "./fixture.js";
import type { JsonObject } from "./place.js";
import { libraryJson, type LibraryFiles } from "./resources.js";

export interface ZippedFixture {
  /** Inside the zip. */
  path: string;
  fixture: Fixture;
  /** A file that reads the same without the zip. It is the zip's own, unless that needed another's content. */
  bytes: Uint8Array;
}

export interface UnzippedFixtures {
  fixtures: ZippedFixture[];
  /** One broken file does not cost the others. */
  refused: { path: string; message: string }[];
}

const MAX_ENTRIES = 10_000;
const MAX_FILE_BYTES = 8 << 20;
const MAX_TOTAL_BYTES = 64 << 20;
/** A piece unpacks to at most a thousand times its size, and then the limits are checked. */
const PIECE_BYTES = 8192;

export const isZip = (bytes: Uint8Array): boolean =>
  bytes[0] === 0x50 && bytes[1] === 0x4b && (bytes[2] === 3 || bytes[2] === 5);

export function unzipFixtures(zip: Uint8Array, what = "The zip"): UnzippedFixtures {
  const entries = unpacked(zip, what);
  const library = new Map([...entries].map(([path, bytes]) => [libraryPath(path), bytes]));
  const files: LibraryFiles = (path) => library.get(path);
  const result: UnzippedFixtures = { fixtures: [], refused: [] };
  const count = budget(what);
  for (const [path, own] of entries) {
    const [, key] = /^fixtures\/(.+)\.json$/.exec(libraryPath(path)) ?? [];
    if (!key || key === "manufacturers") continue;
    let found: ZippedFixture | undefined;
    try {
      const json = libraryJson(() => own, path);
      if (!isFixture(json)) continue;
      const fixture = readFixture(json, { what: path, key: key.includes("/") ? key : undefined, files });
      found = { path, fixture, bytes: standaloneFile(fixture) ?? own };
    } catch (error) {
      if (!(error instanceof TrackdeckError)) throw error;
      result.refused.push({ path, message: error.message });
      continue;
    }
    // A few bytes of matrix or redirect can stand for a great deal, and all of it is held at once.
    const { roles, modes } = found.fixture;
    count(found.bytes.length + 50 * roles.size + modes.reduce((sum, mode) => sum + 10 * mode.channels.length, 0));
    result.fixtures.push(found);
  }
  if (result.fixtures.length > 0) return result;
  const advice = 'holds no fixture. On the Open Fixture Library\'s website, download "Open Fixture Library JSON".';
  throw new TrackdeckError(
    "invalid",
    result.refused[0] ? `${what}: ${result.refused[0].message}` : `${what} ${advice}`,
  );
}

/**
 * The fixture as the website would export it, with a redirect resolved and its gobos inside. Undefined if the file
 * that it was read from took nothing from another.
 */
export function standaloneFile({ json, redirect, wheels, key }: Fixture): Uint8Array | undefined {
  const copy = JSON.parse(JSON.stringify(json)) as JsonObject;
  let [changed, imageBytes] = [redirect !== undefined, 0];
  for (const [name, wheel] of Object.entries((copy.wheels ?? {}) as Record<string, { slots: JsonObject[] }>)) {
    for (const [index, slot] of wheel.slots.entries()) {
      const { gobo } = wheels.get(name)!.slots[index]!;
      if (typeof slot.resource !== "string" || !gobo?.name) continue;
      imageBytes += gobo.image?.data?.length ?? 0;
      if (imageBytes > MAX_FILE_BYTES)
        throw new TrackdeckError("too-large", `The gobos of ${key ?? "the fixture"} come to over 8 MB, the limit.`);
      slot.resource = { ...gobo, type: "gobos", alias: gobo.alias ?? null };
      changed = true;
    }
  }
  if (!changed) return undefined;
  if (redirect) delete copy.shortName;
  const [, manufacturerKey, fixtureKey] = /^([a-z0-9-]+)\/([a-z0-9-]+)$/.exec(key ?? "") ?? [];
  return toUtf8(`${JSON.stringify({ ...copy, fixtureKey, manufacturerKey })}\n`);
}

/** Where the repository would have this file, whatever folder it was zipped in. */
function libraryPath(path: string): string {
  const parts = path.toLowerCase().split(/[\\/]/);
  const gobos = parts.lastIndexOf("gobos");
  if (gobos >= 0) return `resources/${parts.slice(gobos).join("/")}`;
  if (parts.at(-1) === "manufacturers.json") return parts.at(-2) === "schemas" ? path : "fixtures/manufacturers.json";
  return `fixtures/${parts.slice(parts.at(-2) === "fixtures" ? -1 : -2).join("/")}`;
}

function budget(what: string): (bytes: number) => void {
  let total = 0;
  return (bytes) => {
    if ((total += bytes) > MAX_TOTAL_BYTES)
      throw new TrackdeckError("too-large", `${what} unpacks to over 64 MB, which is the limit. Zip fewer fixtures.`);
  };
}

/** macOS adds a hidden twin of each file. */
const isWanted = (path: string) =>
  /\.json$|gobos[\\/][^\\/]+\.(svg|png)$/i.test(path) && !/(^|[\\/])(\.[^.\\/]|__MACOSX|node_modules)/.test(path);

function unpacked(zip: Uint8Array, what: string): Map<string, Uint8Array> {
  const declared = new Map<string, number>();
  const entries = new Map<string, Uint8Array>();
  try {
    const count = budget(what);
    let seen = 0;
    const tooLarge = (cause: string) => new TrackdeckError("too-large", `${what} ${cause}, which is the limit.`);
    unzipSync(zip, {
      filter({ name, originalSize }) {
        if (++seen > MAX_ENTRIES) throw tooLarge(`has over ${MAX_ENTRIES} entries`);
        if (!isWanted(name)) return false;
        if (originalSize > MAX_FILE_BYTES) throw tooLarge(`holds ${name.slice(0, 200)} of over 8 MB`);
        count(originalSize);
        declared.set(name, originalSize);
        return false;
      },
    });
    // The directory may lie about sizes, so the content is unpacked in pieces and measured.
    const started = new Set<string>();
    const stream = new Unzip((file) => {
      const size = declared.get(file.name);
      if (size === undefined) return;
      if (started.has(file.name)) throw new Error(`it holds ${file.name} twice`);
      started.add(file.name);
      const pieces: Uint8Array[] = [];
      let length = 0;
      file.ondata = (error, piece, final) => {
        if (error) throw error;
        pieces.push(piece);
        length += piece.length;
        if (length > size || (final && length < size)) throw new Error(`${file.name} is not of its stated size`);
        if (final) entries.set(file.name, concatBytes(pieces));
      };
      file.start();
    });
    stream.register(UnzipInflate);
    for (let at = 0; at < zip.length; at += PIECE_BYTES)
      stream.push(zip.subarray(at, at + PIECE_BYTES), at + PIECE_BYTES >= zip.length);
    if (entries.size < declared.size) throw new Error("files that it lists are missing");
  } catch (error) {
    if (error instanceof TrackdeckError) throw error;
    const cause = errorMessage(error).slice(0, 200);
    throw new TrackdeckError("invalid", `${what} is damaged, encrypted or no zip (${cause}). Download it again.`);
  }
  return entries;
}
