// What a CSV and its JSON file keep back until the last frame is known.
import { readdirSync, readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { exportTo, takeOfSamples } from "../support/post.js";
import { trackdeck } from "../support/program.js";
import { scratchFile, scratchFolder } from "../support/scratch.js";
import { range, sample } from "../support/wire.js";

const tableIn = (path) => parse(readFileSync(path), { columns: true });
const NOTES = 'é, "quoted"\nand broken. '.repeat(200);

/** Its CSV is over 4 MB, which is more than is kept in memory. */
const wordyTake = () =>
  takeOfSamples(
    range(1000).map((n) =>
      sample(n, { tracker: { notes: NOTES + n }, ...(n === 3 && { early: 3 }), ...(n >= 990 && { late: n }) }),
    ),
  );

it("gives every line a cell for a field that comes late, and leaves no temporary file", async () => {
  const [out, TMPDIR] = [scratchFile("shot.csv"), scratchFolder()];
  const { code } = await trackdeck(["export", wordyTake(), "--out", out], { env: { TMPDIR } }).exited;
  expect([code, readdirSync(TMPDIR)]).toEqual([0, []]);
  expect(tableIn(out).map((row) => [row["tracker.notes"], row.early, row.late])).toEqual(
    range(1000).map((n) => [NOTES + n, n === 3 ? "3" : "", n >= 990 ? String(n) : ""]),
  );
});

it("names the temporary folder when it cannot be used, and writes nothing", async () => {
  const [folder, missing] = [scratchFolder(), scratchFile("missing")];
  const env = { TMPDIR: missing, TEMP: missing };
  const { code, stderr } = await trackdeck(["export", wordyTake(), "--out", `${folder}/shot.csv`], { env }).exited;
  expect([code, stderr, readdirSync(folder)]).toEqual([1, expect.stringContaining(missing), []]);
});

it("gives the first 1000 fields a column, and says so", async () => {
  const take = takeOfSamples(range(3).map((n) => sample(n, { [`list${n}`]: range(600) })));
  const { path, sidecar } = await exportTo(take, "csv");
  const rows = tableIn(path);
  expect([Object.keys(rows[0]).length, rows.map((row) => row["list1.7"])]).toEqual([13 + 1000, ["", "7", ""]]);
  expect(sidecar.assumptions).toEqual([expect.stringMatching(/first 1000 fields/)]);
});

it("lists a lens's distortion as it was sent, whatever it holds", async () => {
  const distortion = [{ model: 'é"\n', radial: [1e-7, 0, -0.1234567890123, 1e21], 'a"b': {}, tangential: [] }, null];
  const { sidecar } = await exportTo(takeOfSamples([sample(0, { lens: { focusDistance: 2, distortion } })]), "fbx");
  expect(sidecar.lens).toMatchObject([{ frame: 1001, focalLength: null, focusDistance: 2, distortion }]);
});
