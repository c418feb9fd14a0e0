// The two kinds of sender: one of OpenTrackIO, and one of any other tracking protocol.
import { SteadyDecoder } from "../../format/opentrackio/decoder.js";
import { MessageFinder } from "../../format/trackers/message-finder.js";
import { TRACKING_PROTOCOLS, type TrackerId } from "../../format/trackers/protocols.js";
import type { TrackerContext } from "../../format/trackers/translate.js";
import { addressAsNumber } from "../network/interfaces.js";
import { FeedWriter } from "./feed.js";
import { LiveStream, type HeardSample } from "./live-stream.js";
import { Quirks, type Quirk } from "./quirks.js";
import { Rejections } from "./rejections.js";
import type { Sender } from "./senders.js";
import type { Heard } from "./stream-table.js";
import { TrackedCamera, type TimedMessage } from "./tracked-camera.js";

/** One camera of one sender, as the table of streams knows it. */
export interface Voice extends Heard {
  /** Heard only so that playback can keep out of its way. */
  isOnlyWatched?: boolean;
  addressNumber: number;
  samples: number;
  stream: LiveStream | undefined;
}

/** Where senders put what they make of their datagrams. */
export interface Outlet {
  feed: FeedWriter;
  rejections: Rejections;
  quirks: Quirks;
  contextOf(voice: Voice): TrackerContext;
  accept(sample: HeardSample, voice: Voice, seconds: number): void;
  lose(samples: number, stream: LiveStream, seconds: number): void;
}

export type Whereabouts = Pick<Voice, "source" | "channel" | "address" | "port" | "destination" | "isOnlyWatched">;

/** With a spread V8 would give each voice a hidden class of its own, and look up every field of 200 the slow way. */
export const voiceOf = (where: Whereabouts, protocol: string): Voice => ({
  source: where.source,
  channel: where.channel,
  address: where.address,
  port: where.port,
  destination: where.destination,
  isOnlyWatched: where.isOnlyWatched,
  protocol,
  sender: `${where.address}:${where.port}`,
  addressNumber: addressAsNumber(where.address),
  isProven: false,
  samples: 0,
  stream: undefined,
  settled: undefined,
});

export class OpenTrackIoSender implements Sender {
  recentBytes = 0;
  lastSeconds = 0;
  readonly voice: Voice;
  private readonly decoder: SteadyDecoder;
  private seconds = 0;

  constructor(
    readonly socket: string,
    where: Whereabouts,
    private readonly outlet: Outlet,
  ) {
    this.voice = voiceOf(where, "opentrackio");
    this.decoder = new SteadyDecoder((datagram, reason) => {
      if (!where.isOnlyWatched) outlet.rejections.keep(reason, datagram, this.voice, this.seconds);
    });
  }

  get samples(): number {
    return this.voice.samples;
  }

  receive(datagram: Uint8Array, seconds: number): void {
    const sample = this.decoder.decode(datagram, (this.seconds = seconds));
    if (sample) this.outlet.accept(sample, this.voice, seconds);
  }

  settle(nowSeconds: number, patienceSeconds?: number): void {
    const lost = this.decoder.expire((this.seconds = nowSeconds), patienceSeconds);
    if (lost > 0 && this.voice.stream) this.outlet.lose(lost, this.voice.stream, nowSeconds);
  }
}

const WRONG_CHECKSUMS: Quirk = {
  words: "sends wrong checksums. Its messages are kept, but one that was damaged on the way would not be noticed.",
  remedy: "Update the tracker, or accept this.",
};
const TRAILING_BYTES: Quirk = {
  words: "sends more bytes after each message. They are kept with it, and not read.",
  remedy: "",
  isHarmless: true,
};

/** A socket may carry several cameras, told apart by their ids. */
export class TrackerSender implements Sender {
  samples = 0;
  recentBytes = 0;
  lastSeconds = 0;
  private readonly finder: MessageFinder;
  private readonly cameras = new Map<number, { camera: TrackedCamera; voice: Voice }>();
  private seconds = 0;

  /** @param place names where it sends to, unless that is the protocol's first port */
  constructor(
    readonly socket: string,
    private readonly where: Whereabouts,
    private readonly outlet: Outlet,
    private readonly id: TrackerId,
    private readonly place: string,
  ) {
    const from = voiceOf(where, id);
    this.finder = new MessageFinder(TRACKING_PROTOCOLS[id].framing, (bytes, why) =>
      outlet.rejections.keep(why === "foreign" ? `not-${id}` : `${id}-checksum`, bytes, from, this.seconds),
    );
  }

  receive(datagram: Uint8Array, seconds: number): void {
    const messages = this.finder.read(datagram, (this.seconds = seconds));
    for (const number of new Set(messages.map(({ camera }) => camera))) {
      const { camera } = this.cameraWith(number);
      this.deliver(camera.time(messages.filter((it) => it.camera === number)));
    }
  }

  settle(nowSeconds: number, patienceSeconds?: number): void {
    this.seconds = nowSeconds;
    // A camera that is still proving itself at a cut may do so just after it.
    this.finder.expire(nowSeconds, patienceSeconds !== undefined && patienceSeconds < 0 ? patienceSeconds : undefined);
    for (const { camera } of this.cameras.values()) this.deliver(camera.overdue(nowSeconds, patienceSeconds));
  }

  private cameraWith(number: number) {
    const { id, where, place } = this;
    let known = this.cameras.get(number);
    if (!known) {
      known = { camera: new TrackedCamera(id, number, where.address, place), voice: voiceOf(where, id) };
      this.cameras.set(number, known);
    }
    return known;
  }

  private deliver(messages: TimedMessage[]): void {
    const { outlet } = this;
    for (const message of messages) {
      const { seconds, bytes } = message;
      const { camera, voice } = this.cameraWith(message.camera);
      const sample = camera.sampleOf(message, outlet.contextOf(voice));
      if (!sample) {
        outlet.rejections.keep("duplicate", bytes, voice, this.seconds);
        continue;
      }
      if (seconds < this.seconds) outlet.feed.dateBack(seconds, this.seconds);
      outlet.accept(sample, voice, seconds);
      this.samples++;
      const source = voice.stream?.origin.source;
      if (source === undefined) continue;
      if (!message.isSound) outlet.quirks.see(WRONG_CHECKSUMS, { source }, seconds);
      if (message.trailingBytes > 0) outlet.quirks.see(TRAILING_BYTES, { source }, seconds);
    }
  }
}
