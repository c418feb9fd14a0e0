import { TakeReader, type TakeSample } from "../../storage/take/take-reader.js";
import { EXPORTERS, type ExportFormat } from "./formats.js";
import { choosePart, type PartRequest } from "./take-part.js";

export interface ExportRequest extends PartRequest {
  format: ExportFormat;
}

/** An export under way. It streams, so its memory does not grow with the take. */
export class TakeExport {
  samples = 0;
  /** From 0 to 1. */
  progress = 0;
  readonly pieces: AsyncIterable<Uint8Array>;

  private constructor(
    private readonly reader: TakeReader,
    part: Awaited<ReturnType<typeof choosePart>>,
    format: ExportFormat,
  ) {
    this.pieces = EXPORTERS[format].write(this.counted(part.samples, part.from, part.to));
  }

  static async open(path: string, request: ExportRequest): Promise<TakeExport> {
    const reader = await TakeReader.open(path);
    try {
      return new TakeExport(reader, await choosePart(reader, request), request.format);
    } catch (error) {
      await reader.close();
      throw error;
    }
  }

  /** What was left out so far because it could not be read. */
  get damage(): string[] {
    return [...this.reader.damage];
  }

  close(): Promise<void> {
    return this.reader.close();
  }

  private async *counted(batches: AsyncIterable<TakeSample[]>, from: number, to: number): AsyncGenerator<TakeSample[]> {
    for await (const batch of batches) {
      if (batch.length === 0) continue;
      this.samples += batch.length;
      this.progress = (batch.at(-1)!.seconds - from) / (to - from);
      yield batch;
    }
  }
}
