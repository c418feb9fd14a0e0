import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FeedHistory } from "../../dist/src/ingest/feed-history.js";
import { ENTRY, entriesIn } from "../../dist/src/ingest/feed.js";
import { WriterLink } from "../../dist/src/record/writer-link.js";
import { TakeWriter } from "../../dist/storage/take/take-writer.js";
import { checkFile } from "../../dist/storage/tools/check.js";
import { itWith } from "../support/needs.js";
import { until } from "../support/program.js";
import { readVrs } from "../support/records.js";
import { afterTest, scratchFile, scratchFolder } from "../support/scratch.js";
import { exportedFrames } from "../support/take-files.js";
import { frames, ingestFor, slate, writeTake } from "../support/takes.js";
import { packet, range, sample, STATIC, uuid } from "../support/wire.js";

it("measures a source's rate and jitter, and lists its commonest problems", () => {
  const { ingest, hear, now } = ingestFor();
  for (const n of range(51)) {
    const lens = { fStop: 0, ...(n < 10 && { focusDistance: -1 }) };
    hear(packet(sample(n, { lens }), { number: n }), n / 25 + (n % 2) / 500);
  }
  expect(ingest.watch.sources(now(2.5))).toMatchObject([
    {
      source: 1,
      live: true,
      age: 0.5,
      rate: 25,
      jitterMs: 2,
      samples: 51,
      invalid: 51,
      locked: true,
      timecode: "10:00:02:00",
      label: "A",
      conflict: false,
      problems: [
        { message: "lens.fStop must be > 0", count: 51 },
        { message: "lens.focusDistance must be > 0", count: 10 },
      ],
    },
  ]);
  expect(ingest.watch.sources(now(4.1))).toMatchObject([{ live: false, rate: 0 }]);
});

it.each([
  ["two senders at once", (n) => n % 2, true],
  ["a sender that restarts", (n) => Number(n > 10), false],
])("tells %s from the other", (_, which, conflict) => {
  const { ingest, hear, now } = ingestFor();
  for (const n of range(20)) hear(packet(sample(n), { number: n }), n / 25, 1, 4000 + which(n));
  expect(ingest.watch.sources(now(0.8))).toMatchObject([{ conflict, senders: ["10.0.4.21:4000", "10.0.4.21:4001"] }]);
});

it("keeps a camera whole in its own stream, and every other sample too, under a flood of new senders", async () => {
  const path = scratchFile("take.vrs");
  const flood = range(6000).map((n) => ({
    at: 0.2 + n / 2000,
    port: 5000 + n,
    datagram: packet({ sourceId: uuid(100 + n) }),
  }));
  const { streams } = writeTake(path, [...frames(100), ...flood]).summary;
  expect(streams[0]).toMatchObject({ sourceId: uuid(1), samples: 100, lost: 0 });
  expect([streams.length, streams.reduce((sum, it) => sum + it.samples, 0)]).toEqual([9, 6100]);
  expect(await exportedFrames(path, { stream: streams[0].id })).toEqual(range(100));
});

it("counts all junk, and keeps only 200 datagrams of it a second", () => {
  const { ingest, feed, hear } = ingestFor();
  for (const n of range(5000)) hear(Buffer.from(`junk ${n}`), n / 2500);
  expect([ingest.rejections.totals, [...entriesIn(feed.take())].length]).toEqual([{ "not-opentrackio": 5000 }, 400]);
});

it("holds the pre-roll and no more, with the static that was in force before it", () => {
  const [{ feed, hear, now }, history] = [ingestFor(), new FeedHistory()];
  history.preRollSeconds = 2;
  for (const { datagram, at } of frames(5000)) {
    hear(datagram, at);
    history.add({ bytes: feed.take(), untilSeconds: now(at) });
  }
  const kinds = history.replay().flatMap((bytes) => [...entriesIn(bytes)].map(({ kind }) => kind));
  expect(kinds).toEqual([ENTRY.tags, ENTRY.configuration, ENTRY.state, ...Array(88).fill(ENTRY.sample)]);
});

it("holds at most 256 MiB of pre-roll, however much is asked for", () => {
  const [history, bytes] = [new FeedHistory(), Buffer.alloc(2 ** 20)];
  bytes.writeUInt32LE(bytes.length - 17);
  bytes[4] = ENTRY.sample;
  history.preRollSeconds = 600;
  for (const n of range(1000)) history.add({ bytes, untilSeconds: n / 10 });
  expect(history.replay().slice(1)).toHaveLength(256);
});

itWith("linux")("counts exactly what a full queue could not keep, and writes the static that it missed", async () => {
  const [folder, events, { feed, hear, now }] = [scratchFolder(), [], ingestFor()];
  const link = new WriterLink({ folder, onEvent: (event) => events.push(event), maxQueueBytes: 20_000 });
  afterTest(() => link.stop());
  await link.start();
  link.send("open", { slate: slate(), zeroSeconds: now(0) });
  const feedFrames = (list) => {
    for (const n of list) {
      hear(packet(sample(n, n === 80 && { static: { lens: { model: "new" } } }), { number: n }), n / 25);
      link.feed([feed.take()]);
    }
  };
  process.kill(events[0].pid, "SIGSTOP");
  feedFrames(range(100));
  expect(link.isOverflowing).toBe(true);
  process.kill(events[0].pid, "SIGCONT");
  await until(() => link.behindSeconds === 0);
  feedFrames(range(5, 100));
  link.send("close", now(4.2));
  const { file, contents } = (await until(() => events.find(({ type }) => type === "ended"))).result;
  const [{ samples, lost }] = contents.summary.streams;
  expect([samples + lost, contents.summary.verdict.grade]).toEqual([105, "bad"]);
  expect(await exportedFrames(join(folder, file))).toEqual([...range(samples - 5), ...range(5, 100)]);
  expect((await readVrs(join(folder, file))).streams.find(({ id }) => id === "371-1").counts.Configuration).toBe(2);
  expect((await checkFile(join(folder, file))).problems).toEqual([]);
});

itWith("linux").each([
  ["an empty file", (path) => writeFileSync(path, "")],
  ["a file with the slate", (path, own) => TakeWriter.create(path, own).abandon()],
])("goes on in the take's own file when a writer dies unheard, leaving %s", async (_, leave) => {
  const [folder, events, { feed, hear, now }] = [scratchFolder(), [], ingestFor()];
  writeTake(join(folder, "a.vrs"), frames(3), { id: "another" });
  const link = new WriterLink({ folder, onEvent: (event) => events.push(event) });
  afterTest(() => link.stop());
  await link.start();
  process.kill(events[0].pid, "SIGSTOP");
  const spec = { slate: slate(), zeroSeconds: now(0), file: "a.vrs" };
  link.send("open", spec);
  for (const n of range(10)) hear(packet(sample(n), { number: n }), n / 25);
  link.feed([feed.take()]);
  link.send("close", now(0.4));
  leave(join(folder, "a-2.vrs"), spec.slate);
  process.kill(events[0].pid, "SIGKILL");

  expect((await until(() => events.find(({ type }) => type === "ended"))).result.file).toBe("a-2.vrs");
  const kept = await Promise.all(
    readdirSync(folder)
      .sort()
      .map((file) => exportedFrames(join(folder, file))),
  );
  expect(kept).toEqual([range(10), range(3)]);
});

it("spools a long take's index to disk, and leaves nothing behind", async () => {
  const path = scratchFile("long.vrs");
  function* arrivals() {
    for (let n = 0; n < 240_000; n++)
      yield { at: n / 240, datagram: Buffer.from(`{"timing":{"sequenceNumber":${n}}}`) };
  }
  writeTake(path, arrivals());
  const { hasIndex, warnings, records } = await readVrs(path, { streams: ["371-1"], from: 999.99 });
  expect([hasIndex, warnings, records.length, readdirSync(join(path, ".."))]).toEqual([true, [], 2, ["long.vrs"]]);
  expect(await exportedFrames(path, { from: 999.99 })).toEqual([239_998, 239_999]);
});

describe("streams", () => {
  const from = (port, list, more) =>
    list.map((n) => ({
      at: n / 25 + port / 1e6,
      port,
      datagram: packet(sample(n, { static: STATIC, ...more?.(n) }), { number: n }),
    }));

  it.each([
    [
      "a camera, its backup, and the camera again",
      [...from(1, range(25)), ...from(2, range(25, 25), () => ({ sourceId: uuid(2) })), ...from(3, range(25, 50))],
    ],
    ["a sender that gives its id only now and then", from(1, range(75), (n) => n % 5 !== 1 && { sourceId: undefined })],
    ["a sender that makes a new id for every sample", from(1, range(75), (n) => ({ sourceId: uuid(100 + n) }))],
  ])("of %s join into one source", async (_, arrivals) => {
    const path = scratchFile("take.vrs");
    expect(writeTake(path, arrivals).summary.verdict).toEqual({ grade: "good", findings: [] });
    expect(await exportedFrames(path, { source: 1 })).toEqual(range(75));
  });

  it("of a camera and its backup join, though the deck has forgotten the camera by the time it is back", () => {
    const backup = from(2, range(300, 25), () => ({ sourceId: uuid(2) }));
    const arrivals = [...from(1, range(25)), ...backup, ...from(1, range(25, 325))];
    const { streams, verdict } = writeTake(scratchFile("take.vrs"), arrivals, { settled: true }).summary;
    expect([streams.map(({ samples }) => samples), verdict.findings]).toEqual([[25, 300, 25], []]);
  });

  it("of two senders with one id are kept apart, and reported", () => {
    const { streams, verdict } = writeTake(scratchFile("take.vrs"), [
      ...from(1, range(50)),
      ...from(2, range(20, 10)),
    ]).summary;
    expect(streams).toMatchObject([
      { sender: "10.0.4.21:1", samples: 51 },
      { sender: "10.0.4.21:2", samples: 19 },
    ]);
    expect(verdict.findings.map(({ kind }) => kind)).toContain("conflict");
  });
});

it.each([
  ["a member called toJSON", Buffer.from('{"static":{"a":{"constructor":1,"toJSON":1}}}'), 1],
  ["an integer below 64 bits", Buffer.from("a166737461746963a161613bffffffffffffffff", "hex"), 2],
])("keeps a sample whose static block has %s", (_, payload, encoding) => {
  const { ingest, hear, now } = ingestFor();
  hear(packet(payload, { encoding }), 0);
  expect(ingest.watch.sources(now(0))).toMatchObject([{ samples: 1 }]);
});
