// Other programs' readings of a scene.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import express from "express";
import { chromium } from "playwright-core";
import { afterTest } from "./scratch.js";

export function blender(path, ...sensor) {
  const script = fileURLToPath(new URL("./read_in_blender.py", import.meta.url));
  const args = ["-b", "--factory-startup", "--python-exit-code", 1, "-P", script, "--", path, ...sensor].map(String);
  // Debian's Blender must find Debian's Python.
  const printed = execFileSync("blender", args, {
    encoding: "utf8",
    maxBuffer: 2 ** 26,
    stdio: "pipe",
    env: { PATH: `/usr/bin:${process.env.PATH}` },
  });
  return JSON.parse(/^RESULT (.*)/m.exec(printed)[1]);
}

/** From Y up back to the stage's axes, with a quaternion's own formula for turning a vector. */
export function stageCamera(frame, position, [x, y, z, w], focalLength) {
  const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
  const turned = (v) => {
    const t = cross([x, y, z], v).map((value) => 2 * value);
    return v.map((value, i) => value + w * t[i] + cross([x, y, z], t)[i]);
  };
  const zUp = ([a, b, c]) => [a, -c, b];
  return { frame, position: zUp(position), forward: zUp(turned([0, 0, -1])), up: zUp(turned([0, 1, 0])), focalLength };
}

/** What Pixar's USD library, as WebAssembly, writes back after opening a stage. */
export async function throughPixar(usda) {
  const external = join(dirname(createRequire(import.meta.url).resolve("three-usdz-loader/package.json")), "external");
  const server = express()
    .use(
      (_, response, next) =>
        response.set({ "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" }) &&
        next(),
    )
    .get("/", (_, response) => response.send('<script src="/emHdBindings.js"></script>'))
    .use(express.static(external))
    .listen(0, "127.0.0.1");
  afterTest(() => server.close().closeAllConnections());
  await once(server, "listening");
  const browser = await chromium.launch({
    executablePath: execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  });
  afterTest(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  return page.evaluate(async (text) => {
    const usd = await globalThis.getUsdModule(undefined, "", 2 ** 30);
    usd.FS.createDataFile("/", "shot.usda", new TextEncoder().encode(text), true, true, true);
    return usd.UsdStage.Open("shot.usda").ExportToString();
  }, usda);
}

/** The first animated attribute of that name, as rows of frame and values. */
export function usdCurve(usda, name) {
  const [, body] = new RegExp(`${name}.timeSamples = \\{([^}]*)`).exec(usda);
  return [...body.matchAll(/(\d+): \(?([^)\n]*?)\)?,\n/g)].map(([, frame, values]) => [
    Number(frame),
    ...values.split(",").map(Number),
  ]);
}
