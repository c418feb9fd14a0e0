// Memory for pieces of the feed, which are let go of in about the order they came. It is used again, because at 50 MB a
// second fresh buffers would keep the garbage collector running, and double what the process holds.
const SLAB_BYTES = 2 ** 20;
const SPARE_SLABS = 4;

interface Slab {
  bytes: Uint8Array;
  used: number;
  /** Its pieces' holders, and one more while it is being filled. */
  holders: number;
}

const slabs = new WeakMap<ArrayBufferLike, Slab>();
const spare: Uint8Array[] = [];
let filling: Slab | undefined;

/** The same bytes, valid until they are given to `letGo`. A piece that is held already is shared, and not copied. */
export function hold(piece: Uint8Array): Uint8Array {
  const own = slabs.get(piece.buffer);
  if (own) return (own.holders++, piece);
  if (!filling || filling.used + piece.length > filling.bytes.length) {
    if (filling) letGo(filling.bytes);
    const bytes = (piece.length <= SLAB_BYTES && spare.pop()) || new Uint8Array(Math.max(piece.length, SLAB_BYTES));
    slabs.set(bytes.buffer, (filling = { bytes, used: 0, holders: 1 }));
  }
  filling.bytes.set(piece, filling.used);
  filling.holders++;
  return filling.bytes.subarray(filling.used, (filling.used += piece.length));
}

export function letGo(piece: Uint8Array): void {
  const slab = slabs.get(piece.buffer)!;
  if (--slab.holders === 0 && slab.bytes.length === SLAB_BYTES && spare.length < SPARE_SLABS) spare.push(slab.bytes);
}
