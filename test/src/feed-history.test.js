import { FeedHistory } from "../../dist/src/ingest/feed-history.js";
import { entriesIn, ENTRY, FeedWriter } from "../../dist/src/ingest/feed.js";
import { hold, letGo } from "../../dist/src/ingest/slabs.js";
import { TakeFeed } from "../../dist/src/record/take-feed.js";
import { arriving, sacn } from "../support/lighting.js";
import { frames, ingestFor, slate } from "../support/takes.js";
import { range } from "../support/wire.js";

/** The second at which a take begins that is pressed at second 3, with 2 s of pre-roll. */
function startOf(arrivals, sources) {
  const { feed, hear, now, timecode } = ingestFor();
  const takeFeed = new TakeFeed([], timecode);
  takeFeed.history.preRollSeconds = 2;
  for (const { datagram, at, source } of arrivals) {
    hear(datagram, at, source);
    takeFeed.add({ bytes: feed.take(), untilSeconds: now(at) });
  }
  return takeFeed.open({ slate: slate(), zeroSeconds: now(3), sources }, 2).zeroSeconds - now(0);
}

const heardAt = (at, source) => ({ ...frames(1, { source })[0], at });

it("begins a take at the first sample of its own sources within the pre-roll", () => {
  const arrivals = [heardAt(0.5, 3), heardAt(1.5, 1), heardAt(2.5, 2)];
  expect([undefined, [2], [3]].map((sources) => startOf(arrivals, sources))).toEqual([1.5, 2.5, 3]);
});

it("begins a take at lighting that came before any camera", () => {
  expect(startOf([arriving(1.25, sacn([255])), heardAt(2.5, 1)])).toBe(1.25);
});

it("keeps what came since the press on the busiest stage, though a start waits half a second for the catalog", () => {
  const [history, bytes] = [new FeedHistory(), Buffer.alloc(2 ** 20)];
  bytes.writeUInt32LE(bytes.length - 17);
  bytes[4] = ENTRY.sample;
  const secondsHeld = range(200).map((n) => {
    history.add({ bytes, untilSeconds: n / 64 });
    return (history.replay().length - 2) / 64;
  });
  expect(Math.min(...secondsHeld.slice(64))).toBeGreaterThan(0.5);
});

it("keeps the context of batches that it has let go, though it does not look through those with none", () => {
  const [feed, history] = [new FeedWriter(), new FeedHistory()];
  const entries = [
    [ENTRY.tags, 1],
    [ENTRY.tags, 2],
    [ENTRY.sample, 1],
    [ENTRY.configuration, 1],
    [ENTRY.state, 1],
    [ENTRY.gone, 2],
    [ENTRY.sample, 1],
  ];
  const bare = entries.map(([kind, handle], n) => {
    feed.add({ kind, handle, seconds: 10 * n, payload: Uint8Array.of(n) });
    history.add({ bytes: feed.take(), untilSeconds: 10 * n, isBare: feed.wasBare });
    return feed.wasBare;
  });
  expect(bare).toEqual(entries.map(([kind]) => kind === ENTRY.sample));
  expect(history.replay().map((bytes) => Array.from(entriesIn(bytes), ({ payload }) => payload[0]))).toEqual([
    [0, 3, 4],
    [6],
  ]);
});

it("never writes over a piece that anyone still holds, and uses its memory again after", () => {
  const held = [];
  for (const n of range(60)) {
    held.push(hold(Buffer.alloc(400_000, n)));
    expect(hold(held[n])).toBe(held[n]);
    letGo(held[n]);
    if (n < 5) continue;
    expect([held[n - 5][0], held[n - 5].at(-1)]).toEqual([n - 5, n - 5]);
    letGo(held[n - 5]);
  }
  expect(new Set(held.map(({ buffer }) => buffer)).size).toBeLessThan(15);
});
