import { stat, type Stats } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";

export const TRASH = ".trash";

export interface FoundFile {
  /** Within the folder, with forward slashes. */
  file: string;
  bytes: number;
  modifiedMs: number;
}

interface Listing {
  modifiedMs: number;
  /** Whether it was so fresh that a further change could have left its time the same. FAT counts in 2 s. */
  unsure: boolean;
  folders: string[];
  files: FoundFile[];
}

/** A library may be the root of a drive, where Windows keeps deleted files. */
const STRANGERS = new Set(["node_modules", "$recycle.bin"]);
const MAX_DEPTH = 8;
const UNSURE_MS = 2500;

/** The promise form of `stat` costs far more, which shows with thousands of takes. */
const statusOf = (path: string) =>
  new Promise<Stats | undefined>((resolve) => stat(path, (_, status) => resolve(status)));

export async function lookAt(root: string, file: string): Promise<FoundFile | undefined> {
  const status = await statusOf(join(root, file));
  return status?.isFile() ? { file, bytes: status.size, modifiedMs: status.mtimeMs } : undefined;
}

/** Lists the VRS files under a folder, reading again only the folders that have changed. Links are not followed. */
export class FolderIndex {
  private listings = new Map<string, Listing>();

  constructor(private readonly root: string) {}

  /** Nothing if no folder has changed since the last call. */
  async changedFiles(): Promise<FoundFile[] | undefined> {
    const earlier = this.listings;
    const listings = new Map<string, Listing>();
    const visit = async (folder: string, depth: number): Promise<void> => {
      const listing = await this.list(folder, earlier.get(folder));
      if (!listing) return;
      listings.set(folder, listing);
      if (depth < MAX_DEPTH) await Promise.all(listing.folders.map((inner) => visit(inner, depth + 1)));
    };
    await visit("", 0);
    this.listings = listings;
    const same =
      earlier.size > 0 &&
      earlier.size === listings.size &&
      [...listings].every(([name, it]) => earlier.get(name) === it);
    return same ? undefined : [...listings.values()].flatMap(({ files }) => files);
  }

  /** Has a file's folder, or else every folder, read again next time. */
  distrust(file?: string): void {
    if (file === undefined) this.listings.clear();
    else this.listings.delete(file.slice(0, file.lastIndexOf("/") + 1));
  }

  /** @param folder empty, or ending in a slash */
  private async list(folder: string, earlier: Listing | undefined): Promise<Listing | undefined> {
    const path = join(this.root, folder);
    const modifiedMs = (await statusOf(path))?.mtimeMs;
    if (modifiedMs === undefined) return undefined;
    if (earlier?.modifiedMs === modifiedMs && !earlier.unsure) return earlier;
    const entries = (await readdir(path, { withFileTypes: true }).catch(() => [])).filter(
      ({ name }) => (!name.startsWith(".") && !STRANGERS.has(name.toLowerCase())) || folder + name === TRASH,
    );
    const names = entries.filter((entry) => entry.isFile() && /\.vrs$/i.test(entry.name));
    const files = (await Promise.all(names.map(({ name }) => lookAt(this.root, folder + name)))).filter(
      (it) => it !== undefined,
    );
    // A file that is being copied in grows without its folder changing.
    const unsure = [modifiedMs, ...files.map((it) => it.modifiedMs)].some(
      (ms) => Math.abs(Date.now() - ms) < UNSURE_MS,
    );
    const folders = entries.filter((entry) => entry.isDirectory()).map(({ name }) => `${folder}${name}/`);
    return { modifiedMs, unsure, folders, files };
  }
}
