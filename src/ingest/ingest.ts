import { factsOf } from "../../format/opentrackio/facts.js";
import { isReservedSource } from "../../format/opentrackio/source-number.js";
import type { Rate } from "../../format/time/rate.js";
import type { TrackerId, TrackerSettings } from "../../format/trackers/protocols.js";
import { translate, type TrackerContext } from "../../format/trackers/translate.js";
import type { NumberHolders } from "../../storage/library/number-holders.js";
import type { SourceSettings } from "../../storage/library/source-settings.js";
import { OpenTrackIoSender, TrackerSender, type Outlet, type Voice } from "./camera-senders.js";
import { channelName, listenedSource, useOf } from "./channels.js";
import type { Arrival } from "./datagram-batch.js";
import type { DeckTimecode } from "./deck-timecode.js";
import { FeedWriter } from "./feed.js";
import { LightingIngest, type LightingIngestOptions } from "./lighting-ingest.js";
import type { HeardSample, LiveStream } from "./live-stream.js";
import { Quirks } from "./quirks.js";
import { Rejections } from "./rejections.js";
import { isProven, Senders, type Sender } from "./senders.js";
import { StageWatch } from "./stage-watch.js";
import { StreamTable } from "./stream-table.js";

export interface IngestOptions extends LightingIngestOptions {
  sourceSettings: SourceSettings;
  /** Who had which number when the deck last ran. */
  holders?: NumberHolders;
  /** The user's word on the timecode rate of other protocols. */
  trackerRate?: Rate;
  /** Absent for an import, which has no deck whose timecode could stand in. */
  timecode?: DeckTimecode;
  onStateChange: (stream: LiveStream) => void;
}

/** Turns arrivals into the feed, and keeps each source's health. */
export class Ingest implements Outlet {
  readonly feed: FeedWriter;
  readonly rejections: Rejections;
  readonly quirks = new Quirks();
  readonly streams: StreamTable;
  readonly lighting: LightingIngest;
  readonly watch: StageWatch;
  readonly senders = new Senders((socket, arrival) => this.meet(socket, arrival));
  /** How the stage says that other protocols are read. */
  trackerSettings: TrackerSettings = {};
  private readonly recorded: Set<number>;
  /** In a capture, the port that each protocol was first sent to. */
  private readonly firstPorts = new Map<TrackerId, string>();

  constructor(private readonly options: IngestOptions) {
    const { feed, timecode } = options;
    const { quirks } = this;
    this.feed = feed;
    this.recorded = new Set(options.listen.sources);
    this.rejections = new Rejections(feed);
    this.streams = new StreamTable(feed, options.sourceSettings, options.holders);
    this.lighting = new LightingIngest(options, this.rejections, quirks);
    const { streams, rejections, lighting } = this;
    const { refusals } = rejections;
    this.watch = new StageWatch({ feed, timecode, streams, refusals, quirks, universes: lighting.watch });
  }

  receive(arrival: Arrival): void {
    const use = useOf(arrival.channel);
    this.lighting.advance(arrival.seconds);
    if (use.carries === "lighting") this.options.timecode?.receive(use.protocol, arrival);
    if (use.carries === "lighting") this.lighting.receive(use.protocol, arrival);
    else this.senders.receive(arrival);
  }

  /** Whether a group has one steady camera, whose samples need nothing from other channels and tell them nothing. */
  standsAlone(channel: number): boolean {
    const sender = this.senders.latestSenderOn(channel);
    if (!(sender instanceof OpenTrackIoSender)) return false;
    const { source } = sender.voice;
    if (source === undefined || source === this.options.timecode?.settings.source) return false;
    const latest = this.watch.health.get(source)?.latest;
    const isSteady = latest?.sender === sender.voice.sender && this.streams.isSettled(sender.voice);
    return isSteady && latest.facts.timecode !== undefined;
  }

  /** Settles the half-received samples of senders that have gone quiet. @param patienceSeconds given at a cut */
  settle(nowSeconds: number, patienceSeconds?: number): void {
    this.lighting.advance(nowSeconds);
    this.senders.settle(nowSeconds, patienceSeconds);
    this.streams.sweep(nowSeconds);
    this.rejections.flush(nowSeconds);
    this.watch.tellTake(nowSeconds, patienceSeconds !== undefined);
  }

  /** The senders that behave like cameras or desks. @param newSecond once a second, to measure their rates by */
  trustedSenders(newSecond: boolean): string[] {
    return [...this.senders.trusted(newSecond), ...this.lighting.senderKeys()];
  }

  liveCount(nowSeconds: number): number {
    return [...this.watch.health.keys()].filter((source) => this.options.board.liveSender(source, nowSeconds)).length;
  }

  contextOf({ stream }: Pick<Voice, "stream">): TrackerContext {
    return { stage: this.trackerSettings, sensorMm: stream?.setting.sensor, rate: this.options.trackerRate };
  }

  accept(heard: HeardSample, voice: Voice, seconds: number): void {
    if (isProven(++voice.samples) && !voice.isProven) Object.assign(voice, { isProven: true, settled: undefined });
    const { board, listen, timecode, onStateChange } = this.options;
    const { facts } = heard;
    if (voice.source !== undefined && voice.isOnlyWatched)
      return board.hear(voice.source, voice.addressNumber, seconds, facts.timecode);
    if (listen.strict && facts.sourceNumber !== undefined && isReservedSource(facts.sourceNumber)) {
      return this.rejections.keep("reserved-source", heard.bytes, voice, seconds);
    }
    const before = voice.stream;
    const stream = (voice.stream = this.streams.streamFor(voice, facts, seconds));
    if (!stream) return this.rejections.keep("no-free-source", heard.bytes, voice, seconds);
    const sample = stream === before ? heard : this.withSensorOf(voice, heard);
    const { source } = stream.origin;
    board.hear(source, voice.addressNumber, seconds, facts.timecode);
    if (source === timecode?.settings.source) timecode.jam(seconds, true);
    if (stream.add(sample, seconds, facts.timecode ? undefined : timecode?.stamp(stream, seconds)))
      onStateChange(stream);
    this.watch.hear(sample, stream, voice.sender, seconds);
    if (!this.rejections.refusals.isEmpty) this.rejections.refusals.accept(voice);
  }

  lose(samples: number, stream: LiveStream, seconds: number): void {
    stream.lose(samples, seconds);
    this.watch.health.get(stream.origin.source)?.lose(samples);
  }

  /** A camera's first message was translated before its source, and so its sensor, was known. */
  private withSensorOf(voice: Voice, sample: HeardSample): HeardSample {
    if (!sample.protocol) return sample;
    const payload = translate(sample.protocol, sample.bytes, this.contextOf(voice)).sample;
    return { ...sample, payload, facts: { ...sample.facts, focalLengthMm: factsOf(payload).focalLengthMm } };
  }

  private meet(socket: string, { channel, address, port, destination: captured }: Arrival): Sender {
    const use = useOf(channel);
    const destination = captured ?? channelName(channel, this.options.listen);
    if (use.carries !== "tracker") {
      const source = use.carries === "opentrackio" ? use.source : undefined;
      const isOnlyWatched = source !== undefined && !(listenedSource(channel) && this.recorded.has(source));
      return new OpenTrackIoSender(socket, { source, channel, address, port, destination, isOnlyWatched }, this);
    }
    const toPort = destination.slice(destination.lastIndexOf(":") + 1);
    if (!this.firstPorts.has(use.id)) this.firstPorts.set(use.id, toPort);
    const isFirst = captured ? this.firstPorts.get(use.id) === toPort : use.inlet === 0;
    const place = isFirst ? "" : destination;
    return new TrackerSender(socket, { source: undefined, channel, address, port, destination }, this, use.id, place);
  }
}
