// An exported camera has one film back, and one focal length if that is only the nominal one.
// But a sensor mode or a lens can be changed in a take, and a backup can stand in.
import type { Size } from "../../../format/lens/optics.js";
import type { TakeSample } from "../../../storage/take/take-reader.js";
import { describedAt } from "../../frames/camera-facts.js";
import type { CameraFrame } from "../../frames/camera-frames.js";
import type { TableCamera } from "../../frames/frame-table.js";
import { framesWords, type Problem } from "./problem.js";

/** The last of them takes in all later ones. */
const MAX_SPELLS = 20;

const differ = (a: number, b: number) => Math.abs(a / b - 1) > 1e-4;
const rounded = (value: number) => Number(value.toPrecision(5));
export const sensorWords = ({ width, height }: Size): string => `${rounded(width)} x ${rounded(height)} mm`;

const isDescribedAlike = (known: TakeSample | undefined, sample: TakeSample | undefined) =>
  !sample || (known?.stream === sample.stream && known.configurationOffset === sample.configurationOffset);

/** Finds the frames on which one camera had another sensor, squeeze or nominal focal length than it is exported with. */
export class FilmBackFaults {
  private readonly spells: { first: number; last: number; words: string }[] = [];
  private poseSample: TakeSample | undefined;
  private lensSample: TakeSample | undefined;
  private words: string | undefined;
  /** The camera at hand gave no sensor size, and is exported with another's. */
  private isBorrowing = false;
  private borrowing: { first: number; last: number } | undefined;

  constructor(
    private readonly camera: TableCamera,
    private readonly givenSensor: Size | undefined,
  ) {}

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
    return this.spells.map((spell) => {
      const remedy = "Export each side of the change on its own, with --from and --to.";
      return { source, text: `${framesWords(spell)}: Source ${source} had ${spell.words}. ${more}${remedy}` };
    });
  }

  get assumption(): string | undefined {
    const { borrowing, camera } = this;
    const words = `gave no sensor size, so it has that of another camera on that source`;
    return (
      borrowing &&
      `${framesWords(borrowing)}: Source ${camera.source} ${words}, ${sensorWords(camera.facts.sensorMm!)}.`
    );
  }

  private async compare(): Promise<void> {
    const { pose, lens, facts } = this.camera;
    const ofPose = await describedAt(pose.feed, this.poseSample);
    const ofLens = await describedAt(lens.feed, this.lensSample);
    const [own, used] = [ofPose?.sensorMm ?? ofLens?.sensorMm, facts.sensorMm ?? this.givenSensor];
    // Where the lens is another source's, either may be the one to say.
    const isHeard = this.poseSample && (lens === pose || this.lensSample);
    const squeeze = ofPose?.squeeze ?? ofLens?.squeeze ?? (isHeard && (ofPose ?? ofLens) ? 1 : undefined);
    const [nominal, usedNominal] = [
      ofLens?.nominalFocalLengthMm ?? ofPose?.nominalFocalLengthMm,
      facts.nominalFocalLengthMm,
    ];
    const instead = (had: string, has: string) => `${had}, but the exported camera has ${has}`;
    this.isBorrowing = Boolean(isHeard && !own && facts.sensorMm);
    if (own && used && (differ(own.width, used.width) || differ(own.height, used.height)))
      this.words = instead(`a sensor of ${sensorWords(own)}`, sensorWords(used));
    else if (squeeze && differ(squeeze, facts.squeeze))
      this.words = instead(`a squeeze of ${rounded(squeeze)}`, `${rounded(facts.squeeze)}`);
    else if (isHeard && nominal && usedNominal && differ(nominal, usedNominal))
      this.words = instead(`a lens of ${rounded(nominal)} mm`, `${rounded(usedNominal)} mm`);
    else this.words = undefined;
  }

  private note(frame: number): void {
    const { spells, words } = this;
    if (this.isBorrowing) (this.borrowing ??= { first: frame, last: frame }).last = frame;
    if (words === undefined) return;
    const latest = spells.at(-1);
    const goesOn = latest?.last === frame - 1 && latest.words === words;
    if (latest && (goesOn || spells.length === MAX_SPELLS)) latest.last = frame;
    else spells.push({ first: frame, last: frame, words });
  }
}
