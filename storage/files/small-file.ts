import { readFileSync, statSync } from "node:fs";
import { TrackdeckError } from "../../format/error.js";
import { explained } from "./file-error.js";

/** Reads a file that people write, after making sure that it is not huge. @param kind such as "an EDL" */
export const readSmallFile = (path: string, maxBytes: number, kind: string): Uint8Array =>
  explained(`read ${path}`, () => {
    if (statSync(path).size <= maxBytes) return readFileSync(path);
    throw new TrackdeckError("invalid", `${path} is over ${maxBytes} bytes, so it is not ${kind}.`);
  });
