// Real consoles in Chromium. Here it shares the deck's processors, which on a stage it would not.
import { setTimeout as sleep } from "node:timers/promises";
import { closeBrowser, openConsole } from "../../support/browser.js";
import { afterTest } from "../../support/scratch.js";
import { inRounds, median, percentile, pluck, spread } from "../figures.js";
import { playersOf } from "../playing.js";
import { succeeded, trafficTools } from "../traffic.js";

const HZ = 240;
const VIEWS = ["", "", "takes", "takes/paced", "stage"];

export async function run({ short }) {
  const [rounds, seconds] = short ? [1, 1] : [5, 10];
  const tools = trafficTools();
  const { deck, ours } = await playersOf(tools, HZ, seconds);
  afterTest(closeBrowser);
  async function measured(views) {
    const pages = [];
    for (const view of views) pages.push(await openConsole(deck, view));
    for (const page of pages) await page.shows("Standby");
    // Opening five browsers at once is not what is measured.
    await sleep(short ? 0 : 3000);
    const [errors] = await Promise.all([ours(), succeeded(tools.cameras(deck.udpPort, 4, 60, seconds))]);
    for (const page of pages) await page.context().close();
    const microseconds = errors.map((error) => Math.abs(error) * 1e6);
    return { "median error": median(microseconds), "99th percentile": percentile(microseconds, 0.99) };
  }
  const { none, five } = await inRounds(rounds, { none: () => measured([]), five: () => measured(VIEWS) });
  return Object.keys(five[0]).map((figure) => ({
    what: `Pacing at ${HZ} Hz with four live sources and five consoles open: ${figure}`,
    ours: spread(pluck(five, figure), "µs"),
    beside: `no console ${spread(pluck(none, figure), "µs")}`,
  }));
}
