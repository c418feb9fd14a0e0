import type { Encoding } from "../../format/opentrackio/packet.js";
import type { Payload } from "../../format/opentrackio/payload.js";
import type { Instant } from "../../format/pcap/captured-frame.js";
import type { UdpDatagram } from "../../format/pcap/udp-reader.js";

export interface FoundSample {
  type: "sample";
  bytes: Uint8Array;
  encoding: Encoding;
  payload: Payload;
}

/** What a reader finds in a file. */
export type Found =
  | { type: "datagram"; time: Instant; link: number; channel: number; datagram: UdpDatagram }
  | FoundSample
  /** A packet that is not tracking. */
  | { type: "unrelated" }
  /** Something was lost. */
  | { type: "problem"; message: string };

export interface ReadOptions {
  /** What to call the file in a message. */
  name: string;
  /** In a capture, only datagrams to this port. */
  udpPort?: number;
}

/** One kind of file that can be imported. */
export interface InputKind {
  /** @param head the file's first chunk */
  recognises(head: Uint8Array): boolean;
  read(chunks: Iterable<Uint8Array>, options: ReadOptions): Iterable<Found>;
}
