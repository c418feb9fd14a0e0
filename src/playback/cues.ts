import { setTimeout as sleep } from "node:timers/promises";
import { universeKey } from "../../format/dmx/protocols.js";
import type { TakeSample } from "../../storage/take/take-reader.js";
import type { Cue, PlayedSource } from "./played-source.js";
import { LightTrack, type LightFrame } from "./light-track.js";
import type { Direction, LoadedTake } from "./loaded-take.js";

export interface RunPlan {
  /** Samples from here on are played. It is distance 0. */
  startSeconds: number;
  direction: Direction;
  loop: boolean;
  /** Space the samples by the source's rate, not as they arrived. */
  even: boolean;
  /** Receivers may not have the `static` in force, so it is carried in. */
  fresh: boolean;
}

export type LightCue = LightFrame & { distance: number };

/** The smallest step that tells two samples of a take apart. */
export const HAIR_SECONDS = 2e-10;
/** When evening out, a longer silence is a dropout and is kept. A shorter one is jitter. */
const DROPOUT_SECONDS = 0.3;
/** Reading lighting blocks the thread that sends, so it is read in short stretches. */
const LIGHTS_STRIDE_SECONDS = 0.1;
/** Where the camera has dropped out, lights do not wait for it. */
const LIGHTS_WAIT_PERIODS = 2;
const SAMPLES_PER_BREATH = 128;
const LEAST_LAP_SECONDS = 0.001;
const GROWTH_POLL_MS = 20;
/** A take that has not grown for this long has lost its recorder. */
const GROWTH_PATIENCE_MS = 30_000;

/** The samples of a run in the order they are sent, lap after lap. A batch is empty while a growing take is awaited. */
export async function* cuesOf(take: LoadedTake, plan: RunPlan): AsyncGenerator<(Cue | LightCue)[]> {
  const { direction } = plan;
  let { startSeconds: origin, fresh } = plan;
  for (let base = 0; ; fresh = true) {
    const latest = new Map<PlayedSource, Cue>();
    let lightsDistance = 0;
    for await (const samples of lap(take, origin, direction)) {
      const cues: (Cue | LightCue)[] = [];
      for (const sample of samples) {
        if ("changes" in sample) {
          const { seconds, changes } = sample;
          cues.push({ seconds, changes, distance: (lightsDistance = base + Math.abs(seconds - origin)) });
          continue;
        }
        const camera = take.cameraOf(sample);
        const reading = camera.describe(sample);
        if (reading) await reading;
        const before = latest.get(camera);
        const distance =
          plan.even && before ? evenlyAfter(before, sample, direction) : base + Math.abs(sample.seconds - origin);
        const cue = {
          camera,
          sample,
          seconds: sample.seconds,
          distance,
          carried: (before ? camera.isRedescribed(before.sample, sample, direction) : fresh)
            ? camera.staticFor(sample)
            : undefined,
        };
        latest.set(camera, cue);
        if (cues.push(cue) % SAMPLES_PER_BREATH === 0) take.reader.meanwhile?.();
      }
      yield cues;
    }
    if (!plan.loop) return;
    const firsts = await take.firstSamples(direction > 0 ? take.range.from : take.range.to, direction);
    const [first] = firsts.values();
    if (!first && !take.lights) return;
    origin = take.lights ? take.bounds[direction > 0 ? 0 : 1] : first!.seconds;
    if (take.lights) base = Math.max(base + LEAST_LAP_SECONDS, lightsDistance);
    // The next lap begins as soon as every camera has had one whole period since its last sample.
    for (const [camera, { distance }] of latest) {
      const own = firsts.get(camera);
      base = Math.max(base, own ? distance + camera.periodSeconds - Math.abs(own.seconds - origin) : distance);
    }
  }
}

function evenlyAfter({ camera, sample: before, distance }: Cue, sample: TakeSample, direction: Direction): number {
  const elapsed = Math.abs(sample.seconds - before.seconds);
  const counted = 1 + (direction > 0 ? sample : before).row.lostBefore;
  const timed =
    elapsed > Math.max(DROPOUT_SECONDS, 2.5 * camera.periodSeconds) ? Math.round(elapsed / camera.periodSeconds) : 1;
  return distance + Math.max(counted, timed) * camera.periodSeconds;
}

async function* lap(
  take: LoadedTake,
  fromSeconds: number,
  direction: Direction,
): AsyncGenerator<(TakeSample | LightFrame)[]> {
  const { reader, location } = take;
  const track = take.lights && new LightTrack(reader, take.lights.universes);
  if (track) yield [await track.jumpTo(fromSeconds)];
  for (let next = fromSeconds, idleMs = 0; ;) {
    const open = location.growing && reader.isUnfinished && reader.contents.summary.duration < take.range.to;
    const tracking = direction > 0 ? take.fewSamples(next) : take.samples(next, direction);
    for await (const samples of track ? withLights(take, track, next, direction) : tracking) {
      next = samples.at(-1)!.seconds + direction * HAIR_SECONDS;
      yield samples;
    }
    if (!open || direction < 0 || idleMs > GROWTH_PATIENCE_MS) return;
    yield [];
    await sleep(GROWTH_POLL_MS);
    idleMs = (await reader.grow()) ? 0 : idleMs + GROWTH_POLL_MS;
  }
}

/** Each batch ends with a frame, empty if need be, so that time passes where nothing changes. */
async function* withLights(take: LoadedTake, track: LightTrack, fromSeconds: number, direction: Direction) {
  const end = take.bounds[direction > 0 ? 1 : 0];
  const [lead] = take.cameras;
  const waiting: LightFrame[] = [];
  for (let from = fromSeconds, to; (end - from) * direction >= 0; from = to + direction * HAIR_SECONDS) {
    to = Math.abs(end - from) > LIGHTS_STRIDE_SECONDS ? from + direction * LIGHTS_STRIDE_SECONDS : end;
    const batch: (TakeSample | LightFrame)[] = await track.walkTo(to);
    for await (const samples of take.samples(from, direction, to)) batch.push(...samples);
    batch.sort((a, b) => (a.seconds - b.seconds) * direction).push({ seconds: to, changes: [] });
    yield direction < 0 && lead ? onFramesOf(lead, batch, waiting) : batch;
  }
}

/**
 * Backwards, a frame is on show during the time before it was recorded, whose lights are the previous frame's. So
 * their changes wait for the camera's next frame, and each frame is lit as it is when paused.
 */
function onFramesOf(camera: PlayedSource, batch: (TakeSample | LightFrame)[], waiting: LightFrame[]) {
  return batch.flatMap((item): (TakeSample | LightFrame)[] => {
    const isFrame = !("changes" in item) && camera.route.streams.some(({ id }) => id === item.stream);
    const isOverdue = waiting[0] && waiting[0].seconds - item.seconds > LIGHTS_WAIT_PERIODS * camera.periodSeconds;
    const due = isFrame || isOverdue ? waiting.splice(0).flatMap(({ changes }) => changes) : [];
    const latest = [...new Map(due.map((change) => [universeKey(change.universe), change])).values()];
    const frames = latest.length > 0 ? [{ seconds: item.seconds, changes: latest }] : [];
    if (!("changes" in item) || item.changes.length === 0) return [...frames, item];
    waiting.push(item);
    return frames;
  });
}
