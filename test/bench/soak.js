// node test/bench/soak.js [MINUTES]. One server records, cuts, plays, loops and exports over and over, while a console's
// event stream comes and goes. It fails if a sample goes missing, and prints what the server holds as time passes.
import { setTimeout as sleep } from "node:timers/promises";
import { sacn } from "../support/lighting.js";
import { sender } from "../support/network.js";
import { freshPort, serve, until } from "../support/program.js";
import { cleanUp } from "../support/scratch.js";
import { range } from "../support/wire.js";
import { median, pluck } from "./figures.js";
import { handles, ownMegabytes, threads } from "./processes.js";
import { expectCount, LONG_LIFE, succeeded, trafficTools } from "./traffic.js";

const [SOURCES, HZ, SECONDS, LIGHT_PACKETS, REPORTS] = [4, 60, 4, 100, 6];
const FORMATS = ["fbx", "csv", "usda", "glb", "lights-csv", "pcap"];
const minutes = Number(process.argv[2] ?? 60);

async function round(tools, deck, desk, n) {
  const leaving = new AbortController();
  const { body } = await fetch(`${deck.url}/api/v1/events`, { signal: leaving.signal });
  const following = body.pipeTo(new WritableStream()).catch(() => undefined);
  await deck.post(`/recorder/start?slate=S${n % 20}`);
  const fade = range(LIGHT_PACKETS).map((i) => sacn([i], { sequence: i, options: i < LIGHT_PACKETS - 3 ? 0 : 0x40 }));
  await Promise.all([succeeded(tools.cameras(deck.udpPort, SOURCES, HZ, SECONDS)), desk.sendAll(fade, 25)]);
  const { id, streams } = await deck.post("/recorder/stop");
  const sent = SOURCES * HZ * SECONDS;
  expectCount(
    "Recorded",
    streams.reduce((sum, { samples }) => sum + samples, 0),
    sent + LIGHT_PACKETS,
  );

  const stop = await tools.listen(deck.udpPort, range(SOURCES, 101));
  const remap = range(SOURCES, 1).map((source) => `${source}=${source + 100}`);
  await deck.post(`/players/main/play?take=${id}&rate=2&lights&remap=${remap}`);
  await until(async () => (await deck.get("/players/main")).state === "stopped");
  expectCount("Played", [...(await stop()).values()].flat().length, sent);

  await deck.post("/players/main/play?loop&rate=8");
  await deck.get(`/takes/${id}/export?format=${FORMATS[n % FORMATS.length]}&source=1`);
  const { bytes } = await deck.request("GET", `/takes/${id}/export?format=jsonl`);
  expectCount("Exported", bytes.toString().split("\n").length - 1, sent);
  await sleep(1500);
  await deck.post("/players/main/stop");
  leaving.abort();
  await following;
  return sent;
}

try {
  const [tools, sacnPort] = [trafficTools(), freshPort()];
  const deck = await serve({
    flags: ["--sacn", 1, "--sacn-port", sacnPort],
    timeout: minutes * 60_000 + LONG_LIFE.timeout,
  });
  const [desk, { pid }, began] = [await sender(sacnPort, "239.255.0.1"), deck.child, performance.now()];
  let [takes, samples] = [0, 0];
  console.log(
    "| Minute | Takes | Samples sent, recorded, played and exported | MB | Handles | Threads |\n| - | - | - | - | - | - |",
  );
  for (const report of range(REPORTS, 1)) {
    const held = [];
    do {
      samples += await round(tools, deck, desk, takes++);
      held.push({ megabytes: ownMegabytes(pid), handles: handles(pid), threads: threads(pid) });
    } while (performance.now() - began < (minutes * 60_000 * report) / REPORTS);
    const typical = ["megabytes", "handles", "threads"].map((key) => Math.round(median(pluck(held, key))));
    console.log(`| ${[Math.round((performance.now() - began) / 60_000), takes, samples, ...typical].join(" | ")} |`);
  }
} finally {
  await cleanUp();
}
