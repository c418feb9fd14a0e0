// From repeated measurements to the cells of a table.

export function percentile(values, share) {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))];
}

export const median = (values) => percentile(values, 0.5);

const rounded = (value) => Number(value.toPrecision(3)).toLocaleString("en", { maximumFractionDigits: 6 });

/** The median of the runs, and their range: `4.1 µs (3.9 to 5)`. */
export function spread(values, unit = "") {
  if (values.length === 0) return "not run";
  if (!values.every(Number.isFinite)) throw new Error(`A measurement failed: ${values}`);
  const [least, most] = [Math.min(...values), Math.max(...values)].map(rounded);
  return `${rounded(median(values))}${unit && unit !== "%" && unit !== "x" ? " " : ""}${unit}${least === most ? "" : ` (${least} to ${most})`}`;
}

/** Runs the contenders in turn, round after round, so that a noisy spell falls on all of them. A falsy one is left out. */
export async function inRounds(rounds, contenders) {
  const results = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) if (measure) results[name].push(await measure());
  }
  return results;
}

export const pluck = (runs, key) => runs.map((run) => run[key]);
