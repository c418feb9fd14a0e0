import type { TakeSample } from "../../storage/take/take-reader.js";
import type { TakeContents } from "../../storage/take/take.js";
import type { Frames } from "./frames.js";

interface Format {
  contentType: string;
}

/** Writes the samples themselves, which come in batches and in time order. */
export interface SampleExporter extends Format {
  reads: "samples";
  write(samples: AsyncIterable<TakeSample[]>, take: TakeContents): AsyncIterable<Uint8Array>;
}

/** Writes a row per picture frame, and has a JSON file beside it. */
export interface FrameExporter extends Format {
  reads: "frames";
  holds: "one camera" | "several cameras";
  /** For the JSON file. */
  conventions: { axes: string; units: string; rotation: string };
  write(frames: Frames): AsyncIterable<Uint8Array>;
}

export type Exporter = SampleExporter | FrameExporter;
