import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const cleanUps = [];

/** Runs after the test, whatever its outcome, last in first out. */
export const afterTest = (work) => cleanUps.push(work);

export async function cleanUp() {
  while (cleanUps.length > 0) await cleanUps.pop()();
}

// Scripts that run outside Jest call it themselves.
globalThis.afterEach?.(cleanUp);

export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "trackdeck-")));
  afterTest(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

export const scratchFile = (name) => join(scratchFolder(), name);
