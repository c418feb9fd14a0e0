// A take and a capture of the same evenly timed samples, and how evenly a sender gets them out.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ByteWriter } from "../../dist/format/bytes.js";
import { pcapHeader, udpHeaders, writePcapRecord } from "../../dist/format/pcap/pcap-writer.js";
import { serve, start, until } from "../support/program.js";
import { scratchFile, scratchFolder } from "../support/scratch.js";
import { steadily, writeTake } from "../support/takes.js";
import { range, sample } from "../support/wire.js";
import { median } from "./figures.js";
import { canRunAsRoot, expectCount, LONG_LIFE, succeeded } from "./traffic.js";

const PLAYED = 101;
const REPLAYED = 102;

function padded(n) {
  const plain = sample(n, { source: PLAYED, fps: 60, tracker: { notes: "" } });
  return { ...plain, tracker: { notes: "-".repeat(900 - JSON.stringify(plain).length) } };
}

/** The seconds by which each packet misses an even grid, which is laid so that half are early and half late. */
export function errorsOf(stamps, hz, count) {
  expectCount("Packets stamped", stamps.length, count);
  const offsets = stamps.map((seconds, i) => seconds - i / hz);
  const middle = median(offsets);
  return offsets.map((offset) => offset - middle);
}

/** @param program another release of the deck, as a command */
export async function playersOf(tools, hz, seconds, program) {
  const count = Math.round(hz * seconds);
  const arrivals = steadily(range(count).map(padded), hz, { source: PLAYED, start: 0.001 });
  const dir = scratchFolder();
  writeTake(join(dir, "paced.vrs"), arrivals, { id: "paced" });
  const deck = await serve({ dir, program, flags: ["--sources", "1-16"], ...LONG_LIFE });
  const measured = async (source, send) => {
    const stop = await tools.listen(deck.udpPort, [source]);
    await send();
    return errorsOf((await stop()).get(source), hz, count);
  };
  const capture = captureOf(arrivals, deck.udpPort);
  return {
    deck,
    count,
    ours: () =>
      measured(PLAYED, async () => {
        await deck.post("/players/paced/play?take=paced");
        await sleep(seconds * 1000 + 50);
        await until(async () => (await deck.get("/players/paced")).state === "stopped");
      }),
    tcpreplay:
      canRunAsRoot("tcpreplay") &&
      (() => measured(REPLAYED, () => succeeded(start("tcpreplay", ["-q", "-i", "lo", capture], LONG_LIFE)))),
  };
}

/** Frames put on `lo` by hand are routed as a stranger's, so they come from an address kept for documentation. */
function captureOf(arrivals, port) {
  const [path, writer] = [scratchFile("paced.pcap"), new ByteWriter().bytes(pcapHeader())];
  const headers = udpHeaders({ address: "192.0.2.1", port }, { address: `239.135.1.${REPLAYED}`, port });
  headers[22] = 0; // TTL
  for (const { at, datagram } of arrivals) writePcapRecord(writer, 1, Math.round(at * 1e9), headers, datagram);
  writeFileSync(path, writer.written());
  return path;
}
