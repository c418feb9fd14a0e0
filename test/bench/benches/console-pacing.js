// Real consoles in Chromium, which here shares the deck's processors. On a stage the deck has only their event streams.
import { setTimeout as sleep } from "node:timers/promises";
import { closeBrowser, openConsole } from "../../support/browser.js";
import { afterTest } from "../../support/scratch.js";
import { inRounds, median, percentile, pluck, spread } from "../figures.js";
import { playersOf } from "../playing.js";
import { followEvents, succeeded, trafficTools } from "../traffic.js";

const HZ = 240;
const VIEWS = ["", "", "takes", "takes/paced", "stage"];

export async function run({ short }) {
  const [rounds, seconds] = short ? [1, 1] : [5, 10];
  const tools = trafficTools();
  const { deck, ours } = await playersOf(tools, HZ, seconds);
  afterTest(closeBrowser);
  async function measured() {
    const [errors] = await Promise.all([ours(), succeeded(tools.cameras(deck.udpPort, 4, 60, seconds))]);
    const microseconds = errors.map((error) => Math.abs(error) * 1e6);
    return { "median error": median(microseconds), "99th percentile": percentile(microseconds, 0.99) };
  }
  const { none, streams, five } = await inRounds(rounds, {
    none: measured,
    async streams() {
      const leaving = new AbortController();
      const following = VIEWS.map(() => followEvents(deck, leaving.signal));
      const [figures] = await Promise.all([measured().finally(() => leaving.abort()), ...following]);
      return figures;
    },
    async five() {
      const pages = [];
      for (const view of VIEWS) pages.push(await openConsole(deck, view));
      for (const page of pages) await page.shows("Standby");
      // Opening five browsers at once is not what is measured.
      await sleep(short ? 0 : 3000);
      const figures = await measured();
      for (const page of pages) await page.context().close();
      return figures;
    },
  });
  return Object.keys(five[0]).map((figure) => ({
    what: `Pacing at ${HZ} Hz with four live sources and five consoles open: ${figure}`,
    ours: spread(pluck(five, figure), "µs"),
    beside: `their event streams alone ${spread(pluck(streams, figure), "µs")}; no console ${spread(pluck(none, figure), "µs")}`,
  }));
}
