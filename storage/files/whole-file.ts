import { existsSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { TrackdeckError } from "../../format/error.js";
import { fileError } from "./file-error.js";
import { FileSink } from "./file-sink.js";
import { ensureFolder, syncFolder } from "./folders.js";
import { moveFile } from "./move-file.js";

export interface Output {
  path: string;
  overwrite?: boolean;
  /** Files that the output is made from, and that it must never replace. */
  inputs?: readonly string[];
}

export function refuseToReplace({ path, overwrite, inputs = [] }: Output): void {
  if (!existsSync(path)) return;
  // A number cannot hold the 64 bits of a file's id on Windows, and would take neighbours for the same file.
  const status = statSync(path, { bigint: true });
  const isInput = (input: string) => {
    const other = statSync(input, { bigint: true, throwIfNoEntry: false });
    return other?.dev === status.dev && other.ino === status.ino;
  };
  if (inputs.some(isInput)) throw new TrackdeckError("invalid", `${path} is also an input. Choose another name.`);
  if (!status.isFile()) throw new TrackdeckError("failed", `${path} is a folder or device. Name a file.`);
  if (!overwrite)
    throw new TrackdeckError("conflict", `${path} already exists. Choose another name, or pass --overwrite.`);
}

/** The file appears whole or not at all. `write` is given a hidden name to create and sync. */
export async function writeWhole<T>(output: Output, write: (draftPath: string) => T | Promise<T>): Promise<T> {
  const folder = dirname(output.path);
  refuseToReplace(output);
  ensureFolder(folder);
  const draft = join(folder, `.${basename(output.path).slice(0, 40)}.${crypto.randomUUID().slice(0, 8)}.partial`);
  const removeDraft = () => rmSync(draft, { force: true });
  process.once("exit", removeDraft);
  try {
    const result = await write(draft);
    refuseToReplace(output);
    await moveFile(draft, output.path).catch((error: unknown) =>
      Promise.reject(fileError(error, `write ${output.path}`)),
    );
    syncFolder(folder);
    return result;
  } catch (error) {
    if (error instanceof TrackdeckError) error.message = error.message.replace(draft, output.path);
    throw error;
  } finally {
    process.off("exit", removeDraft);
    removeDraft();
  }
}

export function writePieces(output: Output, pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> {
  return writeWhole(output, async (draft) => {
    const sink = FileSink.create(draft);
    try {
      for await (const piece of pieces) sink.append(piece);
      sink.sync();
    } finally {
      sink.close();
    }
  });
}
