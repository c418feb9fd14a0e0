import type { Instant } from "../../format/pcap/captured-frame.js";
import type { UdpDatagram } from "../../format/pcap/udp-reader.js";
import { channelOf } from "./captured-tracking.js";
import { MAX_GAP_SECONDS, type Delivery, type Lane } from "./lane.js";
import type { SpoolQueue } from "./spool.js";

/** Packets from several processors can be stamped slightly out of order. More than this is a clock being set. */
const MAX_DISORDER_SECONDS = 0.1;

/** The datagrams of one capture from one socket to one address. */
export class CapturedFlow {
  /** How often the capture's clock was set, and the step taken out. */
  clockSteps = 0;
  private readonly ends: Omit<UdpDatagram, "payload" | "whole">;
  private lastSeconds = 0;
  private shiftSeconds = 0;

  constructor(
    private readonly queue: SpoolQueue,
    private readonly start: Instant,
    { from, fromPort, to, toPort }: UdpDatagram,
  ) {
    this.ends = { from, fromPort, to, toPort };
  }

  add(time: Instant, payload: Uint8Array): void {
    const seconds = time.seconds - this.start.seconds + (time.fraction - this.start.fraction) + this.shiftSeconds;
    const step = seconds - this.lastSeconds;
    if (step < -MAX_DISORDER_SECONDS || step > MAX_GAP_SECONDS) {
      this.shiftSeconds -= step;
      this.clockSteps++;
    } else if (step > 0) {
      this.lastSeconds = seconds;
    }
    this.queue.add(this.lastSeconds, payload);
  }

  lane(): Lane {
    return { basis: "capture", start: this.start, deliveries: this.deliveries() };
  }

  private *deliveries(): Generator<Delivery, void> {
    const { from: address, fromPort: port, to, toPort } = this.ends;
    const [channel, destination] = [channelOf(to), `${to}:${toPort}`];
    for (const { value, bytes: datagram } of this.queue.records()) {
      yield {
        seconds: value,
        deliver: (intake, seconds) => intake.receive({ seconds, channel, address, port, destination, datagram }),
      };
    }
  }
}
