// Each camera's lens over a whole shot, as the few states that it is in.
import { TrackdeckError } from "../../../format/error.js";
import {
  distortionIn,
  NO_DISTORTION,
  NO_OFFSET,
  offsetIn,
  unknownModelsIn,
  type Distortion,
  type Offset,
  type Optics,
} from "../../../format/lens/optics.js";
import type { CameraFrame } from "../../frames/camera-frames.js";
import type { FrameTable } from "../../frames/frame-table.js";
import { FilmBackFaults } from "../faults/film-back-faults.js";

/** Of one camera whose lens changes: over an hour at 25 fps. */
export const MAX_MAPPED_FRAMES = 100_000;

export type LensState = Pick<Optics, "distortion" | "distortionOffset" | "projectionOffset">;

export const tooManyMaps = (): TrackdeckError =>
  new TrackdeckError(
    "too-large",
    `A lens that changes has maps for at most ${MAX_MAPPED_FRAMES} frames. Export a range, with --from and --to.`,
  );

/** Like the camera, it holds the last value where a frame has none, and the first before that. */
export class ShotLens {
  readonly states: LensState[] = [];
  /** By frame, counted from 0. */
  readonly stateOf: Uint32Array;
  /** The first frame whose distortion cannot be read, and why. */
  unreadable: { index: number; reason: string } | undefined;
  /** Models that came beside the one that is used. */
  readonly otherModels = new Set<string>();
  hasFocalLength = false;
  framesWithoutDistortion = 0;
  /** There are more states than could be written. */
  overflowed = false;
  private readonly numbers = new Map<string, number>();
  private bend: { distortion: Distortion; distortionOffset: Offset } | undefined;
  private shift: Partial<Offset> = {};
  private readonly gathered: { bend: ShotLens["bend"]; shift: Partial<Offset> }[] = [];

  private constructor(
    frameCount: number,
    readonly filmBack: FilmBackFaults,
  ) {
    this.stateOf = new Uint32Array(frameCount);
  }

  /** One for each camera of the table. */
  static async readAll(table: FrameTable): Promise<ShotLens[]> {
    const lenses = table.cameras.map(
      (camera) => new ShotLens(table.frameCount, new FilmBackFaults(camera, table.options.sensor)),
    );
    for await (const rows of table.rows()) {
      for (const { frame, cameras } of rows) {
        const index = frame - table.startFrame;
        for (const [i, camera] of cameras.entries()) {
          lenses[i]!.add(index, camera);
          const reading = lenses[i]!.filmBack.pass(frame, camera);
          if (reading) await reading;
        }
      }
    }
    for (const lens of lenses) lens.finish();
    return lenses;
  }

  private add(index: number, { lens, focalLengthMm, shiftXMm, shiftYMm }: CameraFrame): void {
    this.hasFocalLength ||= !Number.isNaN(focalLengthMm);
    if (this.unreadable || this.overflowed) return;
    const distortion = distortionIn(lens?.distortion);
    if (typeof distortion === "string") return void (this.unreadable = { index, reason: distortion });
    if (distortion) {
      this.bend = { distortion, distortionOffset: offsetIn(lens!.distortionOffset) };
      for (const model of unknownModelsIn(lens!.distortion)) if (this.otherModels.size < 5) this.otherModels.add(model);
    } else this.framesWithoutDistortion++;
    const { x, y } = this.shift;
    this.shift = { x: Number.isNaN(shiftXMm) ? x : shiftXMm, y: Number.isNaN(shiftYMm) ? y : shiftYMm };
    const state = { bend: this.bend, shift: this.shift };
    const key = JSON.stringify(state);
    if (!this.numbers.has(key)) this.numbers.set(key, this.gathered.push(state) - 1);
    this.stateOf[index] = this.numbers.get(key)!;
    this.overflowed = this.gathered.length > MAX_MAPPED_FRAMES;
  }

  private finish(): void {
    const { gathered } = this;
    const firstBend = gathered.find(({ bend }) => bend)?.bend ?? {
      distortion: NO_DISTORTION,
      distortionOffset: NO_OFFSET,
    };
    const [x, y] = (["x", "y"] as const).map(
      (axis) => gathered.find(({ shift }) => shift[axis] !== undefined)?.shift[axis] ?? 0,
    );
    for (const { bend = firstBend, shift } of gathered.splice(0))
      this.states.push({ ...bend, projectionOffset: { x: shift.x ?? x!, y: shift.y ?? y! } });
    this.numbers.clear();
  }
}
