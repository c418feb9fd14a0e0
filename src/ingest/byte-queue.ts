const SLAB_BYTES = 2 ** 20;
const SPARE_SLABS = 4;

interface Slab {
  bytes: Uint8Array;
  used: number;
  pieces: number;
}

/**
 * Memory for pieces that are let go of in the order they came. It is used again, because at 50 MB a second fresh
 * buffers would keep the garbage collector running, and double what the process holds.
 */
export class ByteQueue {
  private readonly slabs: Slab[] = [];
  private readonly spare: Uint8Array[] = [];

  /** A copy, which is valid until its turn to be released. */
  keep(piece: Uint8Array): Uint8Array {
    let slab = this.slabs.at(-1);
    if (!slab || slab.used + piece.length > slab.bytes.length) {
      const bytes =
        piece.length > SLAB_BYTES ? new Uint8Array(piece.length) : (this.spare.pop() ?? new Uint8Array(SLAB_BYTES));
      this.slabs.push((slab = { bytes, used: 0, pieces: 0 }));
    }
    slab.bytes.set(piece, slab.used);
    slab.pieces++;
    return slab.bytes.subarray(slab.used, (slab.used += piece.length));
  }

  releaseOldest(): void {
    if (--this.slabs[0]!.pieces > 0) return;
    const { bytes } = this.slabs.shift()!;
    if (bytes.length === SLAB_BYTES && this.spare.length < SPARE_SLABS) this.spare.push(bytes);
  }
}
