// What receivers make of a replay.
import { decode } from "cbor-x";
import { encodePayload } from "../../dist/api/library/opentrackio.js";
import { numberingOf, segmentBytesFor } from "../../dist/src/playback/segmenting.js";
import { receiver } from "../support/network.js";
import { playingDeck } from "../support/playing-deck.js";
import { until } from "../support/program.js";
import { frames, steadily } from "../support/takes.js";
import { LiveLink, NAMED_STATIC, unreal } from "../support/unreal.js";
import { packet, range, sample, segments, STATIC, uuid } from "../support/wire.js";

function sized(bytes, n, more) {
  const plain = sample(n, { custom: "", ...more });
  return { ...plain, custom: "x".repeat(bytes - JSON.stringify(plain).length) };
}

const whole = (bytes, count, more) => steadily(range(count).map((n) => sized(bytes, n, n === 0 && more)));
const inParts = (bytes, count, step) =>
  range(count).flatMap((n) =>
    segments(sized(bytes, n), 3, step ? 3 * n : n, step).map((datagram) => ({ at: n / 25, datagram })),
  );
const shapeOf = (datagram) => [datagram.length, datagram.readUInt32BE(8)];

it("has a stand-in for Unreal that refuses what the plugin's source refuses", () => {
  const refusalsOf = (datagrams) => {
    const link = new LiveLink();
    datagrams.forEach((datagram, i) => link.hear(datagram, "one socket", i));
    return [link.frames.length, ...new Set(link.refusals)];
  };
  expect(refusalsOf([packet(sized(2032, 1)), packet(sized(2033, 2), { number: 2 })])).toEqual([
    1,
    "header or checksum",
  ]);
  expect(refusalsOf(segments(sample(1), 3, 1, 0))).toEqual([1]);
  const later = packet(sample(2), { number: 4 });
  expect(refusalsOf([...segments(sample(1), 3, 1, 1), later])).toEqual([0, "number changed within a sample"]);
  expect(refusalsOf([later, packet(sample(3))])).toEqual([1, "out of sequence"]);
  expect(refusalsOf([packet(sample(1, { protocol: undefined }))])).toEqual([0, "protocol"]);
});

it("replays the datagrams' shape, so that Unreal hears what it heard live, and later takes too", async () => {
  const takes = {
    whole: whole(1702, 75),
    counted: inParts(900, 5, 1),
    shared: inParts(3000, 5, 0),
    huge: whole(3000, 2),
  };
  const { udpPort, playThrough } = await playingDeck(takes);
  const [link, out] = [await unreal(udpPort), await receiver(udpPort)];
  const heard = async (take, options) => {
    out.clear();
    link.frames = [];
    await out.waitFor(await playThrough(take, options));
    return link.frames.length;
  };
  for (const [take, count] of Object.entries({ whole: 75, counted: 0, shared: 5, huge: 0 })) {
    const live = new LiveLink();
    for (const { at, datagram } of takes[take]) live.hear(datagram, "camera", at * 1000);
    expect([take, live.frames.length, await heard(take)]).toEqual([take, count, count]);
    expect(out.packets.map(({ datagram }) => shapeOf(datagram))).toEqual(takes[take].map((it) => shapeOf(it.datagram)));
  }
  // Restamping makes the samples too large for Unreal's buffer, and a take of counted parts has gone before.
  expect([await heard("counted"), await heard("whole", { restamp: true, from: 1 })]).toEqual([0, 50]);
  expect([await heard("counted", { engine: "unreal" }), await heard("huge", { engine: "unreal" })]).toEqual([5, 2]);
});

it.each([
  ["an edit that still fits Unreal", 2032, { bytes: 1900 }, {}, [1, "per-sample"]],
  ["an edit that does not", 2033, { bytes: 1900 }, {}, [2, "per-sample"]],
  ["a large sample of a log", 3000, { bytes: 3000, onWire: false }, {}, [3, "per-sample"]],
  ["an edit of what came in small parts", 1000, { bytes: 900, segments: 3 }, {}, [3, "per-sample"]],
  ["an edit of what came in full parts", 3000, { bytes: 2912, segments: 2 }, {}, [3, "per-sample"]],
  ["what fits SMPTE's receiver", 1484, { bytes: 1484 }, { engine: "smpte" }, [1, "per-segment"]],
  ["what does not", 1485, { bytes: 1485 }, { engine: "smpte" }, [2, "per-segment"]],
  ["a style that is asked for", 1702, { bytes: 1702 }, { segmentStyle: "per-segment" }, [2, "per-segment"]],
])("splits %s", (_, bytes, arrived, options, wanted) => {
  const numbering = numberingOf(options, null);
  const size = segmentBytesFor(bytes, { segments: 1, onWire: true, ...arrived }, numbering, options);
  expect([Math.ceil(bytes / size), numbering]).toEqual(wanted);
});

it("gives each engine its group, a version that it takes, and `static` as often as it needs", async () => {
  const old = { protocol: { name: "OpenTrackIO", version: "0.9.0" }, lens: { focalLength: 35 } };
  const { deck, udpPort, playThrough } = await playingDeck({
    named: whole(1702, 20, { static: NAMED_STATIC }),
    old: steadily([sample(0, old), sample(1, { protocol: undefined })]),
  });
  const [newer, older, out] = [
    await unreal(udpPort),
    await unreal(udpPort, 1, { older: true }),
    await receiver(udpPort),
  ];
  const seen = async (link, take, engine) => {
    link.frames = [];
    const sent = await playThrough(take, { engine });
    await until(() => link.frames.length === sent);
    return [...new Set(link.frames.map(({ subject, sensor }) => `${subject} ${sensor?.width}`))];
  };
  expect(await seen(newer, "named")).toEqual(["A:001 36", "OTrIO_000001_001 undefined"]);
  expect(await seen(newer, "named", "unreal")).toEqual(["A:001 36"]);
  expect(await seen(older, "named", "unreal-5.6")).toEqual(["A:001 36"]);
  expect([older.frames.filter((it) => it.sample.static).length, newer.frames.length]).toEqual([1, 20]);
  await seen(newer, "old", "unreal");
  expect(newer.frames.map((it) => it.sample.lens)).toEqual([{ pinholeFocalLength: 35 }, { pinholeFocalLength: 35 }]);

  out.clear();
  await out.waitFor(await playThrough("named", { engine: "smpte" }));
  const numbers = out.headers().map(({ number }) => number);
  expect([numbers, Math.max(...out.packets.map((it) => it.datagram.length))]).toEqual([range(40, numbers[0]), 1472]);
  const freed = { take: "old", engine: "unreal", encoding: "freed", destination: "127.0.0.1:9" };
  await expect(deck.play("main", freed, "play")).rejects.toThrow("To send FreeD, leave the engine out");
});

it("carries a camera's `static` in again when it comes back after another body has stood in", async () => {
  const arrivals = range(75).map((n) => {
    const [port, label] = n >= 25 && n < 50 ? [2, "B"] : [1, "M"];
    const given = sample(n, { sourceId: uuid(port), static: n === 0 || n === 25 ? { camera: { label } } : undefined });
    return { at: n / 25, port, datagram: packet(given, { number: n }) };
  });
  const { udpPort, playThrough } = await playingDeck({ t: arrivals });
  const out = await receiver(udpPort);
  await out.waitFor(await playThrough("t"));
  expect(out.samples().flatMap((it, n) => (it.static ? n + it.static.camera.label : []))).toEqual(["0M", "25B", "50M"]);
});

it("repeats `static` every two seconds while cued or paused, for an engine that connects later", async () => {
  const { deck, udpPort } = await playingDeck({ t: frames(500) });
  const [cued, paused] = [await receiver(udpPort, 2), await receiver(udpPort, 3)];
  await deck.play("cued", { take: "t", from: 1, remap: { 1: 2 } }, "hold");
  await deck.play("paused", { take: "t", remap: { 1: 3 } }, "play");
  await paused.waitFor(3);
  await deck.playback.call("pause", "paused");
  const described = (out) => out.samples().flatMap((it, i) => (it.static ? i : []));
  await until(() => described(cued).length >= 2 && described(paused).length >= 2);
  expect(described(cued)[1]).toBeLessThanOrEqual(50);
  expect(described(cued)[1]).toBeGreaterThan(10);
  expect(paused.samples()[described(paused)[1]].static).toEqual(STATIC);
});

it("leaves out a key that was NaN when it edits a sample, and keeps a null of the sender's own", async () => {
  const text = JSON.stringify(sample(0, { lens: { fStop: "?", tStop: 2, custom: [1, "?"] }, custom: { a: null } }));
  const { udpPort, playThrough } = await playingDeck({ t: steadily([text.replaceAll('"?"', "NaN")]) });
  const out = await receiver(udpPort, 9);
  await playThrough("t", { remap: { 1: 9 } });
  await playThrough("t", { remap: { 1: 9 }, encoding: "cbor" });
  await out.waitFor(2);
  const wanted = sample(0, { sourceNumber: 9, lens: { tStop: 2 }, custom: { a: null } });
  expect([JSON.parse(out.payloads()[0]), decode(out.payloads()[1])]).toEqual([wanted, wanted]);
  const encoded = encodePayload({ transforms: [{ translation: { x: NaN, y: -Infinity, z: 1 } }] }, "json");
  expect(Buffer.from(encoded).toString()).toBe('{"transforms":[{"translation":{"z":1}}]}');
});
