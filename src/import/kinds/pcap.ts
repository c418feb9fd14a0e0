import { ChunkReader } from "../../../format/chunk-reader.js";
import { isPcap, pcapFrames } from "../../../format/pcap/read-pcap.js";
import { trackingIn } from "../captured-tracking.js";
import type { InputKind } from "../input-kind.js";

export const pcap: InputKind = {
  recognises: isPcap,
  read: (chunks, options) => trackingIn(pcapFrames(new ChunkReader(chunks)), options),
};
