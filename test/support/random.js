/** A seeded generator: `random(n)` is a whole number below n. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return (below) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % below;
  };
}

export const noise = (length, random) => Uint8Array.from({ length }, () => random(256));
