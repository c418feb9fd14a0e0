import { Lateness } from "../../dist/src/playback/lateness.js";
import { Pacer } from "../../dist/src/playback/pacer.js";
import { itWith } from "../support/needs.js";
import { until } from "../support/program.js";
import { stockedDeck } from "../support/stocked-deck.js";
import { steadily } from "../support/takes.js";
import { range, sample } from "../support/wire.js";

/** Three seconds at a rate. @param lateMs of the nth packet */
function judged(hz, lateMs) {
  const lateness = new Lateness();
  for (const n of range(3 * hz)) lateness.note(lateMs(n) / 1000, 1 / hz, 100 + n / hz);
  return lateness;
}

it.each([
  ["a third of a frame, always", 25, () => 13, undefined],
  ["two packets by a frame", 60, (n) => (n < 2 ? 17 : 0), undefined],
  ["one in a hundred by a frame", 500, (n) => (n % 100 ? 0 : 3), undefined],
  ["one in ten by half a frame", 60, (n) => (n % 10 ? 0 : 9), /^13 of 121 samples were up to 9 ms late\. Send fewer/],
  ["one by over a second", 24, (n) => (n === 5 ? 1300 : 0), /^1 of 6 samples were up to 1\.3 s late/],
])("judges lateness of %s", (_, hz, lateMs, words) => {
  const lateness = judged(hz, lateMs);
  expect([lateness.wordsAt(103), lateness.wordsAt(108)]).toEqual([words && expect.stringMatching(words), undefined]);
});

it("goes on telling of the worst for as long as it stays late", () => {
  const lateness = new Lateness();
  for (const n of range(1000)) lateness.note(n === 50 ? 0.121 : 0.01, 1 / 100, 100 + n / 100);
  lateness.close(110);
  expect(lateness.wordsAt(110)).toMatch(/up to 10 ms late\. Earlier ones were up to 121 ms late\./);
  for (const n of range(100)) lateness.note(0.01, 1 / 100, 120 + n / 100);
  lateness.close(121);
  expect(lateness.wordsAt(121)).toMatch(/up to 10 ms late\. Send fewer/);
});

it("does not judge a take by its last few packets alone", () => {
  const lateness = new Lateness();
  for (const n of range(2030)) lateness.note(n < 2020 ? 0 : 0.003, 1 / 1000, 100 + n / 1000);
  lateness.close(102.03);
  expect(lateness.wordsAt(102.03)).toBeUndefined();
});

it("sends what falls due during long work on its thread, and otherwise lets the work go on", () => {
  let now = 0;
  const [deadlines, sent] = [[0.02, 0.04, 0.06], []];
  const pacer = new Pacer({ nowSeconds: () => (now += 1e-6), block: (it) => (now += it), after: () => () => {} });
  pacer.add({ dueSeconds: () => deadlines[sent.length] ?? Infinity, prepare: () => () => sent.push(now) });
  for (let piece = 0; piece < 1000; piece++) {
    now += 0.00004;
    pacer.serve();
  }
  expect(sent.map((it) => Math.round(it * 1e5) / 1e5)).toEqual([0.02, 0.04]);
  expect(now).toBeLessThan(0.05);
});

itWith("linux")("a player that was held up says so everywhere, and stops saying so", async () => {
  const { deck } = await stockedDeck(steadily(range(50).map((n) => sample(n))));
  await deck.post("/players/main/play?take=t&loop");
  const words =
    /Player "main" is running late: .* up to [\d.]+ m?s late\. It has fallen ([\d.]+) s behind in all\. Send fewer/;
  for (const stallMs of [1100, 600]) {
    deck.child.kill("SIGSTOP");
    await new Promise((resolve) => setTimeout(resolve, stallMs));
    deck.child.kill("SIGCONT");
    await until(async () => words.test((await deck.get("/status")).warning));
  }
  await until(async () => Number(words.exec((await deck.get("/status")).warning)?.[1]) >= 1.6);
  expect((await deck.get("/players/main")).warning).toMatch(words);
  await deck.post("/players/main/pause");
  await until(async () => (await deck.get("/status")).warning === null);
  expect((await deck.get("/players/main")).warning).toBe(null);
});
