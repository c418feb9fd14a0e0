// The real server on a folder of real takes, a hundred to a day.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { serve } from "../../support/program.js";
import { scratchFolder } from "../../support/scratch.js";
import { frames, writeTake } from "../../support/takes.js";
import { mustEqual } from "../contender.js";
import { inRounds, median, pluck, spread } from "../figures.js";

/** Each with the share of the takes that it finds. */
const QUERIES = {
  Listing: ["", 1],
  "Searching the notes of": ["?q=crane+bumped", 0.1],
  "Searching by camera and timecode in": ["?camera=A&timecode=10:00:00:02", 1],
};

function libraryOf(count) {
  const [dir, arrivals] = [scratchFolder(), frames(5)];
  for (let n = 0; n < count; n++) {
    const startedAt = new Date(Date.UTC(2026, 0, 1 + Math.floor(n / 100), 9, n % 100)).toISOString();
    const [date, slate, take] = [startedAt.slice(0, 10), `S${Math.floor(n / 10)}`, 1 + (n % 10)];
    const notes = take === 3 ? "The crane was bumped near the end" : "Good for focus, with a slow push in";
    const path = join(dir, date, `${slate}_T${String(take).padStart(3, "0")}.vrs`);
    writeTake(path, arrivals, { slate, take, startedAt, date, notes });
  }
  return { dir, count };
}

/** Ready means that it has listed every take. */
async function started({ dir, count }) {
  const began = performance.now();
  const deck = await serve({ dir });
  // A request waits only so long for the catalog to be built.
  while ((await deck.get("/takes")).total < count && performance.now() - began < 100_000);
  const seconds = (performance.now() - began) / 1000;
  const result = { seconds };
  for (const [name, [query, share]] of Object.entries(QUERIES)) {
    result[name] = [];
    for (let i = 0; i < 10; i++) {
      const asked = performance.now();
      const { total } = await deck.get(`/takes${query}`);
      result[name].push(performance.now() - asked);
      mustEqual(`Takes found by "${query}"`, total, count * share);
    }
  }
  await deck.stop();
  return result;
}

function rebuilt(library) {
  rmSync(join(library.dir, "catalog.sqlite"), { force: true });
  return started(library);
}

export async function run({ short }) {
  const [few, many] = (short ? [10, 50] : [100, 10_000]).map(libraryOf);
  const cold = await inRounds(short ? 1 : 2, { few: () => rebuilt(few), many: () => rebuilt(many) });
  const warm = await inRounds(short ? 1 : 5, { few: () => started(few), many: () => started(many) });
  const row = (what, runs, key, unit, limit) => ({
    what,
    ours: spread(pluck(runs.many, key).flat(), unit),
    beside: `${few.count} takes ${spread(pluck(runs.few, key).flat(), unit)}`,
    ...(limit && { target: `within ${limit} ${unit}`, met: median(pluck(runs.many, key).flat()) <= limit }),
  });
  const takes = `${many.count.toLocaleString("en")} takes`;
  return [
    row(`Starting with ${takes}, until all are listed`, warm, "seconds", "s", 2),
    row("The same with no catalog yet", cold, "seconds", "s"),
    ...Object.keys(QUERIES).map((name) => row(`${name} ${takes}`, warm, name, "ms", 50)),
  ];
}
