import { toUtf8 } from "../bytes.js";
import { stretches, yUp, type Scene } from "./scene.js";

/** `frame tx ty tz rx ry rz vfov`, in metres and degrees, for the first camera. */
export function* chanPieces({ cameras, startFrame, frameCount }: Scene): Generator<Uint8Array> {
  const { position, rotation, verticalFovDegrees } = yUp(cameras[0]!, 1);
  const columns = [...position, ...rotation, verticalFovDegrees];
  for (const frames of stretches(frameCount)) {
    yield toUtf8(
      frames
        .map((i) => `${startFrame + i}\t${columns.map((column) => (column(i) + 0).toFixed(7)).join("\t")}\n`)
        .join(""),
    );
  }
}
