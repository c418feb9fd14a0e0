// In Chromium, from following a link to a take until its curves are drawn.
import { linkSync } from "node:fs";
import { join } from "node:path";
import { closeBrowser, openConsole } from "../../support/browser.js";
import { serve } from "../../support/program.js";
import { afterTest, scratchFolder } from "../../support/scratch.js";
import { inRounds, median, spread } from "../figures.js";
import { FPS, takeLasting } from "../long-take.js";
import { LONG_LIFE } from "../traffic.js";

async function msToOpen(id) {
  const { document, location, requestAnimationFrame } = globalThis;
  const drawn = async (selector) => {
    do await new Promise(requestAnimationFrame);
    while (!document.querySelector(selector));
  };
  location.hash = "#/takes";
  await drawn(".take-row");
  await new Promise((resolve) => setTimeout(resolve, 500));
  const began = performance.now();
  location.hash = `#/takes/${id}`;
  await drawn(".lane path");
  await new Promise(requestAnimationFrame);
  return performance.now() - began;
}

export async function run({ short }) {
  const dir = scratchFolder();
  const takes = [60, short ? 120 : 36_000].map(takeLasting);
  for (const { id, path } of takes) linkSync(path, join(dir, `${id}.vrs`));
  afterTest(closeBrowser);
  const page = await openConsole(await serve({ dir, ...LONG_LIFE }));
  const { minute, long } = await inRounds(short ? 1 : 15, {
    minute: () => page.evaluate(msToOpen, takes[0].id),
    long: () => page.evaluate(msToOpen, takes[1].id),
  });
  return [
    {
      what: `Opening a take in the console, until its curves are drawn: ${short ? "two minutes" : "ten hours"} at ${FPS} Hz`,
      ours: spread(long, "ms"),
      beside: `one minute ${spread(minute, "ms")}`,
      target: "within 2x",
      met: median(long) <= 2 * median(minute),
    },
  ];
}
