// Slow work on one disk: exports, recovery and edits. It yields the processor to recording and playback.
import { constants, setPriority } from "node:os";
import { concatBytes } from "../../format/bytes.js";
import { TrackdeckError } from "../../format/error.js";
import { chores } from "../../storage/library/chores.js";
import { curvesOf } from "../export/curves.js";
import { TakeExport, type ExportRequest } from "../export/export-take.js";
import { answerCalls } from "../remote/answer.js";

const PIECE_BYTES = 2 ** 18;

try {
  setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
} catch {
  // It is already lower.
}

const exports = new Map<string, { job: TakeExport; pieces: AsyncIterator<Uint8Array> }>();

export const jobs = answerCalls({
  ...chores,
  curvesOf,

  async openExport(path: string, request: ExportRequest): Promise<string> {
    const [id, job] = [crypto.randomUUID(), await TakeExport.open(path, request)];
    exports.set(id, { job, pieces: job.pieces[Symbol.asyncIterator]() });
    return id;
  },

  /** Empty at the end. The caller pulls, so a slow client costs no memory. */
  async readExport(id: string): Promise<Uint8Array> {
    const open = exports.get(id);
    if (!open) throw new TrackdeckError("failed", "The export was interrupted. Try again.");
    const pieces: Uint8Array[] = [];
    for (let bytes = 0; bytes < PIECE_BYTES; bytes += pieces.at(-1)!.length) {
      const next = await open.pieces.next();
      if (next.done) break;
      pieces.push(next.value);
    }
    return concatBytes(pieces);
  },

  /** Returns what had to be left out. */
  async closeExport(id: string): Promise<string[]> {
    const open = exports.get(id);
    exports.delete(id);
    await open?.job.close();
    return open?.job.damage ?? [];
  },
});

export type JobApi = typeof jobs;
