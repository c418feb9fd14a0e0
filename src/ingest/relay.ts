// The datagrams of a source that an output relays go from the receiver straight to playback, past the batches and the
// decoder. The decoder only briefs the two on what it alone knows.
import type { Payload } from "../../format/opentrackio/payload.js";
import type { Rate } from "../../format/time/rate.js";
import { frameNumber } from "../../format/time/timecode.js";
import type { TrackerSettings } from "../../format/trackers/protocols.js";
import type { SensorSize } from "../../storage/records/take.js";
import { LIVE_SECONDS } from "../network/live-board.js";
import type { Received } from "../platform/platform.js";
import { TapWriter, type TapAddress } from "../platform/tap.js";
import { listenedSource, useOf } from "./channels.js";
import type { Arrival } from "./datagram-batch.js";
import type { DeckTimecode } from "./deck-timecode.js";
import type { Ingest } from "./ingest.js";

export interface RelaySettings {
  tap: TapAddress;
  sources: number[];
}

/** A sender that has no group, and the source that the deck has given it. One socket may carry several cameras. */
export interface NumberedSender {
  sender: string;
  /** Only for one that opens a new socket for each sample. Its port is then given as 0. */
  channel?: number;
  sourceId: string | undefined;
  sourceNumber: number | undefined;
  source: number;
}

/** With its `static` block, which it may never repeat. */
export interface KnownCamera {
  sender: string | undefined;
  sourceId: string | undefined;
  block: Payload;
}

export interface RelayBrief {
  tap: TapAddress;
  /** With its latest cameras, the last heard first, and the operator's sensor size. */
  sources: { source: number; cameras: KnownCamera[]; sensor: SensorSize | undefined }[];
  senders: NumberedSender[];
  /** The deck's, for samples that have none. */
  timecode: { frame: number; sinceSeconds: number; rate: Rate; dropFrame: boolean };
  trackerSettings: TrackerSettings;
}

export type RelayMessage = { brief: RelayBrief } | Arrival;

const BRIEF_SECONDS = 0.5;
const MAX_SENDERS = 256;
const MAX_CAMERAS = 4;

/** The decoder's side. */
export class RelayBriefer {
  private settings: RelaySettings | undefined;
  private readonly senders = new Map<string, NumberedSender & { seconds: number }>();
  private briefedSeconds = -Infinity;

  constructor(
    private readonly ingest: Ingest,
    private readonly timecode: DeckTimecode,
  ) {}

  configure(settings: RelaySettings | undefined): void {
    this.settings = settings;
    this.briefedSeconds = -Infinity;
  }

  /** Call it after each batch. There is one whenever a sender is new, and often enough for a thread that has restarted. */
  brief(nowSeconds: number): RelayBrief | undefined {
    const { settings, senders, ingest } = this;
    if (!settings || (settings.sources.length === 0 && this.briefedSeconds > -Infinity)) return undefined;
    for (const source of settings.sources) this.noteSender(source, nowSeconds);
    if (nowSeconds - this.briefedSeconds < BRIEF_SECONDS) return undefined;
    this.briefedSeconds = nowSeconds;
    for (const [key, { source, seconds }] of senders)
      if (nowSeconds - seconds > LIVE_SECONDS || !settings.sources.includes(source)) senders.delete(key);
    const { rate, dropFrame, ...label } = this.timecode.at(nowSeconds);
    const { ageSeconds } = this.timecode.annotationAt(nowSeconds) as { ageSeconds: number };
    return {
      tap: settings.tap,
      sources: settings.sources.map((source) => ({
        source,
        cameras: this.camerasOn(source),
        sensor: ingest.streams.settings[source]?.sensor,
      })),
      senders: [...senders.values()],
      timecode: {
        frame: frameNumber(label, { rate, dropFrame }),
        sinceSeconds: nowSeconds - ageSeconds,
        rate,
        dropFrame,
      },
      trackerSettings: ingest.trackerSettings,
    };
  }

  private camerasOn(source: number): KnownCamera[] {
    const { streams } = this.ingest;
    return streams
      .streamsOn(source)
      .sort((a, b) => b.lastSeconds - a.lastSeconds)
      .slice(0, MAX_CAMERAS)
      .map((stream) => ({ sender: streams.senderOf(stream), sourceId: stream.origin.sourceId, block: stream.block }));
  }

  private noteSender(source: number, nowSeconds: number): void {
    const latest = this.ingest.watch.health.get(source)?.latest;
    if (!latest || nowSeconds - latest.seconds > LIVE_SECONDS) return;
    const { seconds, facts } = latest;
    const { address, channel } = latest.stream.anyPortOf ?? {};
    const sender = address === undefined ? latest.sender : `${address}:0`;
    const key = `${sender} ${channel} ${facts.sourceNumber ?? facts.sourceId}`;
    const known = this.senders.get(key);
    if (!known && this.senders.size === MAX_SENDERS) return;
    if (known?.source !== source) this.briefedSeconds = -Infinity;
    this.senders.set(key, {
      sender,
      channel,
      sourceId: facts.sourceId,
      sourceNumber: facts.sourceNumber,
      source,
      seconds,
    });
  }
}

/** The receiver's side. */
export class RelayTap {
  private writer: TapWriter<{ brief: RelayBrief }> | undefined;
  private sources = new Set<number>();
  private senders = new Set<string>();
  private onAnyPort: NumberedSender[] = [];

  follow(brief: RelayBrief): void {
    this.sources = new Set(brief.sources.map(({ source }) => source));
    this.senders = new Set(brief.senders.map(({ sender }) => sender));
    this.onAnyPort = brief.senders.filter(({ channel }) => channel !== undefined);
    (this.writer ??= new TapWriter(brief.tap)).note({ brief });
  }

  /** Whether a relayed source may be heard there. */
  mayWant(channel: number): boolean {
    const source = listenedSource(channel);
    return source ? this.sources.has(source) : this.senders.size > 0 && useOf(channel).carries !== "lighting";
  }

  offer({ seconds, channel, address, port, datagram }: Received): void {
    if (this.sources.size === 0 || !this.mayWant(channel)) return;
    if (this.onAnyPort.some((it) => it.channel === channel && it.sender === `${address}:0`))
      this.writer?.post(seconds, channel, address, 0, datagram);
    else if (listenedSource(channel) || this.senders.has(`${address}:${port}`))
      this.writer?.post(seconds, channel, address, port, datagram);
  }
}
