import { sizeWords, type Size } from "../../../format/lens/optics.js";
import { formatTimecode } from "../../../format/time/timecode.js";
import { inSeconds } from "../../../storage/verdict/findings.js";
import { hertz } from "../../../format/time/rate.js";
import type { FrameRow, FrameTable } from "../../frames/frame-table.js";
import { OWN_TIMECODE } from "../../frames/timing.js";
import type { Filled } from "../../frames/track.js";
import type { Stage } from "../../stage/stage.js";
import { FilmBackFaults } from "../faults/film-back-faults.js";
import type { FrameFaults } from "../faults/frame-faults.js";
import type { Problem } from "../faults/problem.js";
import { bindingWords } from "./bound-cameras.js";
import type { CameraMaps } from "./camera-maps.js";
import type { LensList } from "./lens-list.js";

export interface FilledFrames {
  source: number;
  part: "pose" | "lens";
  how: Filled;
  from: number;
  to: number;
}

const MAX_FILLED_RANGES = 100_000;

/** A frame table being exported. It keeps what the JSON file and the reports say of it, as its rows pass. */
export class Frames {
  /** What had to be made up, or was chosen for the user. */
  readonly assumptions = new Set<string>();
  /** What the format could not hold, and is wrong in it for that reason. */
  readonly losses = new Set<string>();
  /** Where the camera was put. */
  at: "sensor" | "entrance pupil" = "sensor";
  filled: FilledFrames[] = [];
  /** Of the first and last frame. */
  timecodes: (string | null)[] = [];
  /** By camera. */
  readonly focalLengthsMm: { least: number; most: number }[];
  /** If it is set before the rows are read, they are listed in it. */
  lenses: LensList | undefined;
  /** Those of the assumptions that may put CG off the plate. */
  readonly notes = new Set<string>();
  /** By camera, if maps were asked for. */
  maps: (CameraMaps | undefined)[] | undefined;
  /** Why a camera has none. */
  readonly mapProblems: Problem[] = [];
  /** The first of those reasons that an option would mend. */
  lacksForMaps: string | undefined;
  /** By camera. */
  private filmBacks: FilmBackFaults[] = [];

  constructor(
    readonly table: FrameTable,
    readonly stage: Stage,
    readonly faults: FrameFaults,
    readonly onProgress: (fraction: number) => void,
  ) {
    this.focalLengthsMm = table.cameras.map(() => ({ least: Infinity, most: -Infinity }));
    for (const { source, pose, lens, facts, view } of table.cameras) {
      if (facts.nominalFocalLengthMm && !view?.eye)
        this.note(`Source ${source} gave only its nominal focal length, so it is ${facts.nominalFocalLengthMm} mm.`);
      if (pose.origin !== OWN_TIMECODE) this.assumptions.add(`Source ${source} is placed by ${pose.origin}.`);
      if (lens !== pose)
        this.assumptions.add(`The lens of source ${source} is source ${lens.feed.source}, placed by ${lens.origin}.`);
    }
    const { duration } = table.reader.contents.summary;
    if (Number.isFinite(table.asked.to) && table.asked.to > duration + 1 / hertz(table.rate))
      this.assumptions.add(`The take lasts ${inSeconds(duration)}, so the frames end before the range does.`);
    for (const source of table.absent)
      this.assumptions.add(`Source ${source} sent nothing in this range, so it has no camera here.`);
    for (const words of table.cameras.flatMap(bindingWords)) this.assumptions.add(words);
    if (table.options.eye && !table.cameras.some(({ view }) => view?.eye))
      this.assumptions.add("No source is bound to a headset, so there is no eye to choose.");
  }

  /** Long gaps, jumps of the timecode and the verdict's faults. They are known once the rows have been read. */
  get problems(): Problem[] {
    const gaps = this.filled.filter(({ how }) => how === "gap");
    const distinct = gaps.filter(
      (gap) =>
        gap.part === "pose" ||
        !gaps.some((it) => it.part === "pose" && it.source === gap.source && it.from === gap.from),
    );
    const long = distinct.map(({ source, part, from, to }): Problem => {
      const length = inSeconds((to - from + 1) / hertz(this.table.rate));
      const text = `Source ${source} has a gap in its ${part} from frame ${from} to ${to} (${length}), which is not interpolated.`;
      return { source, kind: "gap", text };
    });
    const hasNominal = (source: number | null) =>
      this.table.cameras.some((it) => it.source === source && it.facts.nominalFocalLengthMm);
    const lead = this.table.cameras[0]?.source ?? null;
    return [
      ...[...this.losses].map((text) => ({ source: null, text })),
      ...this.mapProblems,
      ...this.filmBacks.flatMap((it) => it.problems()),
      ...long,
      ...this.faults.problems.filter(({ kind, source }) => kind !== "no-lens" || !hasNominal(source)),
      ...this.table.jumps.map((text): Problem => ({ source: lead, kind: "timecode-jump", text })),
    ];
  }

  async *rows(): AsyncGenerator<FrameRow[]> {
    const { cameras, startFrame, frameCount, options } = this.table;
    const open = new Map<string, FilledFrames>();
    const note = (camera: number, part: FilledFrames["part"], how: Filled | undefined, frame: number) => {
      // A headset's second eye has the same holes as its first.
      if (!how || cameras[camera]!.source === cameras[camera - 1]?.source) return;
      const range = open.get(`${camera}${part}`);
      if (range?.how === how && range.to === frame - 1) return void range.to++;
      open.set(`${camera}${part}`, { source: cameras[camera]!.source, part, how, from: frame, to: frame });
      if (this.filled.length < MAX_FILLED_RANGES || how === "gap") this.filled.push(open.get(`${camera}${part}`)!);
      else this.assumptions.add(`Past its first ${MAX_FILLED_RANGES} entries, "filled" lists only long gaps.`);
    };
    this.filled = [];
    // Planning the maps has been through the film backs already.
    this.filmBacks =
      this.maps || this.faults.holds === "levels"
        ? []
        : cameras.map((camera) => new FilmBackFaults(camera, options.sensor));
    for await (const rows of this.table.rows()) {
      for (const row of rows) {
        this.faults.passCameras(row);
        for (let i = 0; i < this.filmBacks.length; i++) {
          const reading = this.filmBacks[i]!.pass(row.frame, row.cameras[i]!);
          if (reading) await reading;
        }
        row.cameras.forEach(({ filled, lensFilled, focalLengthMm, poseSample }, i) => {
          if (cameras[i]!.view?.eye && Number.isNaN(poseSample?.row.pose.x))
            this.assumptions.add(`Where source ${cameras[i]!.source} gave no position, the head is at the origin.`);
          const range = this.focalLengthsMm[i]!;
          if (focalLengthMm < range.least) range.least = focalLengthMm;
          if (focalLengthMm > range.most) range.most = focalLengthMm;
          note(i, "pose", filled, row.frame);
          note(i, "lens", lensFilled, row.frame);
        });
      }
      const [first, last] = [rows[0]!, rows.at(-1)!];
      const label = ({ timecode }: FrameRow) => (timecode ? formatTimecode(timecode) : null);
      this.timecodes = [first.frame === startFrame ? label(first) : this.timecodes[0]!, label(last)];
      // Beside maps, the rows take no time.
      if (!this.maps) this.onProgress((last.frame - startFrame + 1) / frameCount);
      this.lenses?.add(rows);
      yield rows;
    }
    for (const { assumption } of this.filmBacks) if (assumption) this.note(assumption);
  }

  /** An assumption that whoever asked for the export must see, even among many. */
  note(words: string): void {
    this.assumptions.add(words);
    this.notes.add(words);
  }

  /** A camera's sensor, squeeze and resolution, from the take and the options. */
  filmBack(camera: number): { sensorMm?: Size; squeeze: number; resolution?: Size } {
    const { cameras, options } = this.table;
    const { source, facts, view } = cameras[camera]!;
    if (view?.eye) return { sensorMm: view.eye.lens.sensorMm, squeeze: 1 };
    if (facts.sensorMm && options.sensor)
      this.assumptions.add(`Source ${source} has a sensor size in the take, so the one given is not used.`);
    const [own, given] = [facts.resolution, options.resolution];
    if (own && given && (own.width !== given.width || own.height !== given.height))
      this.assumptions.add(
        `Source ${source} is ${sizeWords(own)} in the take, but the plate's ${sizeWords(given)} is used.`,
      );
    return { sensorMm: facts.sensorMm ?? options.sensor, squeeze: facts.squeeze, resolution: given ?? own };
  }
}
