import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freshPort } from "../../support/program.js";
import { inRounds, median, percentile, pluck, spread } from "../figures.js";
import { errorsOf, playersOf } from "../playing.js";
import { cpuSeconds } from "../processes.js";
import { REAL_TIME, expectCount, followEvents, lengthsFrom, succeeded, trafficTools } from "../traffic.js";

const HZ = 240;

function figuresOf(errors) {
  const microseconds = errors.map((error) => Math.abs(error) * 1e6);
  return { middle: median(microseconds), p99: percentile(microseconds, 0.99) };
}

/** What an open console asks of the deck, and an export after an export. */
async function keepBusy(deck, signal) {
  const repeat = async (paths, restMs) => {
    while (!signal.aborted) await Promise.all([...paths.map((path) => deck.get(path)), sleep(restMs)]);
  };
  await Promise.all([
    followEvents(deck, signal),
    repeat(["/takes", "/players", "/takes/paced/samples"], 500),
    repeat(["/takes/paced/export?format=csv"], 0),
  ]);
}

async function withCpu({ deck, ours }) {
  const [cpu, began] = [cpuSeconds(deck.child.pid), performance.now()];
  const errors = await ours();
  return { ...figuresOf(errors), cpu: ((cpuSeconds(deck.child.pid) - cpu) * 1e5) / (performance.now() - began) };
}

export async function run({ short }) {
  const { rounds, seconds } = short ? { rounds: 1, seconds: 1 } : lengthsFrom({ rounds: 5, seconds: 10 });
  const tools = trafficTools();
  const { deck, count, ours, tcpreplay } = await playersOf(tools, HZ, seconds);
  const { BENCH_RELEASE } = process.env;
  const release =
    BENCH_RELEASE &&
    (await playersOf(tools, HZ, seconds, [process.execPath, resolve(BENCH_RELEASE, "dist/api/cli/main.js")]));
  const runs = await inRounds(rounds, {
    idle: () => withCpu({ deck, ours }),
    release: release && (() => withCpu(release)),
    async c() {
      const port = freshPort();
      const stop = await tools.listen(port, [1]);
      await succeeded(tools.cameras(port, 1, HZ, seconds, REAL_TIME));
      return figuresOf(errorsOf((await stop()).get(1), HZ, count));
    },
    tcpreplay: tcpreplay && (async () => figuresOf(await tcpreplay())),
    async busy() {
      const done = new AbortController();
      await deck.post("/recorder/start");
      const [cameras, busy] = [tools.cameras(deck.udpPort, 16, HZ, seconds + 2), keepBusy(deck, done.signal)];
      await sleep(1000);
      const errors = await ours();
      done.abort();
      await Promise.all([succeeded(cameras), busy]);
      const { streams } = await deck.post("/recorder/stop");
      expectCount(
        "Samples recorded",
        streams.reduce((sum, { samples }) => sum + samples, 0),
        16 * HZ * (seconds + 2),
      );
      return figuresOf(errors);
    },
  });
  const cell = (name, key, unit = "µs") => spread(pluck(runs[name], key), unit);
  const typical = (name, key) => median(pluck(runs[name], key));
  const row = (what, key) => ({
    what: `Pacing at 240 Hz: ${what}`,
    ours: cell("idle", key),
    beside: `C loop ${cell("c", key)}; tcpreplay ${cell("tcpreplay", key)}`,
    target: "No worse than the C loop",
    met: typical("idle", key) <= typical("c", key),
  });
  return [
    row("median error", "middle"),
    row("99th percentile", "p99"),
    {
      what: "Pacing at 240 Hz: CPU",
      ours: cell("idle", "cpu", "%"),
      target: "5.25% of a core",
      met: typical("idle", "cpu") <= 5.25,
    },
    {
      what: "The same, beside the first release",
      ours: cell("idle", "cpu", "%"),
      beside: `${cell("release", "cpu", "%")}, with a 99th percentile of ${cell("release", "p99")}`,
      target: "Half",
      met: release ? typical("idle", "cpu") <= typical("release", "cpu") / 2 : undefined,
    },
    {
      what: "Pacing while recording 16 sources, exporting and serving a console: 99th percentile",
      ours: cell("busy", "p99"),
      beside: `idle ${cell("idle", "p99")}`,
      target: "1,000 µs",
      met: typical("busy", "p99") < 1000,
    },
  ];
}
