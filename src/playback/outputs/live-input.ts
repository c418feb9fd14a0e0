import { isDeepStrictEqual } from "node:util";
import type { Numbering } from "../../../format/opentrackio/packet.js";
import type { Payload } from "../../../format/opentrackio/payload.js";
import { hertz } from "../../../format/time/rate.js";
import { listenedSource } from "../../ingest/channels.js";
import { senderKey, type Arrival } from "../../ingest/datagram-batch.js";
import type { HeardSample } from "../../ingest/live-stream.js";
import type { KnownCamera, RelayBrief, RelayMessage } from "../../ingest/relay.js";
import type { Sendable } from "../message.js";
import { withSensor } from "../static-block.js";
import { LiveDecoder, sendableOf } from "./live-decoder.js";

export interface LiveSample {
  source: number;
  /** Its `seconds` are its arrival, on the deck's clock. */
  sample: Sendable;
  /** Of its datagram, which for a packed message is later. */
  arrivedSeconds: number;
  /** The `static` block in force. */
  block: Payload | undefined;
  /** A receiver has had another block, or another camera's. */
  isRedescribed: boolean;
  numbering: Numbering | undefined;
  periodSeconds: number;
  /** Of a picture frame, which may have several samples. */
  frameSeconds: number;
}

interface Followed {
  key: string;
  lastSeconds: number;
  measuredSeconds: number | undefined;
  /** Those of `static` that it has sent, and the block that they make with a brief. */
  sections?: Payload;
  /** The last that it sent as JSON. Many senders repeat it on every sample. */
  staticText?: string;
  block?: Payload;
  brief?: RelayBrief;
}

const MAX_DECODERS = 512;
/** A second sender on a source takes over only from one that has been quiet for this long. */
const FAILOVER_SECONDS = 0.25;
const USUAL_PERIOD_SECONDS = 1 / 50;

/** Some senders give the camera on one sample and the lens on the next, so these hold until they are replaced. */
const devicesIn = (block: Payload = {}) =>
  Object.fromEntries(Object.entries(block).filter(([key]) => key === "camera" || key === "lens" || key === "tracker"));

/** A camera that has restarted has a new port, and some give their id only now and then. */
function cameraAmong(cameras: KnownCamera[], { address, port }: Arrival, id: string | undefined) {
  const possible = cameras.filter(({ sourceId }) => id === undefined || sourceId === undefined || sourceId === id);
  return (
    possible.find(({ sender }) => sender === `${address}:${port}`) ??
    possible.find(({ sourceId }) => id !== undefined && sourceId === id) ??
    possible.find(({ sender }) => sender?.startsWith(`${address}:`))
  );
}

/** Says whether it may have changed anything. */
function noteStatic(followed: Followed, sent: Payload, { encoding }: HeardSample): boolean {
  const text = encoding === "json" ? JSON.stringify(sent) : undefined;
  if (text !== undefined && text === followed.staticText) return false;
  followed.staticText = text;
  followed.sections = { ...devicesIn(followed.sections), ...sent };
  return true;
}

/** Turns the receiver's datagrams into the samples of the relayed sources, from one sender each. */
export class LiveInput {
  private brief: RelayBrief | undefined;
  private readonly decoders = new Map<string, LiveDecoder>();
  private readonly followed = new Map<number, Followed>();

  constructor(private readonly onSample: (live: LiveSample) => void) {}

  receive(message: RelayMessage): void {
    if ("brief" in message) return void (this.brief = message.brief);
    const { brief, decoders } = this;
    if (!brief) return;
    const key = senderKey(message.channel, message.address, message.port);
    let decoder = decoders.get(key);
    if (!decoder || decoders.size > MAX_DECODERS / 2) {
      // Once the map fills, the last in it is the last heard, so strays push out only each other.
      decoders.delete(key);
      decoders.set(key, (decoder ??= new LiveDecoder()));
      if (decoders.size > MAX_DECODERS) decoders.delete(decoders.keys().next().value!);
    }
    for (const [heard, seconds] of decoder.decode(message, brief)) {
      const source = sourceOf(heard, message, brief);
      // With fresh numbers, one that was overtaken would move the camera back.
      if (source !== undefined && !heard.late) this.hear(heard, source, key, seconds, message, brief);
    }
  }

  private hear(
    heard: HeardSample,
    source: number,
    sender: string,
    seconds: number,
    arrival: Arrival,
    brief: RelayBrief,
  ): void {
    const { facts, numbering } = heard;
    const followed = this.follow(source, sender, facts.sourceNumber, seconds);
    if (!followed) return;
    const isNew = facts.static !== undefined && noteStatic(followed, facts.static, heard);
    let isRedescribed = false;
    if (isNew || followed.brief !== brief) {
      const known = brief.sources.find((it) => it.source === source);
      const before = followed.block;
      const briefed = known && cameraAmong(known.cameras, arrival, facts.sourceId)?.block;
      const block = followed.sections ? { ...devicesIn(briefed), ...followed.sections } : (briefed ?? {});
      followed.block = withSensor(Object.keys(block).length > 0 ? block : undefined, known?.sensor);
      // What the sample itself says needs no carrying in.
      isRedescribed = !followed.brief || (!isNew && !isDeepStrictEqual(before, followed.block));
      followed.brief = brief;
    }
    const frameRate = facts.timecode?.rate ?? facts.sampleRate ?? brief.timecode.rate;
    this.onSample({
      source,
      sample: sendableOf(heard, source, seconds, brief),
      arrivedSeconds: arrival.seconds,
      block: followed.block,
      isRedescribed,
      numbering,
      periodSeconds: facts.sampleRate
        ? 1 / hertz(facts.sampleRate)
        : (followed.measuredSeconds ?? USUAL_PERIOD_SECONDS),
      frameSeconds: 1 / hertz(frameRate),
    });
  }

  /** Nothing if another camera has the source. One that leaves its number out of a sample is still the same. */
  private follow(source: number, sender: string, number: number | undefined, seconds: number): Followed | undefined {
    const before = this.followed.get(source);
    const key = `${sender} #${number ?? ""}`;
    const gapSeconds = seconds - (before?.lastSeconds ?? -Infinity);
    if (before && (number === undefined ? before.key.startsWith(key) : before.key === key)) {
      const mean = before.measuredSeconds ?? gapSeconds;
      if (gapSeconds < FAILOVER_SECONDS) before.measuredSeconds = mean + (gapSeconds - mean) / 16;
      before.lastSeconds = seconds;
      return before;
    }
    if (gapSeconds < FAILOVER_SECONDS) return undefined;
    const followed = { key, lastSeconds: seconds, measuredSeconds: undefined };
    this.followed.set(source, followed);
    return followed;
  }
}

function sourceOf({ facts }: HeardSample, { channel, address, port }: Arrival, brief: RelayBrief): number | undefined {
  const own = brief.senders.filter(
    (it) =>
      it.sender === `${address}:${port}` &&
      (it.channel ?? channel) === channel &&
      it.sourceNumber === facts.sourceNumber,
  );
  const found =
    facts.sourceNumber !== undefined || own.length === 1 ? own[0] : own.find((it) => it.sourceId === facts.sourceId);
  return listenedSource(channel) ?? found?.source;
}
