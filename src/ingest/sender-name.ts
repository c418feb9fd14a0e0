import type { SampleFacts } from "../../format/opentrackio/facts.js";

/** A sender that has made up this many ids in a row makes one for every sample. */
const CHURNING_IDS = 4;
const REMEMBERED_IDS = 8;

/** What one socket's samples go by. Its `sourceId` is believed only as far as it behaves like one. */
export class SenderName {
  /** It shares its id with another sender that is live, so it goes by its address too. */
  apart = false;
  private readonly ids: string[] = [];
  private latest: string | undefined;
  private number: number | undefined;
  private freshIds = 0;

  /** Whether the same facts again would get the same answer. */
  get isSettled(): boolean {
    return this.freshIds === 0;
  }

  /** A sample that leaves its id out still has the one that its sender last gave. */
  idFor({ sourceId = this.latest, sourceNumber }: SampleFacts): string | undefined {
    if (sourceId === undefined || sourceId === this.latest || this.ids.includes(sourceId)) {
      this.freshIds = 0;
    } else {
      this.freshIds = sourceNumber === this.number ? this.freshIds + 1 : 1;
      if (this.ids.push(sourceId) > REMEMBERED_IDS) this.ids.shift();
    }
    this.latest = sourceId;
    this.number = sourceNumber;
    return this.freshIds > CHURNING_IDS ? undefined : sourceId;
  }
}
