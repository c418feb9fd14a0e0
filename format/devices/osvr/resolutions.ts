// The video modes of a display, and where each eye's picture goes in them.
import { Type } from "@sinclair/typebox";
import type { Viewport } from "../eye.js";
import { Count, Text, type Members } from "../members.js";

const MODES = ["horz_side_by_side", "vert_side_by_side", "full_screen"] as const;

export interface Resolution {
  /** Pixels of one video input. */
  width: number;
  height: number;
  videoInputs: number;
  displayMode: (typeof MODES)[number];
  swapEyes: boolean;
}

export const Switch = Type.Unsafe<boolean | number>({ enum: [0, 1, false, true] });

function readMode(own: Members, videoInputs: number): Resolution["displayMode"] {
  const given = own.loose("display_mode", Text);
  if (given === "vertical_side_by_side") {
    own.warn("display_mode", "is spelled as in OSVR's guide, but OSVR itself knows it only as vert_side_by_side");
    return "vert_side_by_side";
  }
  const mode = MODES.find((it) => it === given) ?? (videoInputs > 1 ? "full_screen" : "horz_side_by_side");
  if (given !== undefined && given !== mode) own.warn("display_mode", `is unknown, and is taken as ${mode}`);
  return mode;
}

/** The first is the preferred one. */
export const readResolutions = (hmd: Members): Resolution[] =>
  hmd.objects("resolutions", "loose").flatMap((own) => {
    own.expect("width", "height", "video_inputs", "display_mode");
    const [width, height] = [own.loose("width", Count), own.loose("height", Count)];
    const videoInputs = own.loose("video_inputs", Count) ?? 1;
    const [displayMode, swapEyes] = [readMode(own, videoInputs), Boolean(own.loose("swap_eyes", Switch))];
    return width && height ? { width, height, videoInputs, displayMode, swapEyes } : [];
  });

/** The left eye has the left half, the top half or the first input, unless the eyes are swapped. */
export function viewportOf(resolution: Resolution, eye: number, eyeCount: number, rotation: number): Viewport {
  const { width, height, videoInputs, displayMode, swapEyes } = resolution;
  const place = swapEyes ? eyeCount - 1 - eye : eye;
  const whole = { input: videoInputs > 1 ? place : 0, x: 0, y: 0, width, height, rotation };
  if (displayMode === "full_screen") return whole;
  return displayMode === "horz_side_by_side"
    ? { ...whole, x: (place * width) / 2, width: width / 2 }
    : { ...whole, y: (place * height) / 2, height: height / 2 };
}
