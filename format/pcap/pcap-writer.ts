// Classic pcap with nanosecond stamps, holding UDP over IPv4 over Ethernet.
import { ByteWriter, viewOf } from "../bytes.js";

const NANOSECOND_MAGIC = 0xa1b23c4d;
const ETHERNET = 1;
const [ETHERNET_BYTES, IP_BYTES, UDP_BYTES] = [14, 20, 8];

export interface Endpoint {
  address: string;
  port: number;
}

export const pcapHeader = (): Uint8Array =>
  new ByteWriter().u32(NANOSECOND_MAGIC).u16(2).u16(4).u32(0).u32(0).u32(0xffff).u32(ETHERNET).written();

/** The Ethernet and IP headers of every datagram between two endpoints, less lengths and checksum. */
export function udpHeaders(from: Endpoint, group: Endpoint): Uint8Array {
  const [source, target] = [from, group].map(({ address }) => address.split(".").map(Number)) as [number[], number[]];
  const port = ({ port }: Endpoint) => [port >> 8, port & 255];
  const ethernet = [0x01, 0x00, 0x5e, target[1]! & 0x7f, target[2]!, target[3]!, 0x02, 0x00, ...source, 0x08, 0x00];
  return Uint8Array.from([
    ...ethernet,
    0x45,
    0,
    0,
    0,
    0,
    0,
    0x40,
    0,
    1,
    17,
    0,
    0,
    ...source,
    ...target,
    ...port(from),
    ...port(group),
    0,
    0,
    0,
    0,
  ]);
}

export function writePcapRecord(
  writer: ByteWriter,
  unixSeconds: number,
  nanoseconds: number,
  headers: Uint8Array,
  datagram: Uint8Array,
): void {
  const frame = headers.slice();
  const view = viewOf(frame);
  view.setUint16(ETHERNET_BYTES + 2, IP_BYTES + UDP_BYTES + datagram.length);
  view.setUint16(ETHERNET_BYTES + IP_BYTES + 4, UDP_BYTES + datagram.length);
  let sum = 0;
  for (let at = 0; at < IP_BYTES; at += 2) sum += view.getUint16(ETHERNET_BYTES + at);
  view.setUint16(ETHERNET_BYTES + 10, 0xffff - (sum % 0xffff || 0xffff));
  const length = frame.length + datagram.length;
  writer
    .u32(unixSeconds + Math.floor(nanoseconds / 1e9))
    .u32(nanoseconds % 1e9)
    .u32(length)
    .u32(length)
    .bytes(frame)
    .bytes(datagram);
}
