import { Grouping } from "../../format/grouping.js";
import { HEADER_BYTES } from "../../format/opentrackio/packet.js";
import type { Arrivals } from "./arrival-order.js";
import type { Ingest } from "./ingest.js";

/** With fewer, no stream has enough samples among them to gain by it. */
const LEAST_ARRIVALS = 400;
/** The channels of the first prefix's groups. */
const CHANNELS = 256;

/** Decodes a full stage stream by stream, and leaves the feed as if it had gone in order of arrival. */
export class ByStream {
  private readonly byChannel = new Grouping();
  /**
   * Each arrival has two stretches of the feed, by their starts and ends: from its turn, and from when it was put off to.
   * One that is put off mostly gives one sample, which fills the room left in its turn. Then nothing need be moved.
   */
  private readonly stretches: number[] = [];
  /** Where that room begins. It is the end of the first stretch. */
  private readonly rooms: number[] = [];

  constructor(private readonly ingest: Ingest) {}

  receive(arrivals: Arrivals): void {
    const { ingest, stretches, rooms } = this;
    const { feed } = ingest;
    const { count } = arrivals;
    if (count < LEAST_ARRIVALS) {
      for (let index = 0; index < count; index++) ingest.receive(arrivals.at(index));
      return;
    }
    const mayWait = Array.from({ length: CHANNELS }, (_, channel) => ingest.standsAlone(channel));
    const from = feed.length;
    for (let index = 0; index < count; index++) {
      const channel = arrivals.channelOf(index);
      stretches[4 * index] = feed.length;
      ingest.lighting.advance(arrivals.secondsOf(index));
      rooms[index] = feed.length;
      if (channel < CHANNELS && mayWait[channel]) {
        feed.leaveRoom(arrivals.bytesOf(index) - HEADER_BYTES);
        this.byChannel.add(index, channel);
      } else ingest.receive(arrivals.at(index));
      stretches[4 * index + 1] = feed.length;
      stretches[4 * index + 2] = stretches[4 * index + 3] = 0;
    }
    const end = feed.length;
    let areFilled = true;
    this.byChannel.drain((index) => {
      feed.offer(rooms[index]!, stretches[4 * index + 1]!);
      stretches[4 * index + 2] = feed.length;
      ingest.receive(arrivals.at(index));
      stretches[4 * index + 3] = feed.length;
      if (feed.withdraw()) return;
      stretches[4 * index + 1] = rooms[index]!;
      areFilled = false;
    });
    if (!areFilled || feed.length > end) feed.rearrange(from, stretches, 2 * count);
  }
}
