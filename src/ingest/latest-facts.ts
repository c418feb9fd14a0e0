import type { SampleFacts } from "../../format/opentrackio/facts.js";
import { copyPose, newPose } from "../../format/space/pose.js";
import { keptRate, type Rate } from "../../format/time/rate.js";
import { keptTimecode, type Timecode } from "../../format/time/timecode.js";

/** What is shown of a source's latest sample. It is a copy, so that nothing of a sample outlives its decoding. */
export class LatestFacts {
  sourceId: string | undefined;
  sourceNumber: number | undefined;
  sampleRate: Rate | undefined;
  timecode: Timecode | undefined;
  readonly pose = newPose();
  focalLengthMm = NaN;
  focusDistanceM = NaN;

  become(facts: SampleFacts): void {
    if (this.sourceId !== facts.sourceId) this.sourceId = facts.sourceId;
    this.sourceNumber = facts.sourceNumber;
    this.sampleRate = keptRate(this.sampleRate, facts.sampleRate);
    this.timecode = keptTimecode(this.timecode, facts.timecode);
    copyPose(this.pose, facts.pose);
    this.focalLengthMm = facts.focalLengthMm;
    this.focusDistanceM = facts.focusDistanceM;
  }
}
