import { senderKey } from "../../dist/src/ingest/datagram-batch.js";
import { OverloadGate } from "../../dist/src/ingest/overload.js";
import { LiveBoard } from "../../dist/src/network/live-board.js";
import { IngestLoop } from "../../dist/src/record/ingest-loop.js";
import { clockSeconds } from "../../dist/src/runtime/clock.js";
import { framesTo, listenOn, TIMECODE } from "../support/in-process-deck.js";
import { freshPort, until } from "../support/program.js";
import { afterTest, scratchFolder } from "../support/scratch.js";
import { ingestFor, slate } from "../support/takes.js";
import { packet, range, sample, uuid } from "../support/wire.js";

const MIB = 2 ** 20;
const [CAMERA, STRANGER] = [4000, 4001].map((port) => [1, "10.0.4.21", port]);

it.each([
  [32 * MIB, true, true],
  [32 * MIB + 1, true, false],
  [128 * MIB, true, false],
  [128 * MIB + 1, false, false],
])("with %d bytes waiting, a trusted sender gets through: %s, and a stranger: %s", (backlog, ...expected) => {
  const gate = new OverloadGate();
  gate.trust([senderKey(...STRANGER)]);
  gate.trust([senderKey(...CAMERA)]);
  expect([gate.admits(backlog, ...CAMERA), gate.admits(backlog, ...STRANGER)]).toEqual(expected);
});

it("trusts a sender from its third sample, but not junk, and not in a second in which it floods", () => {
  const { ingest, hear } = ingestFor();
  const send = (numbers, more) => numbers.forEach((n) => hear(packet(sample(n, more), { number: n }), n / 1000));
  for (const n of range(10)) hear(Buffer.from("junk"), n / 10_000, 1, 4001);
  send([1, 2]);
  expect(ingest.trustedSenders(true)).toEqual([]);
  send([3]);
  expect(ingest.trustedSenders(true)).toEqual([senderKey(...CAMERA)]);
  send(range(150, 4), { custom: "x".repeat(30_000) });
  expect(ingest.trustedSenders(true)).toEqual([]);
  send([154]);
  expect(ingest.trustedSenders(true)).toEqual([senderKey(...CAMERA)]);
});

it("keeps a known camera in an overload, drops the rest, and says so in the take", async () => {
  const [udpPort, events] = [freshPort(), []];
  const setup = { listen: listenOn(udpPort), timecode: TIMECODE, sourceSettings: {}, preRollSeconds: 0 };
  const loop = new IngestLoop({ ...setup, folders: [scratchFolder()] }, new LiveBoard(), (it) => events.push(it));
  const { receiver, links, takeFeed, ingest } = loop;
  afterTest(() => [links[0], receiver.remote].forEach((it) => it.stop()));
  await Promise.all([links[0].start(), receiver.start(true)]);
  const spec = takeFeed.open({ slate: slate(), zeroSeconds: loop.untilSeconds }, 0);
  const [camera, stranger] = [await framesTo(udpPort), await framesTo(udpPort, { sourceId: uuid(9) })];

  await camera(range(5));
  await receiver.drain();
  await until(() => !ingest.senders.hasNewlyProven);
  // A real backlog depends on the machine's speed, so the count that the two threads share is raised instead.
  const behindBy = async (bytes, send) => {
    await receiver.drain();
    Atomics.add(receiver.backlog, 0, bytes);
    await send();
    await receiver.drain();
    Atomics.sub(receiver.backlog, 0, bytes);
  };
  await behindBy(40 * MIB, () => Promise.all([camera(range(5, 5)), stranger(range(7))]));
  await behindBy(130 * MIB, () => camera(range(3, 10)));
  await camera(range(2, 13));
  await loop.cut(spec.slate.id);
  expect(Atomics.load(receiver.backlog, 0)).toBe(0);

  const { event } = await until(() => events.find((it) => it.event?.type === "ended"));
  const { streams, rejected, verdict } = event.result.contents.summary;
  expect({ streams, rejected }).toMatchObject({ streams: [{ samples: 12, lost: 3 }], rejected: { overload: 10 } });
  const said = expect.objectContaining({ message: expect.stringMatching(/More arrived than the deck could decode/) });
  expect(verdict.findings).toContainEqual(said);
  expect(events).toContainEqual(said);
});

it("says how far it is behind what arrives, until it has caught up", () => {
  const setup = { listen: listenOn(freshPort()), timecode: TIMECODE, sourceSettings: {}, preRollSeconds: 0 };
  const loop = new IngestLoop({ ...setup, folders: [] }, new LiveBoard(), () => undefined);
  const decodeAfter = (seconds) => loop.receive({ count: 0, untilSeconds: clockSeconds() - seconds });
  decodeAfter(7);
  expect(loop.findings()).toMatchObject([{ grade: "check", message: expect.stringMatching(/is 7 s behind/) }]);
  decodeAfter(0);
  expect(loop.findings()).toEqual([]);
});
