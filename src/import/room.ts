import { TrackdeckError } from "../../format/error.js";
import { freeBytesAt } from "../../storage/files/folders.js";

/** An upload never takes the last of the disk, which a recording may need at any moment. */
const RESERVED_BYTES = 2 ** 29;

export function requireRoom(folder: string, bytes: number): void {
  if ((freeBytesAt(folder) ?? Infinity) - bytes >= RESERVED_BYTES) return;
  throw new TrackdeckError(
    "no-room",
    `The upload would leave under ${RESERVED_BYTES / 2 ** 20} MiB for recording. Free some space on the library's disk.`,
  );
}
