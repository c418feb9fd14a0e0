// Runs in a network namespace of its own. It pulls a link under a rolling take, then removes the link and makes it
// again, and prints the take. The link's two ends are both in the namespace, so it leads nowhere.
import { execFileSync } from "node:child_process";
import { networkInterfaces } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { serve, trackdeck, until } from "./program.js";
import { cleanUp } from "./scratch.js";

if (Object.keys(networkInterfaces()).length > 0) throw new Error("This must run in a new network namespace.");

const ip = (words) => execFileSync("ip", words.split(" "));
const makeLink = () =>
  [
    "link add stage0 type veth peer name stage1",
    "address add 192.0.2.1/24 dev stage0",
    "link set stage1 up",
    "link set stage0 up",
  ].forEach(ip);
const linkIsUp = () => until(() => networkInterfaces().stage0);

try {
  ip("link set lo up");
  makeLink();
  await linkIsUp();
  const deck = await serve({ flags: ["--interface", "stage0"] });
  const simulate = () =>
    trackdeck([
      "simulate",
      "--sources",
      200,
      "--rate",
      25,
      "--interface",
      "stage0",
      "--ttl",
      0,
      "--udp-port",
      deck.udpPort,
    ]);
  const hearMore = async () => {
    const before = (await deck.heard(200))?.samples ?? 0;
    await until(async () => (await deck.heard(200))?.samples > before + 40);
  };
  const outage = async (count) => {
    await until(() => deck.stderr.split("has gone down").length > count);
    await sleep(1200);
  };
  await deck.post("/recorder/start");
  const first = simulate();
  await hearMore();

  ip("link set stage0 down");
  await outage(1);
  ip("link set stage0 up");
  await hearMore();

  await first.stop();
  ip("link delete stage0");
  await outage(2);
  makeLink();
  await linkIsUp();
  simulate();
  await hearMore();
  console.log(JSON.stringify(await deck.post("/recorder/stop")));
} finally {
  await cleanUp();
}
