// Code that has not run yet is about five times as slow, which would make the first second of a full stage late.
import { setTimeout as sleep } from "node:timers/promises";
import { DMX_HERTZ } from "../../format/dmx/packet.js";
import { clockSeconds } from "../runtime/clock.js";
import { cuesOf } from "./cues.js";
import { BUSY_HERTZ, LoadedTake, type TakeContext } from "./loaded-take.js";
import type { PlayOptions } from "./play-options.js";
import { Transport } from "./transport.js";
import { MUTE_WIRES } from "./wires.js";

const LIGHT_CUES = 12_000;
const [MUTE_SAMPLES, MUTE_HERTZ, MOST_SECONDS] = [20_000, 48_000, 0.75];
const LOOK_MS = 20;

const warmed = new Set<"lights" | "cameras">();

async function readLights(take: LoadedTake): Promise<void> {
  const plan = { startSeconds: take.bounds[0], direction: 1, loop: false, even: false, fresh: false } as const;
  let read = 0;
  for await (const cues of cuesOf(take, plan)) if (cues.length === 0 || (read += cues.length) >= LIGHT_CUES) return;
}

async function playMutely(original: LoadedTake, given: PlayOptions, context: TakeContext): Promise<void> {
  const rate = Math.max(1, MUTE_HERTZ / original.samplesPerSecond);
  const options = { ...given, rate, loop: true, output: null, chase: null, lights: false };
  const take = await LoadedTake.open(original.location, options, { ...context, wires: MUTE_WIRES });
  const transport = new Transport(take, options, context, () => undefined);
  try {
    await transport.play();
    for (const end = clockSeconds() + MOST_SECONDS; transport.sent < MUTE_SAMPLES && clockSeconds() < end;) {
      await sleep(LOOK_MS);
      transport.run?.topUp();
    }
  } finally {
    transport.stop();
    await take.close();
  }
}

/** Goes through the start of a busy take, and sends none of it. It does so once in the life of the thread. */
export async function warmUpFor(take: LoadedTake, options: PlayOptions, context: TakeContext): Promise<void> {
  const packetsPerSecond = take.samplesPerSecond + DMX_HERTZ * (take.lights?.universes.length ?? 0);
  if (take.lights && packetsPerSecond >= BUSY_HERTZ && !warmed.has("lights")) {
    warmed.add("lights");
    await readLights(take);
  }
  if (take.hasBusyCameras && !warmed.has("cameras")) {
    warmed.add("cameras");
    // Options that suit only an output may be refused here, and the take plays all the same.
    await playMutely(take, options, context).catch(() => undefined);
  }
}
