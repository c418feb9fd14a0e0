import fc from "fast-check";
import { ArrivalOrder } from "../../dist/src/ingest/arrival-order.js";
import { BATCH_BYTES, DatagramBatcher } from "../../dist/src/ingest/datagram-batch.js";
import { range } from "../support/wire.js";

const bytesOf = (n, length = 900) => Buffer.alloc(length, `datagram ${n} `);

/** Cloned, as on its way to another thread. */
function batchOf(batcher, datagrams) {
  datagrams.forEach((datagram, i) => batcher.add(i / 4, 7, "192.0.2.1", 4000, datagram));
  return structuredClone(batcher.take(1000));
}

const copied = (arrivals) =>
  range(arrivals.count)
    .map((i) => arrivals.at(i))
    .map((it) => ({ ...it, datagram: Buffer.from(it.datagram) }));

function arrivalsIn(batch, order = new ArrivalOrder(), mostBytes = Infinity) {
  order.add(batch);
  return Array.from(order.release(batch.untilSeconds, mostBytes), copied).flat();
}

const read = (batch) => arrivalsIn(batch).map(({ datagram }) => datagram);

it("keeps every batch whole, however many wait for the decoder", () => {
  const batcher = new DatagramBatcher();
  const waiting = range(100).map((n) => batchOf(batcher, [bytesOf(n), bytesOf(-n)]));
  expect(waiting.map(read)).toEqual(range(100).map((n) => [bytesOf(n), bytesOf(-n)]));
});

it("uses the memory of a batch again only once it has been read", () => {
  const batcher = new DatagramBatcher();
  const [first, second] = range(2).map((n) => batchOf(batcher, [bytesOf(n)]));
  const [arrival] = arrivalsIn(first);
  const third = batchOf(batcher, [bytesOf(2)]);
  expect(arrival).toMatchObject({ seconds: 0, channel: 7, address: "192.0.2.1", port: 4000 });
  expect(Buffer.from(arrival.datagram)).toEqual(bytesOf(0));
  expect(Buffer.from(first.bytes)).toEqual(Buffer.from(third.bytes));
  expect([second, third].map(read)).toEqual([[bytesOf(1)], [bytesOf(2)]]);
});

it("takes the largest datagram at the end of a full batch", () => {
  const datagrams = [...range(Math.floor(BATCH_BYTES / 916)).map((n) => bytesOf(n)), bytesOf(0, 65_507)];
  const all = Buffer.concat(read(batchOf(new DatagramBatcher(), datagrams)));
  expect(all.equals(Buffer.concat(datagrams))).toBe(true);
});

it("gives datagrams in order of arrival, each once it is sure that none came before it", () => {
  // Each round reads what came since the last, and up to two seconds past its own end.
  const round = fc.array(fc.record({ after: fc.integer({ min: 1, max: 3e6 }), bytes: fc.nat(2000) }), {
    size: "medium",
  });
  const check = (rounds, mostBytes) => {
    const [batcher, order, waiting] = [new DatagramBatcher(), new ArrivalOrder(), []];
    for (const [n, datagrams] of [...rounds, [], []].entries()) {
      for (const [i, { after, bytes }] of datagrams.entries()) {
        const [seconds, address, datagram] = [n + after / 1e6, `192.0.2.${i % 5}`, bytesOf(i, bytes)];
        batcher.add(seconds, i, address, n, datagram);
        waiting.push({ seconds, channel: i, address, port: n, datagram });
      }
      waiting.sort((a, b) => a.seconds - b.seconds);
      const due = waiting.splice(0, waiting.filter(({ seconds }) => seconds <= n + 1).length);
      const brief = (list) => list.map((it) => ({ ...it, datagram: it.datagram.toString() }));
      expect(brief(arrivalsIn(batcher.take(n + 1), order, mostBytes))).toEqual(brief(due));
    }
  };
  fc.assert(fc.property(fc.array(round), fc.constantFrom(3000, Infinity), check), { seed: 1, numRuns: 40 });
});
