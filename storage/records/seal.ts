// Every record of a take begins with a CRC-32 of itself. It says which record a flipped bit is in, and tells whole
// records from whatever a power cut left behind. The take's digest is the SHA-256 of all these, in order.
import { createHash } from "node:crypto";
import { ByteWriter, toUtf8, viewOf } from "../../format/bytes.js";
import type { RecordIdentity } from "../../format/vrs/record-header.js";
import { crc32 } from "./crc32.js";

export const SEAL_BYTES = 4;

const identity = new Uint8Array(17);
const identityView = viewOf(identity);
const identityHead = identity.subarray(0, -SEAL_BYTES);

// The instance is left out: Meta's `vrs copy` renumbers it.
function describe(record: RecordIdentity): void {
  identityView.setFloat64(0, record.timestamp, true);
  identityView.setInt32(8, record.typeId, true);
  identityView.setUint32(12, record.formatVersion, true);
  identityView.setUint8(16, record.type);
}

const storedSeal = (payload: Uint8Array): number =>
  (payload[0]! | (payload[1]! << 8) | (payload[2]! << 16) | (payload[3]! << 24)) >>> 0;

export class Sealer {
  private readonly seed: number;

  /** The take's id is mixed in, because a torn file can end in old disk blocks that held another take. */
  constructor(takeId: string) {
    this.seed = crc32(toUtf8(takeId), 0);
  }

  /** Fills in the payload's first four bytes. */
  seal(record: RecordIdentity, payload: Uint8Array): void {
    // The end of the identity stands in for the seal meanwhile, which saves making a view of the rest.
    describe(record);
    for (let i = 0; i < SEAL_BYTES; i++) payload[i] = identity[identityHead.length + i]!;
    const sum = crc32(payload, crc32(identityHead, this.seed));
    for (let i = 0; i < SEAL_BYTES; i++) payload[i] = sum >>> (8 * i);
  }

  isIntact(record: RecordIdentity, payload: Uint8Array): boolean {
    if (payload.length < SEAL_BYTES) return false;
    describe(record);
    return storedSeal(payload) === crc32(payload.subarray(SEAL_BYTES), crc32(identity, this.seed));
  }
}

export class TakeDigest {
  private readonly hash = createHash("sha256");
  private readonly block = new ByteWriter(4096);

  add(payload: Uint8Array): void {
    if (this.block.u32(storedSeal(payload)).length === 4096) this.hash.update(this.block.take());
  }

  toString(): string {
    return `sha256:${this.hash.copy().update(this.block.written()).digest("hex")}`;
  }
}
