// Decides whether each camera can have maps, and how much overscan they need.
import { setImmediate as nextTurn } from "node:timers/promises";
import { bends, sizeWords } from "../../../format/lens/optics.js";
import { paddingFor } from "../../../format/lens/st-map.js";
import { LensWarp } from "../../../format/lens/warp.js";
import { sensorWords } from "../faults/film-back-faults.js";
import { cameraName } from "../parts/camera-name.js";
import type { Frames } from "../parts/frames.js";
import { CameraMaps, type Body } from "../parts/camera-maps.js";
import { ShotLens, tooManyMaps } from "../parts/shot-lens.js";

const ROUND_IN = {
  unsqueezed: "in the unsqueezed picture. For the other reading, pass --anamorphic sensor",
  sensor: "on the sensor, as asked",
};

async function planCamera(
  frames: Frames,
  camera: number,
  shot: ShotLens,
  centred: boolean,
): Promise<CameraMaps | undefined> {
  const { cameras, options, startFrame, frameCount } = frames.table;
  const { source, view } = cameras[camera]!;
  const note = (words: string) => frames.note(`Source ${source} ${words}.`);
  const problem = (text: string) => void frames.mapProblems.push({ source, text });
  const lacks = (words: string) => {
    const text = `Source ${source} gave no ${words}.`;
    frames.lacksForMaps ??= text;
    return problem(text);
  };
  const impossible = (index: number, reason: string, remedy: string) =>
    problem(`Source ${source} has no maps: at frame ${startFrame + index} its lens ${reason}. ${remedy}.`);

  if (view?.eye) return void note("is a headset, whose eyes have no maps. Their warps are in the JSON file");
  const changes = shot.filmBack.problems("So it has no maps. ");
  frames.mapProblems.push(...changes);
  if (shot.filmBack.assumption) frames.note(shot.filmBack.assumption);
  if (shot.unreadable)
    return impossible(shot.unreadable.index, shot.unreadable.reason, "The JSON file has its numbers as they were sent");
  const { sensorMm, squeeze, resolution: plate } = frames.filmBack(camera);
  if (!sensorMm) return lacks("sensor size, which maps need. Pass it with --sensor, such as 36x24");

  const body: Body = { sensorMm, squeeze, anamorphic: options.anamorphic ?? "unsqueezed" };
  if (changes.length > 0) return undefined;
  let needed = 1;
  for (const [state, lens] of shot.states.entries()) {
    // A long zoom must not hold up the other jobs of this process.
    if (state % 100 === 99) await nextTurn();
    const warp = new LensWarp({ ...body, ...lens });
    const fault = warp.fault(centred);
    if (fault)
      return impossible(
        shot.stateOf.indexOf(state),
        fault,
        "No real lens does. Check its lens file: the numbers may not be in OpenLensIO's millimetres, or its calibration may not reach the corners",
      );
    needed = Math.max(needed, warp.overscan(centred));
  }
  if (!plate) return lacks("resolution, which maps need. Pass the plate's with --resolution, such as 3840x2160");
  if (shot.overflowed) throw tooManyMaps();

  const used = options.overscan ?? needed;
  const framing = { plate, padding: paddingFor(plate, used), centred, scale: options.mapScale ?? 1 };
  const infix = cameras.length > 1 ? cameraName(cameras[camera]!, cameras) : "";
  const maps = new CameraMaps(shot, body, framing, { used, needed }, { infix, startFrame });

  if (!shot.hasFocalLength)
    problem(
      `Source ${source} gave no focal length, so CG through its camera will miss the plate. The maps hold for any: set the real one on the camera, or pass --lens-from.`,
    );
  const missing = shot.framesWithoutDistortion;
  if (missing === frameCount) note("gave no distortion, so its maps have none");
  else if (missing > 0) note(`gave no distortion on ${missing} frames, where the last is held`);
  for (const model of shot.otherModels) note(`also gave the distortion model "${model}", which is not used`);
  const covering = paddingFor(plate, needed);
  if (covering.x > framing.padding.x || covering.y > framing.padding.y)
    note(`needs an overscan of ${Math.ceil(needed * 1000) / 1000}, so at ${used} the render does not fill the plate`);
  if (squeeze !== 1 && shot.states.some(({ distortion }) => bends(distortion)))
    note(
      `is anamorphic, which OpenLensIO leaves open. Its distortion is taken to be round ${ROUND_IN[body.anamorphic]}`,
    );
  const first = shot.states[shot.stateOf[0]!]!.projectionOffset;
  const driftMm = shot.states.reduce(
    (most, { projectionOffset: { x, y } }) => Math.max(most, Math.hypot(x - first.x, y - first.y)),
    0,
  );
  const drift = Number(((driftMm * plate.width) / sensorMm.width).toPrecision(2));
  if (!centred && drift >= 0.1)
    note(`has a centre shift that moves by ${drift} px. Blender reads only an FBX's first, so for Blender export chan`);
  // A plate may have been unsqueezed already.
  if ([squeeze, 1].every((usual) => Math.abs(maps.pixelAspect / usual - 1) > 0.005)) {
    const shapes = `a sensor of ${sensorWords(sensorMm)} and a plate of ${sizeWords(plate)}, which is another shape`;
    problem(
      `Source ${source} has ${shapes}. The maps take the plate to be the whole sensor, so CG will miss it if it is cropped or padded. Pass the whole sensor's pixels with --resolution, and frame the result as the plate is.`,
    );
  }
  if (framing.scale < 1) frames.note("The maps are smaller than their pictures. Scale them up to use them.");
  return maps;
}

/** By camera. One that can have none says why, in the export's problems. */
export async function planMaps(frames: Frames, centred: boolean): Promise<(CameraMaps | undefined)[]> {
  const all: (CameraMaps | undefined)[] = [];
  for (const shot of await ShotLens.readAll(frames.table))
    all.push(await planCamera(frames, all.length, shot, centred));
  return all;
}
