import { closeSync, openSync, readSync } from "node:fs";
import { concatBytes } from "../../format/bytes.js";
import { TrackdeckError } from "../../format/error.js";
import { explained } from "./file-error.js";

const PIECE_BYTES = 2 ** 16;

/** Reads a file that people write. It counts what it reads, since a pipe has no size. @param kind such as "an EDL" */
export const readSmallFile = (path: string, maxBytes: number, kind: string): Uint8Array =>
  explained(`read ${path}`, () => {
    const fd = openSync(path, "r");
    try {
      const [piece, pieces] = [new Uint8Array(PIECE_BYTES), [] as Uint8Array[]];
      for (let total = 0, length; (length = readSync(fd, piece)) > 0;) {
        if ((total += length) > maxBytes)
          throw new TrackdeckError("invalid", `${path} is over ${maxBytes} bytes, so it is not ${kind}.`);
        pieces.push(piece.slice(0, length));
      }
      return concatBytes(pieces);
    } finally {
      closeSync(fd);
    }
  });
