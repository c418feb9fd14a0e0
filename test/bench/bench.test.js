import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { itWith } from "../support/needs.js";
import { start } from "../support/program.js";

const names = readdirSync(new URL("benches", import.meta.url)).map((file) => file.replace(/\.js$/, ""));
const RUN = fileURLToPath(new URL("run.js", import.meta.url));

// The times are not judged. Each benchmark checks that its contenders did all the work, and fails if they did not.
itWith("linux", "cc", "chromium").each(names)(
  "the short form of the %s benchmark runs, and gives a figure in every row",
  async (name) => {
    const { code, stdout, stderr } = await start(process.execPath, [RUN, "--short", name]).exited;
    expect({ code, stderr: code === 0 ? "" : stderr }).toEqual({ code: 0, stderr: "" });
    const rows = stdout
      .split("\n")
      .filter((line) => line.startsWith("|"))
      .slice(2);
    expect(rows.length).toBeGreaterThan(0);
    for (const row of rows) expect(row.split("|")[2]).toMatch(/\d/);
  },
  120_000,
);
