import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { decode } from "cbor-x";
import { encodePayload } from "../../dist/api/library/opentrackio.js";
import { itWith, readLines, testdata } from "../support/needs.js";
import { receiver, sender } from "../support/network.js";
import { cli, freshPort, serve, until } from "../support/program.js";
import { readVrs } from "../support/records.js";
import { parseLines } from "../support/take-files.js";
import { expectMetaAccepts } from "../support/vrs-peer.js";
import { CAPTURES, capturedDatagrams, packet, range, sample, segments, uuid } from "../support/wire.js";

async function record(deck, work, request) {
  await deck.post("/recorder/start", request);
  await work();
  return deck.post("/recorder/stop");
}

const exportOf = async (deck, take, query = "") =>
  parseLines(await deck.get(`/takes/${take.id}/export?format=jsonl${query}`));
const numbered = (payloads, options) => payloads.map((payload, number) => packet(payload, { number, ...options }));
/** Forced, because the test's own sender was heard a moment ago. */
const replay = (deck, take, more) => deck.post("/players/main/play", { take: take.id, force: true, ...more });

it("records over HTTP, and after a restart without its catalog lists, plays and exports the take", async () => {
  const sent = range(30).map((frame) => sample(frame));
  const first = await serve();
  const out = await sender(first.udpPort);
  const take = await record(first, () => out.sendAll(numbered(sent), 10), {
    slate: "12A",
    take: 3,
    notes: "wide",
    clips: { 1: "A003" },
    tags: { unit: "2nd" },
  });
  expect(take).toMatchObject({
    slate: "12A",
    take: 3,
    notes: "wide",
    clips: { 1: "A003" },
    tags: { unit: "2nd" },
    status: "complete",
    circled: false,
    markers: [],
    file: expect.stringMatching(/^\d{4}-\d\d-\d\d\/12A_T003\.vrs$/),
    streams: [
      {
        id: "371-1",
        kind: "tracking",
        source: 1,
        samples: 30,
        lost: 0,
        invalid: 0,
        firstTimecode: "10:00:00:00",
        lastTimecode: "10:00:01:04",
      },
    ],
  });
  expect((await first.stop()).code).toBe(0);
  rmSync(join(first.dir, "catalog.sqlite"));

  const deck = await serve({ dir: first.dir });
  expect(await deck.get("/takes")).toEqual({ takes: [take], total: 1 });
  const heard = await receiver(deck.udpPort);
  await deck.post("/players/main/play?take=last");
  await heard.waitFor(30);
  expect(heard.payloads().map(String)).toEqual(sent.map((it) => JSON.stringify(it)));
  expect(heard.headers().map(({ number }) => number)).toEqual(range(30, 1));
  expect((await deck.get("/sources")).sources).toEqual([]);
  expect(await exportOf(deck, take)).toEqual(sent);
  expect(
    parseLines((await cli("export", join(deck.dir, take.file), "--format", "jsonl", "--out", "-")).stdout),
  ).toEqual(sent);

  const file = readFileSync(join(deck.dir, take.file));
  expect((await deck.request("GET", `/takes/${take.id}/file`)).bytes.equals(file)).toBe(true);
  expect(await deck.request("GET", `/takes/${take.id}/file`, undefined, { range: "bytes=0-7" })).toMatchObject({
    status: 206,
    body: "VisionRe",
  });
});

itWith("testdata").each(CAPTURES)(
  "records, exports and replays the capture $name",
  async ({ name, source, samples, prefix = "239.135.1" }) => {
    const deck = await serve({ flags: ["--group-prefix", "239.135.1,235.135.1"] });
    const datagrams = capturedDatagrams(testdata(`opentrackio/captures/${name}.pcap`));
    const out = await sender(deck.udpPort, `${prefix}.${source}`);
    const take = await record(deck, () => out.sendAll(datagrams));
    expect(take.streams).toMatchObject([{ source, samples, lost: 0, invalid: name.includes("v1.0.0") ? samples : 0 }]);
    expect(await exportOf(deck, take)).toEqual(
      readLines(`opentrackio/captures/${name}.expected.jsonl`).map((line) => JSON.parse(line)),
    );

    const heard = await receiver(deck.udpPort, source);
    await replay(deck, take);
    await heard.waitFor(samples);
    const parts = datagrams.length / samples;
    const captured = range(samples).map((n) =>
      Buffer.concat(datagrams.slice(n * parts, (n + 1) * parts).map((it) => it.subarray(16))),
    );
    expect(heard.payloads().map((it) => it.toString("hex"))).toEqual(captured.map((it) => it.toString("hex")));
  },
);

itWith("testdata").each([
  [
    "mosys-A003_C001_01",
    { samples: 1497, invalid: 0, firstTimecode: "15:03:47:02", lastTimecode: "15:04:46:23", label: "A" },
  ],
  ["loled-fiz-log", { samples: 250, invalid: 250, firstTimecode: "00:00:04:16", lastTimecode: "00:00:09:23" }],
])("records, exports and replays the real log %s byte for byte", async (name, stream) => {
  const [deck, lines] = [await serve(), readLines(`opentrackio/real/${name}.jsonl`)];
  const out = await sender(deck.udpPort);
  const take = await record(deck, () => out.sendAll(numbered(lines)));
  expect(take.streams).toMatchObject([{ ...stream, lost: 0 }]);
  expect(await deck.get(`/takes/${take.id}/export`)).toBe(`${lines.join("\n")}\n`);
  const heard = await receiver(deck.udpPort);
  await replay(deck, take);
  await heard.waitFor(lines.length);
  expect(heard.payloads().map(String)).toEqual(lines);
});

async function threeSources(deck) {
  const forms = {
    1: (payload, n) => [packet(payload, { number: n })],
    21: (payload, n) => [packet(encodePayload(payload, "cbor"), { number: n, encoding: 2 })],
    200: (payload, n) => segments(payload, 3, n, 0),
  };
  const send = async (source) => {
    const out = await sender(deck.udpPort, source);
    await out.sendAll(
      range(20).flatMap((n) => forms[source](sample(n, { source }), n)),
      3,
    );
  };
  return record(deck, () => Promise.all([1, 21, 200].map(send)));
}

it("keeps sources 1, 21 and 200 apart in mixed encodings, and replays each on its own group", async () => {
  const deck = await serve();
  const take = await threeSources(deck);
  expect(take.streams).toMatchObject([1, 21, 200].map((source) => ({ source, samples: 20, lost: 0 })));
  const heard = await Promise.all([1, 21, 200, 2].map((source) => receiver(deck.udpPort, source)));
  await replay(deck, take);
  await Promise.all(heard.slice(0, 3).map((it) => it.waitFor(20)));
  const sent = (source) => range(20).map((n) => sample(n, { source }));
  expect([
    heard[0].samples(),
    heard[1].payloads().map((it) => decode(it)),
    heard[2].samples(),
    heard[3].samples(),
  ]).toEqual([sent(1), sent(21), sent(200), []]);
  expect(await exportOf(deck, take, "&source=21")).toEqual(sent(21));
});

itWith("vrs")("writes a file that Meta's tools accept", async () => {
  const deck = await serve();
  const path = join(deck.dir, (await threeSources(deck)).file);
  expectMetaAccepts(path, (await readVrs(path)).recordCount);
});

it("listens to all 200 sources, and to no reserved group", async () => {
  const deck = await serve();
  const take = await record(deck, async () => {
    for (const source of range(256)) {
      const out = await sender(deck.udpPort, source);
      await out.sendSample(sample(0, { source }));
      out.close();
    }
  });
  expect(take.streams.map(({ source, samples }) => [source, samples])).toEqual(
    range(200, 1).map((source) => [source, 1]),
  );
});

it("counts loss in samples, duplicates once, and keeps what was no sample with its reason", async () => {
  const deck = await serve();
  const out = await sender(deck.udpPort);
  const parts = range(6).map((n) => segments(sample(n), 3, 3 * n, 1));
  const datagrams = [
    ...parts[0],
    ...parts[0],
    parts[1][0],
    parts[1][2],
    ...parts[2],
    Buffer.from("junk"),
    ...parts[4],
    parts[5][0],
  ];
  const take = await record(deck, async () => {
    await out.sendAll(datagrams);
    await until(async () => (await deck.heard(1))?.lost === 3);
  });
  expect(take.streams).toMatchObject([{ samples: 3, lost: 3 }]);
  expect(take.rejected).toEqual({ duplicate: 3, "incomplete-sample": 3, "not-opentrackio": 1 });
  const diagnostics = parseLines((await cli("dump", join(deck.dir, take.file), "--stream", "263")).stdout).map(
    ({ blocks }) => blocks[1].value,
  );
  expect(diagnostics.filter(({ type }) => type === "datagram").map(({ bytes }) => bytes)).toEqual(
    [parts[1][0], parts[1][2], Buffer.from("junk"), parts[5][0]].map((it) => it.toString("base64")),
  );
});

it.each([
  [[], { samples: 4, reserved: 2, mismatched: 3 }, {}],
  [["--strict"], { samples: 2, reserved: 0, mismatched: 1 }, { "reserved-source": 2 }],
])("with the flags %j, treats payloads that carry a reserved source number as %j", async (flags, stream, rejected) => {
  const deck = await serve({ flags });
  const out = await sender(deck.udpPort);
  const take = await record(deck, () =>
    out.sendAll(numbered([1, 0, 201, 999].map((sourceNumber, n) => sample(n, { sourceNumber })))),
  );
  expect(take.streams).toMatchObject([{ source: 1, lost: 0, ...stream }]);
  expect(take.rejected).toEqual(rejected);
});

it("takes unicast only when asked, bare and large too, and gives each sender its own number if that is free", async () => {
  const unicast = freshPort();
  const deck = await serve({ udpPort: unicast, flags: ["--unicast", unicast] });
  const large = { custom: "x".repeat(8000) };
  const take = await record(deck, async () => {
    await (await sender(unicast, 7)).sendSample(sample(0, { source: 7 }));
    await until(() => deck.heard(7));
    for (const [id, sourceNumber] of [
      [50, 9],
      [51, 7],
      [52, 0],
    ]) {
      await (
        await sender(unicast, "127.0.0.1")
      ).send(JSON.stringify(sample(0, { sourceId: uuid(id), sourceNumber, ...large })));
    }
  });
  expect(take.streams.map(({ source, sourceId }) => [source, sourceId])).toEqual([
    [1, uuid(51)],
    [2, uuid(52)],
    [7, uuid(7)],
    [9, uuid(50)],
  ]);

  const plain = await serve();
  const nothing = await record(plain, async () => (await sender(plain.udpPort, "127.0.0.1")).sendSample(sample(0)));
  expect([nothing.streams, nothing.verdict.grade]).toEqual([[], "bad"]);
});

it("keeps any slate as it was typed, in a file that stays in the library and overwrites nothing", async () => {
  const deck = await serve();
  const slates = ["../x", "../x", "CON", `"it's" <b>`, "🎬", "é".repeat(300), "a\r\nb: c", "=1+1"];
  for (const slate of slates) {
    const take = await record(deck, () => undefined, { slate, take: 1 });
    expect(take.slate).toBe(slate);
    expect((await deck.request("GET", `/takes/${take.id}/export`)).headers.get("content-disposition")).toMatch(
      /^attachment; filename="?[^"/\r\n]+\.jsonl/,
    );
  }
  const files = readdirSync(deck.dir, { recursive: true }).filter((name) => name.endsWith(".vrs"));
  expect(files).toEqual(slates.map(() => expect.stringMatching(/^[\d-]{10}[/\\][\p{L}\d_-]+\.vrs$/u)));
});
