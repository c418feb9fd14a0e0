import { renameSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode } from "../../format/error.js";

/** Windows refuses while a virus scanner or the indexer has either file open, as they do just after it is written. */
const PASSING_FAULTS = process.platform === "win32" ? ["EBUSY", "EPERM", "EACCES"] : [];
const RETRIES = 20;
const RETRY_MS = 100;

/** Renames a file, replacing any at `to`. */
export async function moveFile(from: string, to: string): Promise<void> {
  for (let retry = 0; ; retry++) {
    try {
      return renameSync(from, to);
    } catch (error) {
      if (retry === RETRIES || !PASSING_FAULTS.includes(errorCode(error) ?? "")) throw error;
      await sleep(RETRY_MS);
    }
  }
}
