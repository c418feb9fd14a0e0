// Mutation fuzzers. Each throws if its parser does anything but succeed or refuse in plain words.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { JsonOutline, JsonShape } from "../../dist/format/opentrackio/json-shape.js";
import { encodePayload, isValidSample, SampleDecoder, upgradePayload } from "../../dist/api/library/opentrackio.js";
import { bytesSource, loadZstd, TrackdeckError, VrsReader } from "../../dist/api/library/vrs-node.js";
import { jsonLine } from "../../dist/format/opentrackio/payload.js";
import { restamp } from "../../dist/src/playback/restamp.js";
import { testdata } from "../support/needs.js";
import { noise } from "../support/random.js";
import { ingestFor } from "../support/takes.js";
import { packet, sample, uuid } from "../support/wire.js";

const EDGES = [0, 1, 2, 19, 31, 32, 33, 80, 0x7f, 0x80, 0xff, 0xffff, 0x10000, 0x7fffffff, 0x80000000, 0xffffffff];
const ODD_VALUES = [null, true, -1, 0, 1.5, 1e308, 2 ** 32, "", "x", [], [null], [[]], {}, { num: 0 }, { length: 3 }];

export function mutated(original, random) {
  let bytes = Buffer.from(original);
  for (let left = 1 + random(4); left > 0 && bytes.length > 8; left--) {
    // Headers and indexes are at the two ends, and are where the lengths are.
    const span = Math.min(bytes.length - 4, 1500);
    const at = [random(span), bytes.length - 5 - random(span), random(bytes.length - 4)][random(3)];
    const kind = random(12);
    if (kind < 4) bytes[at] ^= 1 << random(8);
    else if (kind < 6) bytes[at] = random(256);
    else if (kind < 9) bytes.writeUInt32LE(EDGES[random(EDGES.length)], at);
    else if (kind === 9) bytes = bytes.subarray(0, at);
    else if (kind === 10) bytes.fill(0, at, Math.min(bytes.length, at + random(200)));
    else bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(random(bytes.length))]);
  }
  return new Uint8Array(bytes);
}

const filesIn = (folder, ending) =>
  existsSync(folder)
    ? readdirSync(folder)
        .filter((name) => name.endsWith(ending))
        .map((name) => readFileSync(`${folder}/${name}`))
    : [];

/** Returns one round, which says whether the input was accepted. */
export async function vrsFuzzer() {
  const zstd = await loadZstd();
  const own = filesIn(fileURLToPath(new URL("../fixtures/format-1/2026-12-21", import.meta.url)), ".vrs");
  const corpus = [...own, ...filesIn(testdata("vrs"), ".vrs").filter((file) => file.length < 50_000)];
  const refusal = (error) => {
    if (!(error instanceof TrackdeckError)) throw error;
    return false;
  };
  return async (random) => {
    const reader = await VrsReader.open(bytesSource(mutated(corpus[random(corpus.length)], random)), { zstd }).catch(
      refusal,
    );
    if (!reader) return false;
    try {
      for await (const record of reader.records({ onDamage: refusal })) await reader.blocks(record).catch(refusal);
    } catch (error) {
      refusal(error);
    }
    return true;
  };
}

function withOddValue(value, random) {
  if (typeof value !== "object" || value === null || random(8) === 0) return ODD_VALUES[random(ODD_VALUES.length)];
  const keys = Object.keys(value);
  const key = keys[random(keys.length || 1)] ?? "x";
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: withOddValue(value[key], random) });
}

export function wireFuzzer() {
  const examples = ["examples", "legacy"].flatMap((folder) => filesIn(testdata(`opentrackio/${folder}`), ".json"));
  const corpus = [sample(0), ...examples.map((file) => JSON.parse(file))];
  const shapes = new Map(corpus.map((it) => [it, new JsonShape(JsonOutline.of(encodePayload(it, "json")))]));
  const decoder = new SampleDecoder();
  const { ingest, feed, hear, now } = ingestFor();
  let round = 0;
  return (random) => {
    const encoding = ["json", "cbor"][random(2)];
    const original = corpus[random(corpus.length)];
    const kind = random(8);
    const value = kind < 3 ? withOddValue(withOddValue(original, random), random) : original;
    const bytes = encodePayload(value ?? {}, encoding);
    const body = kind < 3 ? bytes : kind === 3 ? noise(random(60), random) : mutated(bytes, random);
    const outline = random(8) === 0 && JsonOutline.of(body);
    if (outline) shapes.get(original).learn(outline);
    const shaped = shapes.get(original).read(body);
    if (shaped && !isDeepStrictEqual(shaped, JSON.parse(Buffer.from(body).toString())))
      throw new Error("Its shape gives another value than JSON.parse");
    const split = random(6) === 0 && { offset: [0, body.length, random(2 ** 31)][random(3)], last: random(2) === 0 };
    // The checksum is made right, or next to nothing would get past it.
    const sound = packet(body, {
      number: random(20) === 0 ? random(65536) : round,
      encoding: encoding === "json" ? 1 : 2,
      ...split,
    });
    const datagram = random(20) === 0 ? mutated(sound, random) : random(20) === 0 ? body : new Uint8Array(sound);
    const at = ++round / 240;

    hear(datagram, at, random(3), 4000 + random(3));
    feed.take();
    if (round % 100 === 0) JSON.stringify([ingest.settle(now(at)), ingest.watch.sources(now(at))]);
    const received = decoder.decode(datagram, at);
    if (!received) return false;
    if (!(received.lostBefore >= 0)) throw new Error(`lostBefore is ${received.lostBefore}`);
    const line = jsonLine(received.bytes, received.encoding);
    if (/[\r\n]/.test(line) || typeof JSON.parse(line) !== "object")
      throw new Error("It does not export as one line of JSON");
    encodePayload(upgradePayload(received.payload), "cbor");
    const stamps = {
      sequenceNumber: 1,
      sentUnixMs: 1,
      arrivedUnixMs: 1,
      timecode: received.facts.timecode,
      sourceId: uuid(1),
    };
    if (!isValidSample(JSON.parse(JSON.stringify(restamp(JSON.parse(line), stamps)))))
      throw new Error("Restamping left it invalid");
    return true;
  };
}
