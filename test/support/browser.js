// Chromium, with one process for a test file and a fresh profile for each page.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { until } from "./program.js";
import { afterTest } from "./scratch.js";

export const SCREENS = {
  desktop: { viewport: { width: 1440, height: 900 } },
  tablet: { viewport: { width: 820, height: 1180 }, hasTouch: true },
  phone: { viewport: { width: 360, height: 740 }, hasTouch: true },
};

let launched;
const faults = [];
globalThis.afterEach?.(() => expect(faults.splice(0)).toEqual([]));

export async function closeBrowser() {
  await (await launched)?.close();
  launched = undefined;
}
globalThis.afterAll?.(closeBrowser);

const browser = () =>
  (launched ??= chromium.launch({ executablePath: execFileSync("which", ["chromium"], { encoding: "utf8" }).trim() }));

/**
 * The test fails if the page throws, logs an error or a warning, or asks anything of another host.
 * @param options.expected matches what the browser itself logs when a test provokes a refusal
 */
export async function openConsole(deck, path = "", { screen = "desktop", expected } = {}) {
  const context = await (await browser()).newContext(SCREENS[screen]);
  const page = await context.newPage();
  page.on(
    "console",
    (it) => ["error", "warning"].includes(it.type()) && !expected?.test(it.text()) && faults.push(it.text()),
  );
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("dialog", (dialog) => faults.push(`A dialog said ${dialog.message()}`));
  page.on("request", (request) => new URL(request.url()).origin !== deck.url && faults.push(request.url()));
  afterTest(() => (page.removeAllListeners(), context.close()));
  await page.goto(`${deck.url}/#/${path}`);
  return Object.assign(page, {
    button: (name) => page.getByRole("button", { name, exact: true }),
    field: (name) => page.getByLabel(name, { exact: true }),
    shows: (text, within = page) => within.getByText(text).first().waitFor(),
    visit: (to) => page.goto(`${deck.url}/#/${to}`),
    async keys(...keys) {
      for (const key of keys) await page.keyboard.press(key);
    },
    /** Waits for the playhead's timecode. */
    isAt: (timecode) => until(async () => (await page.getByRole("timer").textContent()) === timecode),
    async downloads(control) {
      const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
      return { name: download.suggestedFilename(), bytes: new Uint8Array(readFileSync(await download.path())) };
    },
    async drop(name, bytes) {
      const dataTransfer = await page.evaluateHandle(
        ([name, base64]) => {
          const transfer = new globalThis.DataTransfer();
          transfer.items.add(new File([Uint8Array.from(atob(base64), (it) => it.charCodeAt(0))], name));
          return transfer;
        },
        [name, Buffer.from(bytes).toString("base64")],
      );
      await page.dispatchEvent("main", "dragenter", { dataTransfer });
      await page.locator(".drop-zone").waitFor();
      await page.dispatchEvent("main", "drop", { dataTransfer });
    },
  });
}

/** No finding of axe at any level, nothing beyond the screen's edge, and no control too small for a finger. */
export async function expectUsable(page) {
  if (!(await page.evaluate(() => "axe" in globalThis))) await page.evaluate(axe.source);
  const faults = await page.evaluate(async () => {
    const { axe, document, innerWidth } = globalThis;
    const { violations } = await axe.run({ resultTypes: ["violations"], preload: false });
    const controls = [...document.querySelectorAll("button, select, textarea, input, summary, nav a, .button")];
    const misplaced = controls.filter((control) => {
      const { left, right, width, height } = (control.closest("label") ?? control).getBoundingClientRect();
      const isOutside = (left < 0 || right > innerWidth) && !control.closest(".scrolls");
      return height > 0 && (height < 43.9 || width < 35.9 || isOutside);
    });
    return [
      ...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
      ...misplaced.map((control) => `too small or outside: ${control.outerHTML.slice(0, 200)}`),
      ...(document.documentElement.scrollWidth > innerWidth ? ["The page scrolls sideways."] : []),
    ];
  });
  expect([page.url(), faults]).toEqual([page.url(), []]);
}
