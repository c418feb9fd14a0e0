// An exported camera has one film back. But a sensor mode or a lens can be changed in a take, and a backup can stand in.
import type { Size } from "../../../format/lens/optics.js";
import type { TakeSample } from "../../../storage/take/take-reader.js";
import { describedAt } from "../../frames/camera-facts.js";
import type { CameraFrame } from "../../frames/camera-frames.js";
import type { TableCamera } from "../../frames/frame-table.js";
import type { Problem } from "./problem.js";

/** The last of them takes in all later ones. */
const MAX_SPELLS = 20;

const differ = (a: number, b: number) => Math.abs(a / b - 1) > 1e-4;
const rounded = (value: number) => Number(value.toPrecision(5));
export const sensorWords = ({ width, height }: Size): string => `${rounded(width)} x ${rounded(height)} mm`;

const isDescribedAlike = (known: TakeSample | undefined, sample: TakeSample | undefined) =>
  !sample || (known?.stream === sample.stream && known.configurationOffset === sample.configurationOffset);

/** Finds the frames on which one camera had another sensor or squeeze than it is exported with. */
export class FilmBackFaults {
  private readonly spells: { first: number; last: number; words: string }[] = [];
  private poseSample: TakeSample | undefined;
  private lensSample: TakeSample | undefined;
  private words: string | undefined;

  constructor(private readonly camera: TableCamera) {}

  /** Give it each frame in turn. A promise only if a description must be read. */
  pass(frame: number, { poseSample, lensSample }: CameraFrame): Promise<void> | undefined {
    const { pose, lens, view } = this.camera;
    if (view?.eye) return undefined;
    const separate = lens === pose ? undefined : lensSample;
    if (isDescribedAlike(this.poseSample, poseSample) && isDescribedAlike(this.lensSample, separate))
      return void this.note(frame);
    this.poseSample = poseSample ?? this.poseSample;
    this.lensSample = separate ?? this.lensSample;
    return this.compare().then(() => this.note(frame));
  }

  /** @param more what else follows from it, as a sentence */
  problems(more = ""): Problem[] {
    const { source } = this.camera;
    return this.spells.map(({ first, last, words }) => {
      const where = first === last ? `Frame ${first}` : `Frames ${first} to ${last}`;
      const remedy = "Export each side of the change on its own, with --from and --to.";
      return { source, text: `${where}: Source ${source} had ${words}. ${more}${remedy}` };
    });
  }

  private async compare(): Promise<void> {
    const { pose, lens, facts } = this.camera;
    const ofPose = (await describedAt(pose.feed, this.poseSample)) ?? {};
    const ofLens = (await describedAt(lens.feed, this.lensSample)) ?? {};
    const own = ofPose.sensorMm ?? (pose.feed.main.sensor ? undefined : ofLens.sensorMm);
    const [squeeze, used] = [ofPose.squeeze ?? ofLens.squeeze, facts.sensorMm];
    if (own && used && (differ(own.width, used.width) || differ(own.height, used.height)))
      this.words = `a sensor of ${sensorWords(own)}, but the exported camera has ${sensorWords(used)}`;
    else if (squeeze && differ(squeeze, facts.squeeze))
      this.words = `a squeeze of ${rounded(squeeze)}, but the exported camera has ${rounded(facts.squeeze)}`;
    else this.words = undefined;
  }

  private note(frame: number): void {
    const { spells, words } = this;
    if (words === undefined) return;
    const latest = spells.at(-1);
    const goesOn = latest?.last === frame - 1 && latest.words === words;
    if (latest && (goesOn || spells.length === MAX_SPELLS)) latest.last = frame;
    else spells.push({ first: frame, last: frame, words });
  }
}
