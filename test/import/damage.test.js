import { readFileSync } from "node:fs";
import { TrackdeckError } from "../../dist/format/error.js";
import { encodePayload } from "../../dist/format/opentrackio/payload.js";
import { checkFile } from "../../dist/storage/tools/check.js";
import { mutated } from "../fuzz/fuzzers.js";
import { capture, udp } from "../support/captures.js";
import { imported, jsonLines, saved } from "../support/imports.js";
import { itWith } from "../support/needs.js";
import { seeded } from "../support/random.js";
import { packet, range, sample } from "../support/wire.js";

const ROUNDS = 150;
const samples = range(4).map((n) => sample(n));
const stamped = samples.map((it, seconds) => ({ ...it, timing: { sampleTimestamp: { seconds, nanoseconds: 0 } } }));
const timed = samples.map((it, n) => [n / 25, udp(packet(it, { number: n }), { id: n, size: 256 })]);

itWith("tshark").each([
  ["pcap", () => readFileSync(capture(timed, { format: "pcap" }))],
  ["pcapng", () => readFileSync(capture(timed))],
  ["JSON", () => Buffer.from(jsonLines(samples))],
  ["CBOR", () => Buffer.concat(stamped.map((it) => encodePayload(it, "cbor")))],
])("makes a sound take of mutated %s, or refuses it in plain words", async (_, make) => {
  const original = make();
  let accepted = 0;
  for (let seed = 0; seed < ROUNDS; seed++) {
    const take = await imported(saved("input", mutated(original, seeded(seed)))).catch((error) => {
      if (!(error instanceof TrackdeckError)) throw new Error(`Seed ${seed}: ${error.stack}`);
    });
    if (!take) continue;
    expect([seed, (await checkFile(take.path)).problems]).toEqual([seed, []]);
    accepted++;
  }
  expect(accepted).toBeGreaterThan(ROUNDS / 2);
});
