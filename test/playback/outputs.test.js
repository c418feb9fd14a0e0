// Outputs, through a whole deck and real sockets.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { routeFreely } from "../../dist/src/deck/replay-routing.js";
import { f4Frame, fade, freed } from "../support/lighting.js";
import { itWith } from "../support/needs.js";
import { camera, receiver, sender } from "../support/network.js";
import { playingDeck } from "../support/playing-deck.js";
import { freshPort, serve, until } from "../support/program.js";
import { afterTest, scratchFolder } from "../support/scratch.js";
import { stockedDeck } from "../support/stocked-deck.js";
import { frames, steadily } from "../support/takes.js";
import { NAMED_STATIC, unreal } from "../support/unreal.js";
import { packet, range, sample, segments, uuid } from "../support/wire.js";

const ofOutputs = async (deck) => (await deck.glance()).report.findings.filter((it) => it.message.startsWith("Output"));
const inState = (deck, name, state) => until(async () => (await deck.outputs.get(name)).state === state);

/** Sends on every turn of a timer, until the test ends. */
function repeatedly(send, everyMs = 20) {
  let n = 0;
  const timer = setInterval(() => send(n++), everyMs);
  afterTest(() => clearInterval(timer));
  return () => clearInterval(timer);
}

it("is one camera to Unreal through live, a recording, two takes and live again, and comes back after a kill", async () => {
  const take = range(25).map((n) => sample(n, { static: n === 0 ? NAMED_STATIC : undefined, custom: 1000 + n }));
  const { deck, player, stopped } = await stockedDeck(steadily(take));
  const link = await unreal(deck.udpPort, 50);
  const make = (n) => sample(n, { static: n === 0 ? NAMED_STATIC : undefined, custom: n % 1000 });
  await camera(deck.udpPort, 1, { make });
  await until(() => deck.heard(1));
  const put = await deck.request("PUT", "/outputs/wall", { source: 50, live: 1, delayMs: 80, engine: "unreal" });
  expect(put.body).toMatchObject({ name: "wall", source: 50, sendsTo: `239.135.1.50:${deck.udpPort}`, warning: null });
  const more = (count) => ((from) => until(() => link.frames.length >= from + count))(link.frames.length);
  await more(5);
  await deck.post("/recorder/start");
  await more(5);
  expect((await player("load?take=t&output=wall")).outputs).toMatchObject([{ playedAs: 50, output: "wall" }]);
  expect(await deck.get("/outputs/wall")).toMatchObject({ state: "player", player: "main" });
  expect((await deck.request("DELETE", "/outputs/wall")).status).toBe(409);
  await more(2);
  await player("play", { take: "t", output: { 1: "wall" } });
  await stopped();
  await until(() => link.frames.at(-1).sample.custom < 1000);
  expect((await deck.post("/recorder/stop")).streams).toMatchObject([{ source: 1, lost: 0 }]);

  const heard = link.frames.slice();
  const origins = heard.map(({ sample }) => (sample.custom >= 1000 ? "take" : "live"));
  expect(origins.filter((it, i) => it !== origins[i - 1])).toEqual(["live", "take", "live"]);
  const played = heard.map(({ sample }) => sample.custom).filter((it) => it > 1000);
  const before = heard.slice(0, origins.indexOf("take")).map(({ sample }) => sample.custom);
  expect([played, before, link.refusals]).toEqual([range(24, 1001), range(before.length, before[0]), []]);
  expect(heard.map(({ number, sample }) => [number, sample.timing.sequenceNumber])).toEqual(
    range(heard.length).map((n) => [n + 1, n]),
  );
  const identities = heard.map(({ sample, subject, sensor }) => `${sample.sourceId} ${subject} ${sensor?.width}`);
  expect([...new Set(identities)]).toEqual([`${put.body.sourceId} A:050 36`]);
  expect((await deck.get("/health")).findings.filter(({ message }) => message.includes("wall"))).toEqual([]);

  await deck.stop("SIGKILL");
  const again = await serve({ dir: deck.dir, udpPort: deck.udpPort });
  await more(5);
  expect(link.frames.at(-1).sample.sourceId).toBe(put.body.sourceId);
  expect((await again.get("/outputs")).outputs).toMatchObject([{ name: "wall", state: "live", delayMs: 80 }]);
  await again.remove("/outputs/wall");
  expect((await again.request("GET", "/outputs/wall")).status).toBe(404);
  expect(JSON.parse(readFileSync(join(deck.dir, "outputs.json")))).toEqual({ version: 1, outputs: {} });
});

it("relays every sample, in its shape and never early, and bridges FreeD and OpenTrackIO both ways", async () => {
  const [freedPort, unicastPort, enginePort] = [freshPort(), freshPort(), freshPort()];
  const { deck, udpPort } = await playingDeck(
    {},
    { listen: { trackers: { freed: [{ port: freedPort }] }, unicastPort } },
  );
  await deck.controls.changeSource(7, { sensor: { width: 24, height: 13.5 } });
  await Promise.all([
    deck.outputs.put("late", { source: 50, live: 1, delayFrames: 3, sourceId: uuid(50) }),
    deck.outputs.put("viz", { source: 9, live: 1, encoding: "freed", destination: `127.0.0.1:${enginePort}` }),
    deck.outputs.put("head", { source: 51, live: 7, engine: "unreal" }),
    deck.outputs.put("sony", { source: 52, live: 12 }),
  ]);
  const [late, viz] = [await receiver(udpPort, 50), await receiver(enginePort, "127.0.0.1")];
  const [head, sony] = [await unreal(udpPort, 51), await receiver(udpPort, 52)];
  const [first, rival] = [await sender(udpPort), await sender(udpPort)];
  const sentMs = [];
  for (const n of range(20)) {
    sentMs.push(performance.now());
    await Promise.all(segments(sample(n), 3, 3 * n, 1).map(first.send));
    await rival.sendAll([packet(sample(500 + n, { sourceId: uuid(9) }), { number: n })], 5);
  }
  await late.waitFor(20);
  expect(late.samples()).toEqual(range(20).map((n) => sample(n, { sourceId: uuid(50), sourceNumber: 50 })));
  expect(late.headers().map(({ number }) => number)).toEqual(range(60, 1));
  expect(sentMs.filter((ms, n) => late.packets[3 * n].atMs - ms < 120)).toEqual([]);
  const asFreed = (n) => freed({ camera: 9, pan: -n / 100, tilt: -5, x: n, y: 2000, z: 1500, zoom: 3500 });
  expect(viz.packets.map(({ datagram }) => datagram)).toEqual(range(20).map(asFreed));

  const [tracker, direct] = [await sender(freedPort, "127.0.0.1"), await sender(unicastPort, "127.0.0.1")];
  repeatedly(() => tracker.send(Buffer.concat([freed({ camera: 7, pan: 30, x: 1000 }), freed({ camera: 8, pan: 1 })])));
  repeatedly((n) => [12, 13].map((source) => direct.sendSample(sample(n, { source, custom: source }))));
  await Promise.all([until(() => head.frames.length >= 10), sony.waitFor(10)]);
  const poses = head.frames.map(({ sample: { transforms }, sensor }) => [transforms[0].rotation.pan, sensor.width]);
  expect([new Set(poses.map(String)), head.refusals]).toEqual([new Set(["-30,24"]), []]);
  expect(head.frames[0].sample.timing.timecode.frameRate).toEqual({ num: 25, denom: 1 });
  expect(new Set(sony.samples().map(({ custom }) => custom))).toEqual(new Set([12]));
});

it("bridges Mo-Sys F4 to Unreal, and plays its take there with the same values", async () => {
  const port = freshPort();
  const { deck, udpPort, playThrough } = await playingDeck({}, { listen: { trackers: { f4: [{ port }] } } });
  await deck.controls.changeSource(1, { sensor: { width: 36, height: 24 } });
  await deck.outputs.put("wall", { source: 50, live: 1, delayFrames: 1, engine: "unreal" });
  const [link, tracker] = [await unreal(udpPort, 50), await sender(port, "127.0.0.1")];
  await deck.recorder.start({});
  const stop = repeatedly((n) => tracker.send(f4Frame(n)), 40);
  await until(() => link.frames.length >= 15);
  stop();
  const { id } = await deck.recorder.stop();
  await inState(deck, "wall", "silent");
  const valuesOf = ({ sample: { timing, transforms, lens }, sensor }) => {
    const frame = timing.timecode.seconds * 25 + timing.timecode.frames;
    return [frame, transforms[0].rotation.pan, transforms[0].translation.z, lens.pinholeFocalLength, sensor.width];
  };
  // 1,920 pixels of a picture 1,920 wide are the sensor's width.
  const wanted = (n) => [n, expect.closeTo(n / 10, 9), 1.5, expect.closeTo(36, 9), 36];
  const live = link.frames.splice(0).map(valuesOf);
  expect(live).toEqual(range(live.length, live[0][0]).map(wanted));
  const sent = await playThrough(id, { output: "wall" });
  await until(() => link.frames.length === sent);
  expect([link.frames.map(valuesOf).slice(-live.length), link.refusals]).toEqual([live, []]);
});

it.each(["smpte", "unreal"])(
  "gives %s each camera's own `static` as a backup and the main take turns",
  async (engine) => {
    const { deck, udpPort } = await playingDeck({});
    const [out, senders] = [await receiver(udpPort, 50), [await sender(udpPort), await sender(udpPort)]];
    await deck.outputs.put("wall", { source: 50, live: 1, engine });
    let n = 0;
    for (const [turn, label] of [..."MBMB"].entries()) {
      for (const i of range(25)) {
        const block = turn < 2 && i < 3 ? { camera: { label } } : undefined;
        const given = sample(++n, { sourceId: uuid(turn % 2), custom: label, static: block });
        await senders[turn % 2].sendSample(given);
        await sleep(30);
      }
      await sleep(400);
    }
    let held;
    const pairs = out.samples().map((it) => it.custom + (held = it.static?.camera.label ?? held));
    expect(pairs.filter((it, i) => it !== pairs[i - 1])).toEqual(["MM", "BB", "MM", "BB"]);
  },
);

it("goes silent with its camera and gives way to another on its source, and says so only meanwhile", async () => {
  const { deck, udpPort } = await playingDeck({}, { listen: { sources: [2] } });
  const live = await camera(udpPort);
  await deck.outputs.put("wall", { source: 50, live: 1 });
  await deck.outputs.put("spare", { source: 51 });
  const out = await receiver(udpPort, 50);
  await out.waitFor(3);
  expect(await deck.status()).toMatchObject({ health: "good", warning: null });

  const intruder = await camera(udpPort, 50);
  await inState(deck, "wall", "clash");
  await sleep(50);
  const { sent } = await deck.outputs.get("wall");
  expect((await deck.status()).warning).toMatch(
    /^Output "wall" has given way to 127.0.0.1, which is live on its source, 50/,
  );
  await sleep(200);
  expect((await deck.outputs.get("wall")).sent).toBe(sent);
  intruder.stop();
  await until(async () => (await deck.outputs.get("wall")).sent > sent);
  expect(await ofOutputs(deck)).toEqual([]);

  live.stop();
  await inState(deck, "wall", "silent");
  out.clear();
  expect(await deck.status()).toMatchObject({
    health: "bad",
    warning: expect.stringMatching(/^Output "wall" is silent, because source 1 has gone silent/),
  });
  await deck.controls.changeSource(1, { accept: ["silent"] });
  expect([(await deck.status()).health, out.packets]).toEqual(["good", []]);
});

it("refuses what would feed itself or fight, and what it would have to ignore", async () => {
  const unicastPort = freshPort();
  const two = [...frames(250), ...frames(250, { source: 2 })];
  const { deck, udpPort, player } = await playingDeck({ one: frames(250), two }, { listen: { unicastPort } });
  await camera(udpPort, 3);
  const old = await sender(udpPort, "235.135.1.4");
  repeatedly((n) => old.sendSample(sample(n, { source: 4 })));
  await deck.outputs.put("wall", { source: 50, live: 2 });
  await deck.outputs.put("comp", { source: 101 });
  await deck.play("other", { take: "one", remap: { 1: 60 } }, "hold");
  for (const [settings, message] of [
    [{ source: 5, live: 5 }, "feed itself"],
    [{ source: 6, live: 5, destination: "239.135.1.5" }, "feed itself"],
    [{ source: 6, live: 5, destination: `127.0.0.1:${unicastPort}` }, "The deck itself listens on"],
    [{ source: 6, live: 50 }, 'Source 50 is output "wall"'],
    [{ source: 2 }, 'Source 2 is the camera that output "wall" relays'],
    [{ source: 50 }, 'Output "wall" already sends source 50'],
    [{ source: 3 }, "Source 3 is live (from 127.0.0.1)"],
    [{ source: 4, engine: "unreal-5.6" }, "Source 4 is live (from 127.0.0.1)"],
    [{ source: 60 }, 'Player "other" is sending source 60'],
    [{ source: 6, delayMs: 1, delayFrames: 1 }, "not as both"],
    [{ source: 6, encoding: "freed" }, "Give a destination"],
  ])
    await expect(deck.outputs.put("comp", settings)).rejects.toThrow(message);
  expect(await deck.outputs.get("comp")).toMatchObject({ source: 101, state: "idle" });

  for (const [options, message] of [
    [{ take: "one", output: "walls" }, 'There is no output "walls". There are "wall", "comp"'],
    [{ take: "one", remap: { 1: 50 } }, /Source 50 is output "wall".*remap 1=102/],
    [{ take: "one", output: "wall", engine: "smpte" }, "`engine` would be ignored"],
    [{ take: "one", output: "wall", remap: { 1: 9 } }, "`remap` would be ignored"],
    [{ take: "one", output: "wall", ttl: 0 }, "`ttl` would be ignored"],
    [{ take: "one", output: "7=wall" }, "none of the sources"],
    [{ take: "two", output: "comp" }, "The take has sources 1, 2"],
    [{ take: "two", output: "1=wall,2=wall" }, 'would both play on output "wall"'],
  ])
    await expect(deck.play("main", options, "play")).rejects.toThrow(message);
  const routesOf = async (options) => (await deck.play("main", options, "hold")).outputs.map((it) => it.playedAs);
  expect(await routesOf({ take: "two", output: "wall" })).toEqual([50]);
  await expect(deck.play("other", { output: "wall", force: true }, "hold")).rejects.toThrow('Player "main" has output');
  expect(await routesOf({ output: "1=comp,2=wall" })).toEqual([101, 50]);
  expect(await routesOf({ output: { 1: "comp" }, sources: [1, 2] })).toEqual([101, 2]);
  expect((await deck.outputs.list()).map(({ player }) => player)).toEqual([null, "main"]);
  await deck.playback.call("stop", "main");
  await deck.outputs.remove("comp");
  await expect(deck.play("main", {}, "play")).rejects.toThrow('Output "comp" has been deleted');
  expect((await player("other")).state).toBe("paused");

  // As a panel with only a play button gets it.
  const { options } = await routeFreely(deck, "main", await deck.takes.get("two"), { remap: { 1: 70, 2: 71 } });
  expect(await routesOf({ ...options, take: "two" })).toEqual([70, 50]);
});

it("says so when a kept output cannot be opened, and takes back a change that cannot be saved", async () => {
  const folder = scratchFolder();
  const outputs = { wall: { source: 50, interface: "gone0" }, comp: { source: 51 } };
  writeFileSync(join(folder, "outputs.json"), JSON.stringify({ version: 1, outputs }));
  const { deck } = await playingDeck({}, { folder });
  expect((await deck.outputs.list()).map(({ state }) => state)).toEqual(["failed", "idle"]);
  expect((await deck.status()).warning).toMatch(/^Output "wall" is not sending. There is no network interface "gone0"/);
  await deck.outputs.put("wall", { source: 50 });
  expect(await ofOutputs(deck)).toEqual([]);
  expect(JSON.parse(readFileSync(join(folder, "outputs.json"))).outputs.comp.sourceId).toMatch(/^urn:uuid:/);
  mkdirSync(join(folder, ".outputs.json.partial"));
  await expect(deck.outputs.put("wall", { source: 52 })).rejects.toThrow("outputs.json");
  await expect(deck.outputs.put("new", { source: 53 })).rejects.toThrow("outputs.json");
  expect((await deck.outputs.list()).map(({ source }) => source)).toEqual([50, 51]);
});

it("relays again, as the same camera, after the playback thread or the decoder has died", async () => {
  const { deck, udpPort } = await playingDeck({});
  await camera(udpPort);
  const { sourceId } = await deck.outputs.put("wall", { source: 50, live: 1 });
  const out = await receiver(udpPort, 50);
  for (const { remote } of [deck.playback, deck.ingest]) {
    await out.waitFor(3);
    const { running } = remote;
    running.kill();
    await until(() => remote.running !== running);
    await sleep(50);
    out.clear();
  }
  await out.waitFor(3);
  expect(out.samples()[0]).toMatchObject({ sourceId, sourceNumber: 50 });
  await until(async () => (await ofOutputs(deck)).length === 0);
});

itWith("linux")("closes the sockets that only watched for a desk once playback has ended, and no others", async () => {
  const sacnPort = freshPort();
  const lights = [...fade(10, (i) => [i]), ...fade(10, (i) => [i], { universe: 2 })];
  const { playThrough } = await playingDeck({ t: lights }, { listen: { sacnPort, sacn: [2] }, send: { sacnPort } });
  const hex = sacnPort.toString(16).toUpperCase();
  const universes = () =>
    [...readFileSync("/proc/net/udp", "latin1").matchAll(new RegExp(`(\\w\\w)00FFEF:${hex} 0{8}`, "g"))]
      .map(([, universe]) => Number(universe))
      .sort();
  for (let round = 0; round < 2; round++) {
    const playing = playThrough("t", { lights: true });
    await until(() => universes().join() === "1,2");
    await playing;
    if (round === 0) await until(() => universes().join() === "2");
  }
});

it("hears and relays a tracker that opens a new socket for each message as one camera", async () => {
  const [port, otherPort] = [freshPort(), freshPort()];
  const deck = await serve({ flags: ["--freed", `${port},${otherPort}`] });
  // The system gives a port out again now and then, which does not make a second tracker.
  const sockets = await Promise.all(range(200).map(() => sender(port, "127.0.0.1")));
  repeatedly((n) => sockets[n % 10 === 9 && n > 20 ? (n - 5) % 200 : n % 200].send(freed({ camera: 1, x: n })), 30);
  await until(() => deck.heard(1));
  const twin = await sender(otherPort, "127.0.0.1");
  repeatedly(() => twin.send(freed({ camera: 1, x: -1000 })));
  const link = await unreal(deck.udpPort, 50);
  await deck.request("PUT", "/outputs/wall", { source: 50, live: 1, engine: "unreal" });
  await until(() => link.frames.length >= 15, 10_000);
  expect((await deck.get("/sources")).sources.map(({ source }) => source).sort()).toEqual([1, 2]);
  const steps = link.frames.slice(-8).map(({ sample }) => Math.round(sample.transforms[0].translation.x * 1000));
  expect(steps).toEqual(range(8).map((n) => steps[0] + n));
});
