// SMPTE's reference sender and receiver. They choose their own interface and TTL, so they run only where the one
// interface is loopback. The sender is told to use PTP, or it would call an NTP pool.
import { join } from "node:path";
import { itWith, PYTHON, testdata } from "../support/needs.js";
import { serve, start, until } from "../support/program.js";
import { publishedValidator } from "../support/published-schema.js";
import { parseLines } from "../support/take-files.js";

const script = (name, ...args) =>
  start(PYTHON, ["-u", "-B", join(process.env.CAMDKIT_DIR, `src/test/python/parser/opentrackio_${name}.py`), ...args]);

itWith("camdkit", "testdata", "offline").each([
  ["JSON", 1, {}],
  ["CBOR", 3, { segmentSize: 300 }],
  ["JSON", 1, { encoding: "cbor", restamp: true, remap: { 14: 15 } }],
])(
  "records the reference sender's %s in %i segments, and its receiver accepts playback with %j",
  async (format, parts, options) => {
    const deck = await serve({ udpPort: 55_000 + Number(process.env.JEST_WORKER_ID) });
    await deck.post("/recorder/start");
    const sending = script("sender", "-r", "ptp", "-s", 14, "-p", deck.udpPort, "-f", format, "--num-segments", parts);
    await until(async () => (await deck.heard(14))?.samples >= 30);
    await sending.stop();
    const take = await deck.post("/recorder/stop");
    expect(take.streams).toMatchObject([{ source: 14, lost: 0, invalid: 0 }]);
    const samples = parseLines(await deck.get("/takes/last/export"));
    expect(samples.filter(publishedValidator())).toHaveLength(take.streams[0].samples);

    const receiving = script(
      "receiver",
      "-v",
      "-n",
      options.remap?.[14] ?? 14,
      "-p",
      deck.udpPort,
      "-s",
      testdata("opentrackio/schema.json"),
    );
    await until(() => receiving.stdout.includes("Listening"));
    await deck.post("/players/main/play", { take: "last", force: true, rate: 0.5, ...options });
    const printed = () => [...receiving.stdout.matchAll(/Rotation: \(([-\d.]+)/g)].map(([, pan]) => Number(pan));
    await until(() => printed().length >= samples.length);
    expect(printed()).toEqual(samples.map(({ transforms }) => transforms[0].rotation.pan));
    expect(receiving.stdout).not.toMatch(/Invalid|Error|Duplicate/);
  },
);
