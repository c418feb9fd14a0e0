import { setTimeout as sleep } from "node:timers/promises";
import type { TakeSample } from "../../storage/take/take-reader.js";
import type { Cue, Lane } from "./lane.js";
import type { Direction, Reel } from "./reel.js";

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

/** The smallest step that tells two samples of a take apart. */
export const HAIR_SECONDS = 2e-10;
/** When evening out, a longer silence is a dropout and is kept. A shorter one is jitter. */
const DROPOUT_SECONDS = 0.3;
const GROWTH_POLL_MS = 20;
/** A take that has not grown for this long has lost its recorder. */
const GROWTH_PATIENCE_MS = 30_000;

/** The samples of a run in the order they are sent, lap after lap. A batch is empty while a growing take is awaited. */
export async function* cuesOf(reel: Reel, plan: RunPlan): AsyncGenerator<Cue[]> {
  const { direction } = plan;
  let { startSeconds: origin, fresh } = plan;
  for (let base = 0; ; fresh = true) {
    const latest = new Map<Lane, Cue>();
    for await (const samples of lap(reel, origin, direction)) {
      const cues: Cue[] = [];
      for (const sample of samples) {
        const lane = reel.laneOf(sample);
        const before = latest.get(lane);
        const distance =
          plan.even && before ? evenlyAfter(before, sample, direction) : base + Math.abs(sample.seconds - origin);
        const cue = { lane, sample, distance, carried: fresh && !before ? await reel.staticFor(sample) : undefined };
        latest.set(lane, cue);
        cues.push(cue);
      }
      yield cues;
    }
    const firsts = plan.loop
      ? await reel.firstSamples(direction > 0 ? reel.range.from : reel.range.to, direction)
      : undefined;
    const [first] = firsts?.values() ?? [];
    if (!first) return;
    origin = first.seconds;
    // The next lap begins as soon as every lane has had one whole period since its last sample.
    for (const [lane, { distance }] of latest) {
      const own = firsts!.get(lane);
      base = Math.max(base, own ? distance + lane.periodSeconds - Math.abs(own.seconds - origin) : distance);
    }
  }
}

function evenlyAfter({ lane, sample: before, distance }: Cue, sample: TakeSample, direction: Direction): number {
  const elapsed = Math.abs(sample.seconds - before.seconds);
  const counted = 1 + (direction > 0 ? sample : before).row.lostBefore;
  const timed =
    elapsed > Math.max(DROPOUT_SECONDS, 2.5 * lane.periodSeconds) ? Math.round(elapsed / lane.periodSeconds) : 1;
  return distance + Math.max(counted, timed) * lane.periodSeconds;
}

async function* lap(reel: Reel, fromSeconds: number, direction: Direction): AsyncGenerator<TakeSample[]> {
  const { reader, location } = reel;
  for (let next = fromSeconds, idleMs = 0; ;) {
    const open = location.growing && reader.isUnfinished && reader.contents.summary.duration < reel.range.to;
    for await (const samples of reel.samples(next, direction)) {
      next = samples.at(-1)!.seconds + direction * HAIR_SECONDS;
      yield samples;
    }
    if (!open || direction < 0 || idleMs > GROWTH_PATIENCE_MS) return;
    yield [];
    await sleep(GROWTH_POLL_MS);
    idleMs = (await reader.grow()) ? 0 : idleMs + GROWTH_POLL_MS;
  }
}
