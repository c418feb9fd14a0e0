import { stallFindings } from "../../dist/src/deck/status.js";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ENTRY } from "../../dist/src/ingest/feed.js";
import { WriterLink } from "../../dist/src/record/writer-link.js";
import { TakeCopy } from "../../dist/src/writer/take-copy.js";
import { stall } from "../support/in-process-deck.js";
import { itWith } from "../support/needs.js";
import { until } from "../support/program.js";
import { afterTest, scratchFolder } from "../support/scratch.js";
import { exportedFrames } from "../support/take-files.js";
import { frames, ingestFor, slate, writeTake } from "../support/takes.js";
import { packet, range, sample, STATIC, uuid } from "../support/wire.js";

async function stalledLink(options) {
  const events = [];
  const link = new WriterLink({ folder: scratchFolder(), onEvent: (event) => events.push(event), ...options });
  afterTest(() => link.stop());
  await link.start();
  return { link, events, resume: stall(events[0].pid) };
}

itWith("linux")("counts what a full queue lost, also when it stays full up to the cut", async () => {
  const [{ link, events, resume }, { feed, hear, now }] = [await stalledLink({ maxQueueBytes: 20_000 }), ingestFor()];
  link.send("open", { slate: slate(), zeroSeconds: now(0) });
  for (const { datagram, at } of frames(100)) {
    hear(datagram, at);
    link.feed([feed.take()]);
  }
  link.send("close", now(4));
  resume();
  const { streams, verdict } = (await until(() => events.find(({ type }) => type === "ended"))).result.contents.summary;
  const [{ samples, lost }] = streams;
  expect([samples + lost, verdict.grade]).toEqual([100, "bad"]);
  expect(verdict.findings.map(({ message }) => message).join()).toContain(`${lost} samples could not be kept`);
});

itWith("linux")("widens the pipe to its writer, as far as the system allows", async () => {
  const { link } = await stalledLink();
  expect(link.pipeBytes).toBe(Math.min(4 * 2 ** 20, Number(readFileSync("/proc/sys/net/core/wmem_max", "latin1"))));
});

itWith("linux")("holds 640 MiB for a stalled disk", async () => {
  const [{ link }, bytes] = [await stalledLink(), Buffer.alloc(10 * 2 ** 20 - 1024)];
  bytes.writeUInt32LE(bytes.length - 17);
  bytes[4] = ENTRY.sample;
  const overflowing = range(65).map(() => (link.feed([bytes]), link.isOverflowing));
  expect(overflowing.indexOf(true)).toBe(64);
});

it("writes nothing twice when a new writer is given what the dead one had written but not confirmed", async () => {
  const [folder, { feed, hear, now }] = [scratchFolder(), ingestFor()];
  const spec = { slate: slate(), zeroSeconds: now(0) };
  writeTake(join(folder, "a.vrs"), frames(6), { id: spec.slate.id, close: false });
  const copy = await TakeCopy.open(folder, spec, () => undefined, "a.vrs");
  for (const { datagram, at } of frames(10)) hear(datagram, at);
  copy.feed(feed.take());
  await copy.close(now(0.4));
  expect(await exportedFrames(join(folder, "a.vrs"))).toEqual(range(10));
});

it("joins a camera and its backup, though the writer was replaced while the backup stood in", async () => {
  const [folder, { feed, hear, now }] = [scratchFolder(), ingestFor()];
  const spec = { slate: slate(), zeroSeconds: now(0) };
  const arrivals = range(75).map((n) => {
    const port = n >= 25 && n < 50 ? 2 : 1;
    return { at: n / 25, port, datagram: packet(sample(n, { sourceId: uuid(port), static: STATIC }), { number: n }) };
  });
  writeTake(join(folder, "a.vrs"), arrivals.slice(0, 40), { id: spec.slate.id, close: false });
  const copy = await TakeCopy.open(folder, spec, () => undefined, "a.vrs");
  for (const { datagram, at, port } of arrivals) hear(datagram, at, 1, port);
  await copy.feed(feed.take());
  await copy.close(now(3));
  expect(await exportedFrames(join(folder, "a.vrs"), { source: 1 })).toEqual(range(75));
});

it.each([
  [9, /^The library's disk has not answered for 9 s\./],
  [0.1, /^Writing to the library is 9 s behind, since its disk is slow or this machine is busy\./],
])("tells a stalled disk from a slow one, when the writer has been silent for %d s", (silentSeconds, words) => {
  const [{ message }] = stallFindings([{ behindSeconds: 9, silentSeconds, isOverflowing: false }]);
  expect(message).toMatch(words);
});
