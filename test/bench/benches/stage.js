// A full stage, recorded and then replayed by a deck with no privileges. The kernel stamps each packet both times.
import { rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { freshPort, serve, start, until } from "../../support/program.js";
import { range } from "../../support/wire.js";
import { inRounds, median, percentile, pluck, spread } from "../figures.js";
import { errorsOf } from "../playing.js";
import { cpuSeconds } from "../processes.js";
import { REAL_TIME, expectCount, lengthsFrom, LONG_LIFE, succeeded, trafficTools, UNPRIVILEGED } from "../traffic.js";

const DESK = fileURLToPath(new URL("../contenders/desk.js", import.meta.url));
const DESK_HZ = 44;

const p99Ms = (errors) => percentile(errors.map(Math.abs), 0.99) * 1000;

async function stamped(tools, deck, sources, work) {
  const stop = await tools.listen(deck.udpPort, range(sources, 1));
  const cpu = cpuSeconds(deck.child.pid);
  const result = await work();
  return { result, cpuSeconds: cpuSeconds(deck.child.pid) - cpu, stamps: [...(await stop()).values()] };
}

async function roundTrip(tools, { sources, hz, universes }, seconds) {
  const sacnPort = freshPort();
  const flags = universes ? ["--sacn", `1-${universes}`, "--sacn-port", sacnPort] : [];
  const deck = await serve({ within: UNPRIVILEGED, flags, ...LONG_LIFE });
  const live = await stamped(tools, deck, sources, async () => {
    await deck.post("/recorder/start");
    const desk = universes && start(process.execPath, [DESK, sacnPort, universes, seconds], LONG_LIFE);
    // Real cameras do not wait for the deck's cores.
    const cameras = tools.cameras(deck.udpPort, sources, hz, seconds, REAL_TIME);
    await Promise.all([succeeded(cameras), desk && succeeded(desk)]);
    return deck.post("/recorder/stop");
  });
  const kept = live.result.streams.reduce((sum, { samples, packets }) => sum + (samples ?? packets ?? 0), 0);
  expectCount("Samples and packets recorded", kept, (sources * hz + (universes ?? 0) * DESK_HZ) * seconds);
  const replay = await stamped(tools, deck, sources, async () => {
    await deck.post(`/players/main/play?take=last&force&lights=${Boolean(universes)}`);
    await sleep(seconds * 1000 + 100);
    await until(async () => (await deck.get("/players/main")).state === "stopped");
    return deck.get("/players/main");
  });
  await deck.stop();
  rmSync(deck.dir, { recursive: true });
  const offsets = replay.stamps.flatMap((stamps, source) => {
    expectCount("Packets replayed", stamps.length, hz * seconds);
    return stamps.map((at, i) => at - live.stamps[source][i]);
  });
  const middle = median(offsets);
  return {
    p99: p99Ms(offsets.map((offset) => offset - middle)),
    sender: p99Ms(live.stamps.flatMap((stamps) => errorsOf(stamps, hz, hz * seconds))),
    recording: (100 * live.cpuSeconds) / seconds,
    playing: (100 * replay.cpuSeconds) / seconds,
    warnings: Number(replay.result.warning !== null),
  };
}

export async function run({ short }) {
  const { rounds, seconds } = short ? { rounds: 1, seconds: 1 } : lengthsFrom({ rounds: 5, seconds: 10 });
  const sources = short ? 20 : 200;
  const loads = {
    "200 sources at 60 Hz": { sources, hz: 60, targetMs: 1 },
    "200 sources at 240 Hz": { sources, hz: 240, targetMs: 1000 / 240 },
    "A camera at 60 Hz beside 256 universes": { sources: 1, hz: 60, universes: short ? 16 : 256 },
  };
  const tools = trafficTools();
  const chosen = Object.entries(loads).filter(([what]) => what.includes(process.env.BENCH_ONLY ?? ""));
  const runs = await inRounds(
    rounds,
    Object.fromEntries(chosen.map(([what, load]) => [what, () => roundTrip(tools, load, seconds)])),
  );
  return chosen.flatMap(([what, { targetMs }]) => {
    const cell = (key, unit) => spread(pluck(runs[what], key), unit);
    const warned = pluck(runs[what], "warnings").filter(Boolean).length;
    return [
      {
        what: `${what}, replayed: 99th percentile of each packet against its arrival`,
        ours: `${cell("p99", "ms")}; said to be late in ${warned} of ${rounds}`,
        beside: `the C loop that sent it, against an even grid ${cell("sender", "ms")}`,
        ...(targetMs && { target: spread([targetMs], "ms"), met: median(pluck(runs[what], "p99")) < targetMs }),
      },
      {
        what: `${what}: share of a core`,
        ours: `recording ${cell("recording", "%")}; replaying ${cell("playing", "%")}`,
      },
    ];
  });
}
