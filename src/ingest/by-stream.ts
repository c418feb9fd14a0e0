import { Grouping } from "../../format/grouping.js";
import type { Arrivals } from "./arrival-order.js";
import type { Ingest } from "./ingest.js";

/** With fewer, no stream has enough samples among them to gain by it. */
const LEAST_ARRIVALS = 400;
/** The channels of the first prefix's groups. */
const CHANNELS = 256;

/** Decodes a full stage stream by stream, and leaves the feed as if it had gone in order of arrival. */
export class ByStream {
  private readonly byChannel = new Grouping();
  /** Each arrival has two stretches of the feed, by their starts and ends: from its turn, and from when it was put off to. */
  private readonly stretches: number[] = [];

  constructor(private readonly ingest: Ingest) {}

  receive(arrivals: Arrivals): void {
    const { ingest, stretches } = this;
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
      if (channel < CHANNELS && mayWait[channel]) {
        ingest.lighting.advance(arrivals.secondsOf(index));
        this.byChannel.add(index, channel);
      } else ingest.receive(arrivals.at(index));
      stretches[4 * index + 1] = feed.length;
      stretches[4 * index + 2] = stretches[4 * index + 3] = 0;
    }
    this.byChannel.drain((index) => {
      stretches[4 * index + 2] = feed.length;
      ingest.receive(arrivals.at(index));
      stretches[4 * index + 3] = feed.length;
    });
    feed.rearrange(from, stretches, 2 * count);
  }
}
