import { computed } from "@preact/signals";
import { sources } from "../deck/connection.js";
import type { Tone } from "../parts/signs.js";
import { counted } from "../parts/words.js";
import { troubleOf } from "./source-trouble.js";

const LOSING_MS = 10_000;
/** A source that has been silent for this long has been packed away, and is no longer an alarm. */
const PACKED_AWAY_SECONDS = 600;

/** The deck counts losses since it started. Only a count that has just risen is trouble now. */
const losses = new Map<number, { lost: number; roseMs: number }>();

export const health = computed(() =>
  sources.value.map((source) => {
    const seen = losses.get(source.source) ?? { lost: source.lost, roseMs: -Infinity };
    const roseMs = source.lost > seen.lost ? performance.now() : seen.roseMs;
    losses.set(source.source, { lost: source.lost, roseMs });
    const trouble = troubleOf(source, performance.now() - roseMs < LOSING_MS);
    return { source, trouble, worst: trouble.find(({ tone }) => tone !== "info") };
  }),
);
export type Health = (typeof health.value)[number];

/** All the sources in a few words. `count` is of those that the words are about. */
export const overall = computed((): { tone: Tone; words: string; count: number } => {
  const present = health.value.filter(({ source }) => source.age < PACKED_AWAY_SECONDS);
  for (const [tone, state] of [
    ["bad", "in trouble"],
    ["check", "to check"],
  ] as const) {
    const numbers = present.filter(({ worst }) => worst?.tone === tone).map(({ source }) => source.source);
    const who = numbers.length === 1 ? `Source ${numbers[0]}` : counted(numbers.length, "source");
    if (numbers.length > 0) return { tone, words: `${who} ${state}`, count: numbers.length };
  }
  const count = present.length;
  return count > 0
    ? { tone: "good", words: `${counted(count, "source")} healthy`, count }
    : { tone: "check", words: "No tracking", count };
});
