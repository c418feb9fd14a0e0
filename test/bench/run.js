// npm run bench [-- --short] [NAME…]. Each module in benches/ has `run({ short })`, which gives rows of the table.
import { readdirSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { cleanUp } from "../support/scratch.js";

const all = readdirSync(new URL("benches", import.meta.url)).map((file) => file.replace(/\.js$/, ""));
const short = process.argv.includes("--short");
const named = process.argv.slice(2).filter((it) => it !== "--short");
if (named.some((name) => !all.includes(name))) {
  console.error(`The benchmarks are: ${all.join(", ")}. --short only shows that they work.`);
  process.exit(2);
}
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => cleanUp().finally(() => process.exit(1)));

const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(
  `${cpus().length} × ${cpus()[0].model}, ${memory}, Node ${process.version}. Medians, with the range of the runs.\n`,
);
console.log("| What | Trackdeck | Beside | Target | Met |\n| - | - | - | - | - |");
for (const name of named.length > 0 ? named : all) {
  try {
    const { run } = await import(`./benches/${name}.js`);
    for (const { what, ours, beside = "", target = "", met } of await run({ short })) {
      const verdict = short || met === undefined ? "" : met ? "yes" : "**no**";
      console.log(`| ${[what, ours, beside, target, verdict].join(" | ")} |`);
    }
  } finally {
    await cleanUp();
  }
}
