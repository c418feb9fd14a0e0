import { factsOf, type SampleFacts } from "../../format/opentrackio/facts.js";
import type { FoundSample } from "./input-kind.js";
import type { LoggedStream, SenderFacts } from "./logged-stream.js";

/** More than there are sources, so that every sender of an interleaved log has come round again. */
const TRIAL_SAMPLES = 256;
const MIN_CHURNING_IDS = 5;

interface Entry {
  sample: FoundSample;
  facts: SampleFacts;
  file: number;
}

const keyOf = (sourceNumber?: number, sourceId?: string) => `${sourceNumber} ${sourceId}`;

/** Says whose each logged sample is. A log has no addresses, so it goes by `sourceNumber` and `sourceId`. */
export class LoggedSenders {
  /** The first samples wait here until it is known whether their ids name anyone. */
  private trial: Entry[] | undefined = [];
  private idsChurn = false;
  private previous: { file: number; sourceNumber?: number; sourceId?: string } = { file: -1 };

  constructor(private readonly streamFor: (key: string, name: SenderFacts) => LoggedStream) {}

  add(sample: FoundSample, file: number): void {
    const entry = { sample, facts: factsOf(sample.payload), file };
    if (!this.trial) this.deliver(entry);
    else if (this.trial.push(entry) === TRIAL_SAMPLES) this.settle();
  }

  /** Call it after the last `add`. */
  settle(): void {
    const entries = this.trial ?? [];
    this.trial = undefined;
    const keys = new Set(entries.map(({ facts }) => keyOf(facts.sourceNumber, facts.sourceId)));
    // Some programs make up a new id for every sample.
    this.idsChurn ||= keys.size >= MIN_CHURNING_IDS && keys.size === entries.length;
    for (const entry of entries) this.deliver(entry);
  }

  private deliver({ sample, facts, file }: Entry): void {
    const { previous } = this;
    let { sourceNumber, sourceId } = facts;
    // A sample that does not name itself is from the same sender as the one above it.
    if (sourceId === undefined && file === previous.file && [undefined, previous.sourceNumber].includes(sourceNumber))
      ({ sourceNumber, sourceId } = previous);
    if (this.idsChurn) sourceId = undefined;
    this.previous = { file, sourceNumber, sourceId };
    this.streamFor(keyOf(sourceNumber, sourceId), { sourceNumber, sourceId }).add(sample, facts);
  }
}
