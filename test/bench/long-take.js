// Takes of any length, made by the recorder's own parts from a camera that never stands still.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeTake } from "../support/takes.js";
import { STATIC, uuid } from "../support/wire.js";

export const FPS = 60;

const RATE = `{"num":${FPS},"denom":1}`;

/** About 900 bytes, with the fields and digits that a Mo-Sys tracker sends. Frame 0 is 10:00:00:00. */
export function sampleText(frame) {
  const seconds = Math.floor(frame / FPS);
  const wave = (middle, swing, period) => Math.round((middle + swing * Math.sin(frame / FPS / period)) * 1e6) / 1e6;
  const clock = `"hours":${10 + Math.floor(seconds / 3600)},"minutes":${Math.floor(seconds / 60) % 60},"seconds":${seconds % 60}`;
  return `{${frame % (2 * FPS) === 0 ? `"static":${JSON.stringify(STATIC)},` : ""}\
"tracker":{"recording":true,"slate":"A003_C001","status":"Good"},\
"timing":{"mode":"external","sampleRate":${RATE},"sequenceNumber":${frame},\
"synchronization":{"locked":true,"source":"genlock","frequency":${RATE}},\
"timecode":{${clock},"frames":${frame % FPS},"frameRate":${RATE}}},\
"lens":{"distortion":[{"radial":[${wave(0.15, 0.05, 7)},${wave(-0.08, 0.03, 7)}]}],\
"encoders":{"focus":${wave(0.5, 0.4, 3)},"zoom":${wave(0.5, 0.4, 7)}},"entrancePupilOffset":${wave(0.15, 0.03, 7)},\
"pinholeFocalLength":${wave(55, 25, 7)},"focusDistance":${wave(5, 4, 3)},\
"projectionOffset":{"x":${wave(-0.14, 0.02, 7)},"y":${wave(0.13, 0.02, 7)}}},\
"protocol":{"name":"OpenTrackIO","version":[1,0,1]},"sampleId":"${uuid(frame)}","sourceId":"${uuid(1)}","sourceNumber":1,\
"transforms":[{"translation":{"x":${wave(0, 3, 5)},"y":${wave(-2, 2, 4)},"z":${wave(1.5, 0.5, 6)}},\
"rotation":{"pan":${wave(0, 80, 5.5)},"tilt":${wave(-10, 20, 4.5)},"roll":${wave(0, 3, 8)}}}]}`;
}

/** Returns the number of samples. */
function writeLongTake(path, seconds, slate) {
  const count = seconds * FPS;
  function* arrivals() {
    for (let frame = 0; frame < count; frame++) yield { at: frame / FPS, datagram: Buffer.from(sampleText(frame)) };
  }
  const [{ samples, invalid }] = writeTake(path, arrivals(), slate).summary.streams;
  if (samples !== count || invalid !== 0)
    throw new Error(`${path} has ${samples} of ${count} samples, ${invalid} invalid.`);
  return count;
}

const made = new Map();

/** Ten hours take a minute to make, so each length is made once for all benchmarks, and removed at the exit. */
export function takeLasting(seconds) {
  if (!made.has(seconds)) {
    const folder = mkdtempSync(join(tmpdir(), "trackdeck-"));
    process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
    const [id, path] = [`lasting-${seconds}`, join(folder, "take.vrs")];
    made.set(seconds, { id, path, count: writeLongTake(path, seconds, { id }) });
  }
  return made.get(seconds);
}
