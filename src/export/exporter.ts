import type { TakeSample } from "../../storage/take/take-reader.js";

export interface Exporter {
  extension: string;
  contentType: string;
  /** Turns samples, which come in batches and in time order, into the pieces of a file. */
  write(samples: AsyncIterable<TakeSample[]>): AsyncIterable<Uint8Array>;
}
