import { rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { freshPort, start, until } from "../../support/program.js";
import { scratchFile } from "../../support/scratch.js";
import { range } from "../../support/wire.js";
import { inRounds, median, pluck, spread } from "../figures.js";
import { cpuSeconds } from "../processes.js";
import { recorded } from "../recording.js";
import { canRunAsRoot, LONG_LIFE, succeeded, trafficTools } from "../traffic.js";

const EMPTY_HANDLER = fileURLToPath(new URL("../empty-handler.js", import.meta.url));
const [SLOWER, FASTER] = [
  [180, 120, 60],
  [300, 360, 480, 600],
];

/** Both baselines say when they are listening, and at their end how many packets they had. */
async function baseline(tools, { sources, hz, seconds }, begin) {
  const port = freshPort();
  const running = begin(port);
  await until(() => running.stderr.includes("listening"));
  const cpu = cpuSeconds(running.child.pid);
  await succeeded(tools.cameras(port, sources, hz, seconds));
  await sleep(1100);
  const used = cpuSeconds(running.child.pid) - cpu;
  const count = Number(/(\d+) packets captured/.exec((await running.stop()).stderr)[1]);
  return { microseconds: (used * 1e6) / count, lost: sources * hz * seconds - count };
}

async function highestRate(tools, load, passedAtFirst) {
  let highest = passedAtFirst ? load.hz : 0;
  for (const hz of passedAtFirst ? FASTER : SLOWER) {
    const passed = (await recorded(tools, { ...load, hz })).lost === 0;
    if (passed) highest = hz;
    if (passed !== passedAtFirst) break;
  }
  return highest;
}

export async function run({ short }) {
  const tools = trafficTools();
  const load = short ? { sources: 20, hz: 240, seconds: 1 } : { sources: 200, hz: 240, seconds: 60 };
  const brief = { ...load, seconds: Math.min(load.seconds, 15) };
  const capture = scratchFile("dump.pcap");
  const dump = (port) =>
    start("tcpdump", ["-ni", "lo", "-Z", "root", "-B", 65536, "-w", capture, `udp port ${port}`], LONG_LIFE);
  const runs = await inRounds(short ? 1 : 3, {
    ours: () => recorded(tools, { ...load, stamped: [1, load.sources / 2, load.sources] }),
    empty: () =>
      baseline(tools, brief, (port) => start(process.execPath, [EMPTY_HANDLER, port, load.sources], LONG_LIFE)),
    tcpdump: canRunAsRoot("tcpdump") && (() => baseline(tools, brief, dump).finally(() => rmSync(capture))),
    few: () => recorded(tools, { ...brief, sources: 16, stamped: range(16, 1) }),
  });
  const cell = (name, key, unit) => spread(pluck(runs[name], key), unit);
  const typical = (name, key) => median(pluck(runs[name], key));
  const both = (key, unit) => `empty Node handler ${cell("empty", key, unit)}; tcpdump ${cell("tcpdump", key, unit)}`;
  const stamps = (name) => `median ${cell(name, "stampMedian", "ms")}, 99th percentile ${cell(name, "stampP99", "ms")}`;
  const whole = runs.ours.every(({ lost }) => lost === 0);
  const what = "Recording 200 sources at 240 Hz for 60 s";
  return [
    { what: `${what}: lost`, ours: cell("ours", "lost"), beside: both("lost"), target: "None", met: whole },
    {
      what: `${what}: CPU for a sample`,
      ours: cell("ours", "microseconds", "µs"),
      beside: both("microseconds", "µs"),
      target: "2.5x the empty handler",
      met: typical("ours", "microseconds") <= 2.5 * typical("empty", "microseconds"),
    },
    {
      what: `${what}: memory`,
      ours: cell("ours", "megabytes", "MB"),
      target: "300 MB",
      met: typical("ours", "megabytes") < 300,
    },
    ...(short
      ? []
      : [{ what: "Highest rate with no loss, for 200 sources", ours: `${await highestRate(tools, load, whole)} Hz` }]),
    { what: "Arrival stamps under that load", ours: stamps("ours"), beside: "the kernel's stamps" },
    {
      what: "Arrival stamps with 16 sources",
      ours: stamps("few"),
      beside: "the kernel's stamps",
      target: "99th percentile 1 ms",
      met: typical("few", "stampP99") < 1,
    },
  ];
}
