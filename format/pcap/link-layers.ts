// How each kind of link wraps an IP packet. The numbers are tcpdump's link types.

/** Nothing if the frame holds something other than IPv4. */
type Unwrap = (frame: Uint8Array) => Uint8Array | undefined;

const IPV4 = 0x0800;
const VLAN_TYPES = new Set([0x8100, 0x88a8, 0x9100]);
const AF_INET = 2;

const u16 = (bytes: Uint8Array, at: number) => (bytes[at]! << 8) | bytes[at + 1]!;

const byEtherType =
  (typeAt: number, headerBytes: number): Unwrap =>
  (frame) => {
    let [type, at] = [u16(frame, typeAt), headerBytes];
    for (; VLAN_TYPES.has(type); at += 4) type = u16(frame, at + 2);
    return type === IPV4 ? frame.subarray(at) : undefined;
  };

/** The address family is in the byte order of the machine that captured. */
const loopback: Unwrap = (frame) => (frame[0] === AF_INET || frame[3] === AF_INET ? frame.subarray(4) : undefined);
const raw: Unwrap = (frame) => frame;

export const LINK_LAYERS: ReadonlyMap<number, Unwrap> = new Map([
  [0, loopback],
  [1, byEtherType(12, 14)], // Ethernet
  [12, raw],
  [14, raw],
  [101, raw],
  [108, loopback],
  [113, byEtherType(14, 16)], // Linux cooked
  [228, raw],
  [276, byEtherType(0, 20)], // Linux cooked v2
]);
