// From sending the HTTP request until the wanted sample arrives on a socket.
import { linkSync } from "node:fs";
import { join } from "node:path";
import { receiver } from "../../support/network.js";
import { serve, until } from "../../support/program.js";
import { seeded } from "../../support/random.js";
import { scratchFolder } from "../../support/scratch.js";
import { unpack } from "../../support/wire.js";
import { inRounds, median, pluck, spread } from "../figures.js";
import { FPS, takeLasting } from "../long-take.js";

const ACTIONS = {
  open: "Opening a take and playing from a point in it",
  seek: "Seeking while it plays",
  timecode: "The same by timecode",
};

export async function run({ short }) {
  const takes = { minute: takeLasting(60), long: takeLasting(short ? 120 : 36_000) };
  const dir = scratchFolder();
  for (const { id, path } of Object.values(takes)) linkSync(path, join(dir, `${id}.vrs`));
  const deck = await serve({ dir });
  const heard = await receiver(deck.udpPort);
  const random = seeded(1);

  async function msUntil(second, request) {
    const isWanted = ({ datagram }) => JSON.parse(unpack(datagram).payload).timing.sequenceNumber === second * FPS;
    heard.clear();
    const began = performance.now();
    await request();
    return (await until(() => heard.packets.find(isWanted))).atMs - began;
  }

  async function openAndSeek({ id: take, count }) {
    // In different halves, so that the seek finds nothing cached.
    const half = count / FPS / 2;
    const [from, to] = [1 + random(half - 10), half + random(half - 10)];
    const open = await msUntil(from, () => deck.post("/players/a/play", { take, from }));
    const seek = await msUntil(to, () => deck.post("/players/a/seek", { to }));
    const between = Math.floor((from + to) / 2);
    const label = new Date((36_000 + between) * 1000).toISOString().slice(11, 19);
    const timecode = await msUntil(between, () => deck.post("/players/a/seek", { to: `${label}:00` }));
    await deck.remove("/players/a");
    return { open, seek, timecode };
  }

  const runs = await inRounds(short ? 2 : 51, {
    minute: () => openAndSeek(takes.minute),
    long: () => openAndSeek(takes.long),
  });
  return Object.entries(ACTIONS).map(([action, words]) => {
    const [long, minute] = [pluck(runs.long, action), pluck(runs.minute, action)];
    return {
      what: `${words}, to the first packet: ${short ? "two minutes" : "ten hours"} at ${FPS} Hz`,
      ours: spread(long, "ms"),
      beside: `one minute ${spread(minute, "ms")}`,
      target: "within 2x, and at most 20 ms",
      met: median(long) <= Math.min(20, 2 * median(minute)),
    };
  });
}
