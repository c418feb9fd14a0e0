import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { serve, start, until } from "../../support/program.js";
import { range } from "../../support/wire.js";
import { inRounds, median, percentile, pluck, spread } from "../figures.js";
import { cpuSeconds } from "../processes.js";
import { REAL_TIME, expectCount, lengthsFrom, LONG_LIFE, succeeded, trafficTools } from "../traffic.js";

const [CAMERAS, HZ, SHIFT] = [range(4, 1), 60, 50];
const BARE_RELAY = fileURLToPath(new URL("../contenders/bare-relay.js", import.meta.url));

async function throughDeck(deck, delayMs) {
  for (const live of CAMERAS) {
    const { status, body } = await deck.request("PUT", `/outputs/${live}`, {
      source: live + SHIFT,
      live,
      delayMs,
      engine: "unreal",
    });
    if (status !== 200) throw new Error(body.detail);
  }
  return () => Promise.all(CAMERAS.map((live) => deck.remove(`/outputs/${live}`)));
}

/** With the real-time policy where the deck has it. */
async function throughBareRelay(deck, delayMs) {
  const node = [process.execPath, BARE_RELAY, deck.udpPort, CAMERAS.length, SHIFT, delayMs];
  const [command, ...args] = [...REAL_TIME, ...node];
  const relay = start(command, args, LONG_LIFE);
  await until(() => relay.stdout.includes("ready"));
  return relay.stop;
}

/** By the kernel's stamps, how far each packet misses its delay. */
async function measure(tools, seconds, open, delayMs) {
  const deck = await serve({ flags: ["--sources", "1-4"], ...LONG_LIFE });
  const close = await open(deck, delayMs);
  const stop = await tools.listen(
    deck.udpPort,
    CAMERAS.flatMap((source) => [source, source + SHIFT]),
  );
  await deck.post("/recorder/start");
  const cpu = cpuSeconds(deck.child.pid);
  await succeeded(tools.cameras(deck.udpPort, CAMERAS.length, HZ, seconds));
  const share = ((cpuSeconds(deck.child.pid) - cpu) * 100) / seconds;
  await sleep(delayMs + 200);
  const [stamps, { streams }] = [await stop(), await deck.post("/recorder/stop")];
  await close();
  await deck.stop();
  const errors = CAMERAS.flatMap((source) => {
    const [came, left] = [stamps.get(source), stamps.get(source + SHIFT)];
    expectCount("Packets relayed", left.length, HZ * seconds);
    expectCount("Samples recorded", streams.find((it) => it.source === source).samples, HZ * seconds);
    return left.map((at, i) => Math.abs((at - came[i]) * 1000 - delayMs));
  });
  return { middle: median(errors), p99: percentile(errors, 0.99), share };
}

export async function run({ short }) {
  const { rounds, seconds } = short ? { rounds: 1, seconds: 1 } : lengthsFrom({ rounds: 3, seconds: 20 });
  const delays = short ? [5] : [0, 5, 80].filter((it) => `${it}`.startsWith(process.env.BENCH_ONLY ?? ""));
  const tools = trafficTools();
  const rows = [];
  for (const delayMs of delays) {
    const { ours, bare } = await inRounds(rounds, {
      ours: () => measure(tools, seconds, throughDeck, delayMs),
      bare: () => measure(tools, seconds, throughBareRelay, delayMs),
    });
    const row = (what, key, unit = "ms", peer = "bare Node relay") => ({
      what: `Relay of 4 cameras at 60 Hz while recording, ${delayMs > 0 ? `delayed ${delayMs} ms` : "no delay"}: ${what}`,
      ours: spread(pluck(ours, key), unit),
      beside: `${peer} ${spread(pluck(bare, key), unit)}`,
    });
    const [what, target] = delayMs > 0 ? ["error", 0.5] : ["time added", 1];
    rows.push(
      row(`median ${what}`, "middle"),
      { ...row("99th percentile", "p99"), target: `${target} ms`, met: median(pluck(ours, "p99")) < target },
      row("the deck's CPU", "share", "%", "only recording"),
    );
  }
  return rows;
}
