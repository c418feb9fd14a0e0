// OpenTrackIO's packet, written again from the specification so that the codec is not tested against itself.
import { readFileSync } from "node:fs";

function fletcher(bytes, modulus) {
  let [a, b] = [0, 0];
  for (const byte of bytes) b = (b + (a = (a + byte) % modulus)) % modulus;
  return b * 256 + a;
}

export function packet(payload, { number = 1, encoding = 1, offset = 0, last = true, modulus = 256 } = {}) {
  const body = Buffer.from(
    typeof payload === "string" || ArrayBuffer.isView(payload) ? payload : JSON.stringify(payload),
  );
  const header = Buffer.alloc(16);
  header.write("OTrk");
  header[5] = encoding;
  header.writeUInt16BE(number & 0xffff, 6);
  header.writeUInt32BE(offset, 8);
  header.writeUInt16BE(body.length + (last ? 0x8000 : 0), 12);
  header.writeUInt16BE(fletcher(Buffer.concat([header.subarray(0, 14), body]), modulus), 14);
  return Buffer.concat([header, body]);
}

/** A payload in `count` segments. `step` is 1 to number each segment, and 0 to number the sample. */
export function segments(payload, count, number, step) {
  const body = Buffer.from(JSON.stringify(payload));
  const size = Math.ceil(body.length / count);
  return Array.from({ length: count }, (_, i) =>
    packet(body.subarray(i * size, (i + 1) * size), {
      number: number + i * step,
      offset: i * size,
      last: i === count - 1,
    }),
  );
}

export function unpack(datagram) {
  const bytes = Buffer.from(datagram);
  const payload = bytes.subarray(16);
  const sound =
    bytes.toString("latin1", 0, 4) === "OTrk" &&
    (bytes.readUInt16BE(12) & 0x7fff) === payload.length &&
    bytes.readUInt16BE(14) === fletcher(Buffer.concat([bytes.subarray(0, 14), payload]), 256);
  if (!sound) throw new Error(`Not a valid OpenTrackIO 1.0.1 packet: ${bytes.toString("hex", 0, 16)}`);
  return {
    encoding: bytes[5],
    number: bytes.readUInt16BE(6),
    offset: bytes.readUInt32BE(8),
    last: bytes[12] >= 0x80,
    payload,
  };
}

/** The UDP payloads of a classic pcap on Ethernet. Its addresses are never used. */
export function capturedDatagrams(path) {
  const file = readFileSync(path);
  const datagrams = [];
  for (let at = 24; at < file.length; at += 16 + file.readUInt32LE(at + 8)) {
    datagrams.push(file.subarray(at + 16 + 42, at + 16 + file.readUInt32LE(at + 8)));
  }
  return datagrams;
}

export const CAPTURES = [
  { name: "reference-json", source: 1, samples: 48 },
  { name: "reference-cbor", source: 1, samples: 48 },
  { name: "reference-json-3seg", source: 1, samples: 24 },
  { name: "reference-cbor-3seg", source: 14, samples: 24 },
  { name: "reference-v1.0.0-cbor", source: 1, samples: 24, prefix: "235.135.1" },
  { name: "renumbered-json-3seg", source: 1, samples: 24 },
];

export const STATIC = { camera: { label: "A", activeSensorPhysicalDimensions: { width: 36, height: 24 } } };

export const uuid = (n) => `urn:uuid:00000000-0000-4000-8000-${String(n).padStart(12, "0")}`;

/** A valid sample of a steady move. Frame 0 is 10:00:00:00, and has the `static` block. */
export function sample(frame, { source = 1, fps = 25, ...more } = {}) {
  const seconds = Math.floor(frame / fps);
  const rate = { num: fps, denom: 1 };
  return {
    ...(frame === 0 && { static: STATIC }),
    timing: {
      sampleRate: rate,
      sequenceNumber: frame,
      synchronization: { locked: true, source: "genlock" },
      timecode: {
        hours: 10 + Math.floor(seconds / 3600),
        minutes: Math.floor(seconds / 60) % 60,
        seconds: seconds % 60,
        frames: frame % fps,
        frameRate: rate,
      },
    },
    lens: { pinholeFocalLength: 35 },
    protocol: { name: "OpenTrackIO", version: [1, 0, 1] },
    sampleId: uuid(1000 + frame),
    sourceId: uuid(source),
    sourceNumber: source,
    transforms: [{ translation: { x: frame / 1000, y: 2, z: 1.5 }, rotation: { pan: frame / 100, tilt: -5, roll: 0 } }],
    ...more,
  };
}

export const range = (count, from = 0) => Array.from({ length: count }, (_, i) => from + i);
