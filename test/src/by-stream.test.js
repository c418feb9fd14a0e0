// A full stage is decoded and counted stream by stream. Taking each datagram in its turn is the reference.
import { inspect } from "node:util";
import { ByStream } from "../../dist/src/ingest/by-stream.js";
import { lightingChannel } from "../../dist/src/ingest/channels.js";
import { entriesIn, ENTRY, inPieces } from "../../dist/src/ingest/feed.js";
import { WaitingRows } from "../../dist/storage/ledger/waiting-rows.js";
import { ROW_BYTES } from "../../dist/storage/records/sample-row.js";
import { unpackRecord } from "../../dist/storage/records/streams.js";
import { sacn } from "../support/lighting.js";
import { seeded } from "../support/random.js";
import { ingestFor } from "../support/takes.js";
import { packet, range, sample, segments, STATIC, uuid } from "../support/wire.js";

const [SOURCES, FRAMES, FRAMES_A_ROUND] = [40, 150, 15];

/** What may befall one camera's frame. */
const HABITS = [
  () => [],
  (n, source) => range(2).map(() => ({ datagram: packet(sample(n, { source }), { number: n }) })),
  (n, source) => segments(sample(n, { source }), 3, n, 0).map((datagram) => ({ datagram })),
  (n, source) => [{ datagram: packet(sample(n, { source, static: STATIC }), { number: n }) }],
  (n, source) => [{ datagram: packet(sample(n, { source, lens: { pinholeFocalLength: -1 } }), { number: n }) }],
  (n, source) => [{ datagram: packet(sample(n, { source, timing: undefined }), { number: n }) }],
  (n, source) => [{ datagram: packet(sample(n, { source }), { number: n }), port: 4001 }],
  (n, source) => [{ datagram: packet(sample(n, { source, sourceId: uuid(500 + n) }), { number: n }) }],
  () => [{ datagram: Buffer.from("junk") }],
];
const usually = (n, source) => [{ datagram: packet(sample(n, { source }), { number: n }) }];

function stage(seed, rarity) {
  const random = seeded(seed);
  return range(FRAMES).map((n) => {
    const cameras = range(SOURCES, 1).flatMap((source) =>
      (HABITS[random(rarity)] ?? usually)(n, source).map((it) => ({ ...it, channel: source })),
    );
    const desk = { channel: lightingChannel("sacn"), datagram: sacn([n], { sequence: n }) };
    cameras.splice(random(SOURCES), 0, desk);
    return cameras.map((it, i) => ({ address: "10.0.4.21", port: 4000, seconds: 1000 + n / 25 + i / 1e5, ...it }));
  });
}

/** A sample begins with room for its checksum, which the writer fills. */
function entriesAsText() {
  // Handles count on from one `Ingest` to the next.
  const numbers = new Map();
  return ({ kind, handle, seconds, payload }) => {
    if (!numbers.has(handle)) numbers.set(handle, numbers.size);
    const bytes = Buffer.from(payload.subarray(kind === ENTRY.sample ? 4 : 0));
    const text = kind === ENTRY.diagnostic ? inspect(unpackRecord(bytes), { sorted: true }) : bytes.toString("latin1");
    return `${kind} ${numbers.get(handle)} ${seconds} ${text}`;
  };
}

function feedOf(frames, receiving) {
  const { ingest, feed } = ingestFor();
  const [receive, asText] = [receiving(ingest), entriesAsText()];
  return range(FRAMES / FRAMES_A_ROUND).flatMap((round) => {
    const list = frames.slice(round * FRAMES_A_ROUND, (round + 1) * FRAMES_A_ROUND).flat();
    receive(list);
    ingest.settle(list.at(-1).seconds);
    return inPieces(feed.take(list.at(-1).seconds), 5000).flatMap((piece) => Array.from(entriesIn(piece), asText));
  });
}

// On the last two, some rounds have nothing odd in them.
it.each([
  [1, 600],
  [2, 600],
  [3, 600],
  [4, 4000],
  [5, 4000],
])("gives the feed that decoding in order of arrival would, on stage %d", (seed, rarity) => {
  const frames = stage(seed, rarity);
  const decoded = [];
  const grouped = feedOf(frames, (ingest) => {
    const byStream = new ByStream(ingest);
    return (list) =>
      byStream.receive({
        count: list.length,
        secondsOf: (i) => list[i].seconds,
        channelOf: (i) => list[i].channel,
        bytesOf: (i) => list[i].datagram.length,
        at: (i) => (decoded.push(list[i].channel), list[i]),
      });
  });
  const inOrder = feedOf(frames, (ingest) => (list) => list.forEach((arrival) => ingest.receive(arrival)));
  expect(inOrder.length).toBeGreaterThan(0.98 * SOURCES * FRAMES);
  const from = inOrder.findIndex((entry, i) => entry !== grouped[i]);
  expect(grouped.slice(from).slice(0, 3)).toEqual(inOrder.slice(from).slice(0, 3));
  expect(decoded.filter((channel, i) => channel === decoded[i - 1]).length).toBeGreaterThan(1000);
});

it("reports the faults of waiting samples in the order of the file", () => {
  const [found, counted] = [[], []];
  const rows = new WaitingRows({ add: (fault) => found.push(fault) }, (instance, _, seconds) => {
    counted.push(instance);
    rows.report(seconds);
  });
  const times = range(9).map((n) => n / 100);
  for (const [n, seconds] of times.entries()) rows.add(1 + (n % 3), new Uint8Array(ROW_BYTES), seconds);
  rows.flush();
  rows.report("later");
  expect([counted, found]).toEqual([
    [1, 1, 1, 2, 2, 2, 3, 3, 3],
    [...times, "later"],
  ]);
});
