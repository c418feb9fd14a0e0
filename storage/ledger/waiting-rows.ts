import { ByteWriter } from "../../format/bytes.js";
import { Grouping } from "../../format/grouping.js";
import { ROW_BYTES, sampleRowAt, type SampleRow } from "../records/sample-row.js";
import type { Fault, Findings } from "../verdict/findings.js";

const MAX_ROWS = 4096;
/** Up to this, copying all of a record is quicker than making a view of its row. */
const COPIED_WHOLE_BYTES = 2048;
/** Less than a stretch of the overview, so that the room which closing needs stays known. */
const MAX_SECONDS = 0.25;

/** Holds samples for a moment, so that they can be counted stream by stream. Their faults keep the order of the file. */
export class WaitingRows {
  private readonly rows = new ByteWriter();
  private readonly seconds: number[] = [];
  private readonly byInstance = new Grouping();
  private count = 0;
  /** The row that is being counted, or -1. */
  private current = -1;
  private readonly faults: { index: number; fault: Fault }[] = [];

  constructor(
    private readonly findings: Findings,
    private readonly onRow: (instance: number, row: SampleRow, seconds: number) => void,
  ) {}

  add(instance: number, record: Uint8Array, seconds: number): void {
    if (this.count === MAX_ROWS || seconds - this.seconds[0]! > MAX_SECONDS) this.flush();
    this.rows.bytes(record.length > COPIED_WHOLE_BYTES ? record.subarray(0, ROW_BYTES) : record);
    this.rows.length = (this.count + 1) * ROW_BYTES;
    this.seconds[this.count] = seconds;
    this.byInstance.add(this.count++, instance);
  }

  /** For the streams' judges. */
  readonly report = (fault: Fault): void => {
    if (this.current < 0) this.findings.add(fault);
    else this.faults.push({ index: this.current, fault });
  };

  flush(): void {
    if (this.count === 0) return;
    this.byInstance.drain(this.visit);
    [this.count, this.rows.length, this.current] = [0, 0, -1];
    for (const { fault } of this.faults.splice(0).sort((a, b) => a.index - b.index)) this.findings.add(fault);
  }

  private readonly visit = (index: number, instance: number): void => {
    this.current = index;
    this.onRow(instance, sampleRowAt(this.rows.view, index * ROW_BYTES), this.seconds[index]!);
  };
}
