import { arrivalsIn, BATCH_BYTES, DatagramBatcher } from "../../dist/src/ingest/datagram-batch.js";
import { range } from "../support/wire.js";

const bytesOf = (n, length = 900) => Buffer.alloc(length, `datagram ${n} `);

/** Cloned, as on its way to another thread. */
function batchOf(batcher, datagrams) {
  datagrams.forEach((datagram, i) => batcher.add(i / 4, 7, "192.0.2.1", 4000, datagram));
  return structuredClone(batcher.take(1));
}

const read = (batch) => Array.from(arrivalsIn(batch), ({ datagram }) => Buffer.from(datagram));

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
