// A worker that sends to its own sockets and only then lets them be read, as a receiver that has not had a core would.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { parentPort, workerData } from "node:worker_threads";
import { ArrivalOrder } from "../../dist/src/ingest/arrival-order.js";
import { DatagramBatcher } from "../../dist/src/ingest/datagram-batch.js";
import { platform } from "../../dist/src/platform/current.js";
import { clockSeconds } from "../../dist/src/runtime/clock.js";

const { plan, satedMs } = workerData;
let isSated = false;

async function bound() {
  const socket = createSocket({ type: "udp4", recvBufferSize: 2 ** 22, lookup: (to, _, done) => done(null, to, 4) });
  const listening = once(socket, "listening");
  socket.bind(0, "127.0.0.1");
  await listening;
  return socket;
}

function datagramOf(n) {
  const bytes = Buffer.alloc(plan[n].bytes, `datagram ${n} `);
  bytes.writeUInt32LE(n);
  return bytes;
}

const result = { platform: platform().name, sent: [], arrivals: [], hurried: [] };
const [batcher, order] = [new DatagramBatcher(), new ArrivalOrder()];

function note({ datagram, ...rest }) {
  const n = Buffer.from(datagram).readUInt32LE();
  result.arrivals.push({ ...rest, n, bytes: datagram.length, isWhole: datagramOf(n).equals(datagram) });
}

const reception = platform().reception({
  onHurried: ({ channel }) => result.hurried.push(channel),
  onArrival: ({ seconds, channel, address, port, datagram }) => batcher.add(seconds, channel, address, port, datagram),
  isSated: () => isSated,
  onCaughtUp(untilSeconds) {
    result.untilSeconds = untilSeconds;
    order.add(batcher.take(untilSeconds));
    for (const arrivals of order.release(untilSeconds, Infinity))
      for (let i = 0; i < arrivals.count; i++) note(arrivals.at(i));
  },
});
const [sender, ports] = [await bound(), new Map()];
for (const channel of new Set(plan.map((it) => it.channel))) {
  const socket = await bound();
  reception.hear(socket, channel);
  ports.set(channel, socket.address().port);
}
reception.hurry((channel) => channel === 1);
// Linux begins to stamp a moment after it is first asked to.
await new Promise((resolve) => setTimeout(resolve, 200));
const send = platform().sendingOn(sender, (error) => {
  throw error;
});
for (const [n, { channel, restMs = 0 }] of plan.entries()) {
  const before = clockSeconds();
  send([datagramOf(n)], [{ address: "127.0.0.1", port: ports.get(channel) }]);
  result.sent.push({ before, after: clockSeconds() });
  platform()
    .waiting()
    .block(restMs / 1000);
}
if (satedMs) {
  isSated = true;
  await new Promise((resolve) => setTimeout(resolve, satedMs));
  result.givenWhileSated = result.arrivals.length;
  setTimeout(() => (isSated = false), satedMs);
}
await reception.drain();
parentPort.postMessage({ ...result, port: sender.address().port });
