// Loopback never fills a socket's buffer, so the system's answers are given here.
import { constants } from "node:os";
import { LaneSender } from "../../dist/src/playback/dispatch/lane-sender.js";
import { LaneWriter } from "../../dist/src/playback/dispatch/lane-writer.js";
import { bellIn, lanesIn, newLaneMemory, roomFor } from "../../dist/src/playback/dispatch/lane.js";

const { EAGAIN, ECONNREFUSED, ENETUNREACH } = constants.errno;

/** @param answer gives the error for each try, or nothing */
function laneWith(answer) {
  const memory = newLaneMemory();
  const [lane] = lanesIn(memory);
  const writer = new LaneWriter(lane, bellIn(memory), () => undefined);
  let [entry, left, waitedSeconds] = [0, [], 0];
  const send = (descriptor, start, length) => {
    const error = answer(descriptor) ?? 0;
    if (!error) left.push(Buffer.from(lane.bytes.subarray(start, start + length)).toString());
    return error;
  };
  const sender = new LaneSender(lane, send, (seconds) => (waitedSeconds += seconds));
  const add = (descriptor, texts) => {
    const datagrams = texts.map((text) => Buffer.from(text));
    writer.add(
      0,
      descriptor,
      datagrams,
      datagrams.reduce((sum, { length }) => sum + roomFor(length), 0),
    );
  };
  function sent(descriptor, ...texts) {
    [left, waitedSeconds] = [[], 0];
    add(descriptor, texts);
    sender.sendEntry(entry);
    return { left, error: writer.errorOf(entry++), waitedMs: Number((1000 * waitedSeconds).toFixed(3)) };
  }
  return { sent, add, writer, sender };
}

it.each([
  ["a buffer that is full for a moment", [0, EAGAIN, EAGAIN], 0.2],
  ["a refusal of an earlier datagram", [0, ECONNREFUSED], 0],
])("sends each segment once and in order, past %s", (_, answers, waitedMs) => {
  const { sent } = laneWith(() => answers.shift());
  expect(sent(7, "a", "b", "c")).toEqual({ left: ["a", "b", "c"], error: 0, waitedMs });
});

it("reports an error, though a later segment leaves", () => {
  const answers = [ENETUNREACH];
  const { sent } = laneWith(() => answers.shift());
  expect([sent(7, "a", "b"), sent(7, "c")]).toMatchObject([{ left: ["b"], error: ENETUNREACH }, { error: 0 }]);
});

it("waits only once for a dead link, and again after it has come back", () => {
  let isDead = true;
  const { sent } = laneWith((descriptor) => (descriptor === 7 && isDead ? EAGAIN : 0));
  expect([sent(7, "a"), sent(8, "b"), sent(7, "c")]).toEqual([
    { left: [], error: EAGAIN, waitedMs: 10 },
    { left: ["b"], error: 0, waitedMs: 0 },
    { left: [], error: EAGAIN, waitedMs: 0 },
  ]);
  isDead = false;
  expect(sent(7, "d").left).toEqual(["d"]);
  isDead = true;
  expect(sent(7, "e").waitedMs).toBe(10);
});

it("sends nothing that was taken back after it had chosen it", () => {
  let tries = 0;
  const { add, writer, sender } = laneWith(() => void tries++);
  add(7, ["a"]);
  expect(writer.takeBack()).toBe(0);
  sender.sendEntry(0);
  expect(tries).toBe(0);
});
