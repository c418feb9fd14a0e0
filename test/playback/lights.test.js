import { encodeDiscovery } from "../../dist/format/dmx/sacn.js";
import { cuesOf } from "../../dist/src/playback/cues.js";
import { LoadedTake } from "../../dist/src/playback/loaded-take.js";
import { Pacer } from "../../dist/src/playback/pacer.js";
import { arriving, fade, lightingCapture, sacn } from "../support/lighting.js";
import { itWith } from "../support/needs.js";
import { camera, receiver } from "../support/network.js";
import { playingDeck } from "../support/playing-deck.js";
import { freshPort, until } from "../support/program.js";
import { afterTest, scratchFile } from "../support/scratch.js";
import { frames, writeTake } from "../support/takes.js";
import { range, sample } from "../support/wire.js";

async function litDeck(arrivals) {
  const sacnPort = freshPort();
  const opened = await playingDeck({ t: arrivals }, { listen: { sacnPort }, send: { sacnPort } });
  return { ...opened, sacnPort, out: await receiver(sacnPort, "239.255.0.1") };
}

it("says which addresses are not its own before their levels, and lists its universes", async () => {
  const priorities = (at, slots, sequence) => arriving(at, sacn(slots, { startCode: 0xdd, sequence }));
  const { deck, sacnPort, out } = await litDeck([
    ...[priorities(-0.2, [100, 0, 50], 0), arriving(-0.1, sacn([9, 8, 0, 6], { sequence: 1 }))],
    arriving(-0.1, sacn([1], { universe: 300 })),
    ...[priorities(0.5, [100, 100, 100, 100], 2), arriving(1, sacn([9, 8, 0, 6], { sequence: 3 }))],
  ]);
  const [browser, plain] = [await receiver(sacnPort, "239.255.250.214"), await receiver(sacnPort, "239.255.1.44")];
  await deck.play("main", { take: "t", lights: true, lightsPriority: 120, force: true, atEnd: "hold" }, "play");
  const sent = () => [...new Set(out.packets.map(({ datagram }) => datagram.subarray(125).join()))];
  await until(() => sent().length === 4 && browser.packets.length > 0);
  expect(sent()).toEqual(["221,120,0,120,0", "0,9,0,0,0", "221,120,120,120,120", "0,9,8,0,6"]);
  expect(out.packets.map(({ datagram }) => datagram[111])).toEqual(range(out.packets.length));
  expect(new Set(plain.packets.map(({ datagram }) => datagram[125]))).toEqual(new Set([0]));
  const [{ datagram: page }] = browser.packets;
  expect([page.subarray(22, 38), page.toString("hex", 112)]).toEqual([
    out.packets[0].datagram.subarray(22, 38),
    "700c" + "00000001" + "0000" + "0001012c",
  ]);
});

it("ends on the take's last levels, though fast play thins them", async () => {
  const { playThrough, out } = await litDeck(fade(100, (i) => [i + 1]));
  await playThrough("t", { lights: true, force: true });
  const isGoodbye = ({ datagram }) => (datagram[112] & 0x40) !== 0;
  await until(() => out.packets.some(isGoodbye));
  const levels = out.packets.filter((it) => !isGoodbye(it)).map(({ datagram }) => datagram[126]);
  expect([levels.length < 50, levels.at(-1)]).toEqual([true, 100]);
});

itWith("testdata")("writes the discovery packet that Python's sacn writes", () => {
  const [{ datagram, expected }] = lightingCapture("sacn-python-sync-discovery");
  expect(encodeDiscovery(expected, [2, 1]).map((page) => Buffer.from(page))).toEqual([datagram]);
});

it("lists 512 universes on a page of discovery", () => {
  const pages = encodeDiscovery({ cid: crypto.randomUUID(), sourceName: "Trackdeck" }, range(514, 1).reverse());
  expect(pages.map((page) => [page.length, ...page.subarray(118, 122)])).toEqual([
    [1144, 0, 1, 0, 1],
    [124, 1, 1, 2, 1],
  ]);
});

it.each([-0.001, -0.015, -0.039])(
  "backwards, lights each frame as forwards for as long as it shows, with the desk %f s from the camera",
  async (start) => {
    const path = scratchFile("take.vrs");
    writeTake(path, [...fade(50, (i) => [i], { start }), ...frames(50)]);
    const context = {
      settings: { udpPort: 1, groupPrefix: "239.135.1" },
      pacer: new Pacer(),
      wires: { acquire: () => [{}, () => {}] },
    };
    const take = await LoadedTake.open({ path, growing: false }, {}, context);
    afterTest(() => take.close());
    take.lights = { universes: [{ protocol: "sacn", universe: 1 }], close() {} };
    const cues = [];
    for await (const batch of cuesOf(take, { startSeconds: take.bounds[1], direction: -1, fresh: true }))
      cues.push(...batch);
    const levelAt = (distance) =>
      cues.findLast((it) => it.changes?.length > 0 && it.distance <= distance).changes[0].levels[0];
    const shown = cues.filter((it) => it.sample).map(({ distance }) => [levelAt(distance), levelAt(distance + 0.035)]);
    expect(shown).toEqual(range(50).map((i) => [49 - i, 49 - i]));
  },
);

it("chases with lights alone, by the timecode that the deck had at the recording", async () => {
  const { deck, udpPort, out, player } = await litDeck(fade(250, (i) => [i], { start: -0.015 }));
  const { start } = (await deck.takes.get("t")).deckTimecode;
  // The master counts from 10:00:00:00, and stands on its frame 100.
  const [hours, minutes, seconds, frame] = start.split(":").map(Number);
  const chaseOffset = (hours - 10) * 3600 + minutes * 60 + seconds + frame / 25;
  const master = await camera(udpPort, 9, { make: () => sample(100, { source: 9 }) });
  await deck.play("main", { take: "t", lights: true, force: true, chase: 9, chaseOffset }, "play");
  const level = () => out.packets.at(-1)?.datagram[126];
  await until(async () => level() === 100 && (await player()).chase.state === "stopped");
  // The take's first frame does not flash up before it.
  expect(out.packets.find(({ datagram }) => datagram[125] === 0).datagram[126]).toBe(100);
  const from = master.sent;
  master.make = (n) => sample(100 + n - from, { source: 9 });
  await until(async () => level() > 110 && Math.abs(level() - (100 + master.sent - from)) <= 2);
  await until(async () => (await player()).chase.state === "locked");
  master.make = () => sample(5000, { source: 9 });
  await until(async () => level() === 249 && (await player()).chase.state === "outside");
});
