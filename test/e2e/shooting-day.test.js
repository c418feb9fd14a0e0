import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { camera } from "../support/network.js";
import { serve, until } from "../support/program.js";
import { readVrs } from "../support/records.js";
import { stockedDeck } from "../support/stocked-deck.js";
import { contentsOf, frameOf, parseLines } from "../support/take-files.js";
import { steadily } from "../support/takes.js";
import { range, sample } from "../support/wire.js";

const framesIn = async (deck, id) => parseLines(await deck.get(`/takes/${id}/export`)).map(frameOf);
const heardAtLeast = (deck, count) => until(async () => (await deck.heard(1))?.samples >= count);

it("begins a take in the past with pre-roll, marks the press, and leads with the static heard long before", async () => {
  const deck = await serve({ flags: ["--pre-roll", 1] });
  const live = await camera(deck.udpPort);
  await heardAtLeast(deck, 80);
  const before = live.sent;
  await deck.post("/recorder/start");
  const take = await deck.post("/recorder/stop");
  const kept = await framesIn(deck, take.id);
  expect(kept).toEqual(range(kept.length, kept[0]));
  expect(kept).toEqual(expect.arrayContaining(range(15, before - 15)));
  expect(kept[0]).toBeGreaterThan(40);
  expect(take.streams).toMatchObject([{ start: expect.closeTo(0, 6), label: "A", sensor: { width: 36, height: 24 } }]);
  expect(take.markers).toMatchObject([{ label: "Record pressed", at: expect.closeTo(1, 0) }]);
});

it("starts a take with the last static and state even without pre-roll, and with no earlier sample", async () => {
  const deck = await serve();
  await camera(deck.udpPort);
  await heardAtLeast(deck, 50);
  const { id } = await deck.post("/recorder/start?sources=1-4");
  await until(async () => (await deck.get(`/takes/${id}`)).streams.length > 0);
  const take = await deck.post("/recorder/stop");
  const { records } = await readVrs(join(deck.dir, take.file), { streams: ["371-1"] });
  expect(records.slice(0, 3).map(({ type }) => type)).toEqual(["Configuration", "State", "Data"]);
  expect([take.streams[0].sensor, take.markers]).toEqual([{ width: 36, height: 24 }, []]);
  expect((await framesIn(deck, id))[0]).toBeGreaterThanOrEqual(50);
});

it("records only the sources asked for, and says which of them never came", async () => {
  const deck = await serve();
  await deck.post("/recorder/start", { sources: [2, 3] });
  await Promise.all([1, 2].map((source) => camera(deck.udpPort, source)));
  await heardAtLeast(deck, 5);
  const { streams, verdict } = await deck.post("/recorder/stop");
  expect(streams.map(({ source }) => source)).toEqual([2]);
  expect(verdict.findings).toContainEqual(
    expect.objectContaining({ kind: "empty", message: expect.stringContaining("source 3") }),
  );
});

it("follows the tracker's flag and slate, from the very first sample, and leaves a take started by hand alone", async () => {
  const deck = await serve({ flags: ["--follow"] });
  let recording = (n) => n >= 10 && n < 40;
  const live = await camera(deck.udpPort, 1, {
    make: (n) => sample(n, { tracker: { recording: recording(n), slate: "A003_C001" } }),
  });
  const [take] = (await until(() => deck.get("/takes").then((list) => list.takes[0]?.status === "complete" && list)))
    .takes;
  expect(take).toMatchObject({ slate: "A003_C001", take: 1 });
  expect((await framesIn(deck, take.id)).slice(0, 30)).toEqual(range(30, 10));

  const { id } = await deck.post("/recorder/start", { slate: "by hand" });
  const from = live.sent;
  recording = (n) => n < from + 15;
  await heardAtLeast(deck, from + 60);
  expect(await deck.get("/status")).toMatchObject({ recording: true, takeId: id });
});

it("counts takes per slate, and takes a second press of start or stop in its stride", async () => {
  const deck = await serve();
  const shoot = async (request) => {
    const [first, second] = await Promise.all([
      deck.post("/recorder/start", request),
      deck.post("/recorder/start", request),
    ]);
    const stops = await Promise.all([deck.request("POST", "/recorder/stop"), deck.request("POST", "/recorder/stop")]);
    expect([second.id, stops.map(({ status }) => status).sort()]).toEqual([first.id, [200, 409]]);
    return `${first.slate}/${first.take}${first.notes}`;
  };
  expect([
    await shoot({ slate: "1" }),
    await shoot(),
    await shoot({ slate: "2" }),
    await shoot({ slate: "1" }),
  ]).toEqual(["1/1", "1/2", "2/1", "1/3"]);
  expect(await deck.patch("/recorder", { slate: "2", take: 7, notes: "!" })).toMatchObject({ slate: "2", take: 7 });
  expect(await deck.get("/status")).toMatchObject({ recording: false, slate: "2", take: 7 });
  expect([await shoot(), await shoot()]).toEqual(["2/7!", "2/8"]);
  await deck.stop();
  expect(await (await serve({ dir: deck.dir })).get("/recorder")).toMatchObject({ slate: "2", take: 9 });
});

it("keeps markers, notes and the circle in the file, from during the take and after it", async () => {
  const deck = await serve();
  const { id } = await deck.post("/recorder/start?slate=4");
  const marker = await deck.post("/recorder/marker?label=action");
  expect(await deck.patch(`/takes/${id}`, { circled: true, slate: "4B" })).toMatchObject({
    status: "recording",
    circled: true,
    markers: [marker],
  });
  expect(await deck.get("/takes")).toMatchObject({ total: 1, takes: [{ id, status: "recording" }] });
  expect((await deck.request("DELETE", `/takes/${id}`)).status).toBe(409);
  await deck.post("/recorder/stop");
  const take = await deck.patch("/takes/last", { notes: "print it", markers: [marker, { at: 0, label: "slate" }] });
  expect(take).toMatchObject({ slate: "4B", circled: true, notes: "print it", markers: [{ label: "slate" }, marker] });
  expect((await contentsOf(join(deck.dir, take.file))).slate).toMatchObject({
    slate: "4B",
    circled: true,
    notes: "print it",
    markers: take.markers,
  });
  expect((await deck.get("/takes?circled=true&q=action&slate=4b")).total).toBe(1);
});

it("cancels a take into the trash, uses its number again, and restores it", async () => {
  const deck = await serve();
  await deck.post("/recorder/start?slate=5&take=4");
  const { id } = await deck.post("/recorder/cancel");
  expect([
    (await deck.get("/takes")).total,
    (await deck.get("/takes?trashed")).total,
    (await deck.get("/recorder")).take,
  ]).toEqual([0, 1, 4]);
  expect(readdirSync(join(deck.dir, ".trash"), { recursive: true })).toContainEqual(
    expect.stringMatching(/5_T004.vrs$/),
  );
  const { file } = await deck.post(`/takes/${id}/restore`);
  rmSync(join(deck.dir, file));
  expect((await deck.get(`/takes/${id}`)).status).toBe("missing");
  expect(await deck.request("GET", `/takes/${id}/export`)).toMatchObject({
    status: 404,
    body: { detail: expect.stringContaining(`Put ${file} back`) },
  });
});

it("gives a sender that has no timecode the deck's, and the operator's label and sensor size, which it remembers", async () => {
  const first = await serve();
  await first.patch("/sources/2?label=Witness&sensor=23.5x13.2");
  await first.stop();
  const deck = await serve({ dir: first.dir, flags: ["--timecode-source", 1] });
  expect((await deck.get("/status")).timecode).toMatch(/^\d\d:\d\d:\d\d:\d\d$/);
  await camera(deck.udpPort, 1);
  await heardAtLeast(deck, 2);
  await deck.post("/recorder/start");
  await camera(deck.udpPort, 2, { make: (n) => ({ timing: { sequenceNumber: n } }) });
  await heardAtLeast(deck, 60);
  expect(await deck.heard(2)).toMatchObject({
    label: "Witness",
    sensor: { width: 23.5, height: 13.2 },
    timecode: null,
  });
  expect((await deck.get("/status")).timecode).toMatch(/^10:00:/);
  const take = await deck.post("/recorder/stop");
  expect(take.deckTimecode).toEqual({ start: expect.stringMatching(/^10:00:0/), rate: "25", source: 1 });
  expect(take.streams[1]).toMatchObject({
    label: "Witness",
    sensor: { width: 23.5, height: 13.2 },
    firstTimecode: null,
  });
  expect((await deck.get("/takes?timecode=10:00:02:00&camera=witness")).total).toBe(1);
  expect(parseLines(await deck.get("/takes/last/export?source=2&from=10:00:02:00")).length).toBeLessThan(
    take.streams[1].samples,
  );
});

it("serves a window of values for plots, thinned without losing a one-frame spike", async () => {
  const spiked = (n) => sample(n, n === 1234 && { lens: { pinholeFocalLength: 99 } });
  const { deck } = await stockedDeck(steadily(range(5000).map(spiked)));
  const [all] = (await deck.get("/takes/t/samples?points=100")).curves;
  expect([all.samples, all.time.length <= 100, all.time[all.focalLength.indexOf(99)]]).toEqual([
    5000,
    true,
    expect.closeTo(49.36),
  ]);
  expect((await deck.get("/takes/t/samples?from=10:00:01:00&to=10:00:01:01")).curves).toMatchObject([
    { source: 1, timecode: ["10:00:01:00", "10:00:01:01"], x: [0.025, 0.026], focusDistance: [null, null] },
  ]);
});
