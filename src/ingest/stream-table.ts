import type { SampleFacts } from "../../format/opentrackio/facts.js";
import { isSourceNumber, MAX_SOURCE } from "../../format/opentrackio/source-number.js";
import type { SourceSettings } from "../../storage/library/source-settings.js";
import { LIVE_SECONDS } from "../network/live-board.js";
import type { FeedWriter } from "./feed.js";
import { LiveStream, OTHERS, type StreamOrigin } from "./live-stream.js";
import { SenderName } from "./sender-name.js";

/** Past this many at once on one source, new senders share one stream, so that a flood costs a camera nothing. */
const MAX_STREAMS_PER_SOURCE = 8;
const FORGET_SECONDS = 10;
/** A unicast sender that comes back this soon under a new id has restarted, and gets its number back. */
const RESTART_SECONDS = 0.2;

export interface Heard {
  /** The group's source. Absent for unicast. */
  source: number | undefined;
  address: string;
  sender: string;
  destination: string;
  /** The table's last answer, which holds while nothing changes. */
  settled?: Pick<SampleFacts, "sourceId" | "sourceNumber"> & { stream: LiveStream; revision: number };
}

/** Decides which stream, and so which source, each sample belongs to. */
export class StreamTable {
  /** Counts whatever may send a sample to another stream than the last one like it. */
  private revision = 0;
  private readonly bySource = new Map<number, Map<string, LiveStream>>();
  private readonly names = new WeakMap<Heard, SenderName>();
  private readonly lastHeard = new WeakMap<LiveStream, Heard>();
  private readonly visited = new WeakMap<Heard, LiveStream>();
  private readonly unicast = new Map<string, LiveStream>();

  constructor(
    private readonly feed: FeedWriter,
    public settings: SourceSettings,
  ) {}

  /** Nothing if it is unicast and all 200 sources are taken. */
  streamFor(heard: Heard, facts: SampleFacts, seconds: number): LiveStream | undefined {
    const { sourceId, sourceNumber } = facts;
    const { settled } = heard;
    if (settled?.revision === this.revision && settled.sourceId === sourceId && settled.sourceNumber === sourceNumber)
      return settled.stream;
    heard.settled = undefined;
    let name = this.names.get(heard);
    if (!name) this.names.set(heard, (name = new SenderName()));
    const stream = this.named(heard, name, facts, seconds);
    const before = stream && this.lastHeard.get(stream);
    if (stream && before === heard && name.isSettled)
      heard.settled = { stream, sourceId, sourceNumber, revision: this.revision };
    if (!stream || before === heard) return stream;
    this.revision++;
    // One sender after another is a restart. The first again after that is two at once, and the newer moves out.
    if (before && this.visited.get(heard) === stream && seconds - stream.lastSeconds < LIVE_SECONDS) {
      this.names.get(before)!.apart = stream.origin.identity !== OTHERS;
    }
    this.lastHeard.set(stream, heard);
    this.visited.set(heard, stream);
    return stream;
  }

  applySettings(settings: SourceSettings): void {
    this.settings = settings;
    for (const [source, streams] of this.bySource)
      streams.forEach((stream) => stream.applySetting(settings[source] ?? {}));
  }

  /** Forgets silent streams, but never a source's last: its `static` must lead the next take. */
  sweep(nowSeconds: number): void {
    for (const streams of this.bySource.values()) {
      const latest = Math.max(...[...streams.values()].map((stream) => stream.lastSeconds));
      for (const [identity, stream] of streams) {
        if (stream.lastSeconds === latest || nowSeconds - stream.lastSeconds < FORGET_SECONDS) continue;
        stream.end();
        streams.delete(identity);
        this.revision++;
        if (this.unicast.get(identity) === stream) this.unicast.delete(identity);
      }
    }
  }

  /** A unicast sender that has borrowed a source gives it up once the group's own camera is there. */
  makeWay(nowSeconds: number): void {
    for (const [identity, stream] of this.unicast) {
      const siblings = this.bySource.get(stream.origin.source)!;
      const owns = (other: LiveStream) =>
        this.lastHeard.get(other)?.source !== undefined && nowSeconds - other.lastSeconds < LIVE_SECONDS;
      if (![...siblings.values()].some(owns)) continue;
      stream.end();
      siblings.delete(identity);
      this.revision++;
      this.unicast.delete(identity);
    }
  }

  private named(heard: Heard, name: SenderName, facts: SampleFacts, seconds: number): LiveStream | undefined {
    const [sourceId, { sourceNumber }] = [name.idFor(facts), facts];
    // One producer may send several cameras under one id, told apart by their own numbers.
    const other = isSourceNumber(sourceNumber) && sourceNumber !== heard.source ? ` #${sourceNumber}` : "";
    const identity = (sourceId ?? `from ${heard.address}`) + other + (name.apart ? ` at ${heard.sender}` : "");
    const known =
      heard.source === undefined ? this.unicast.get(identity) : this.bySource.get(heard.source)?.get(identity);
    if (known) return known;
    const source = heard.source ?? this.freeSource(sourceNumber, heard.address, seconds);
    if (source === undefined) return undefined;
    const stream = this.add({ source, identity, sourceId, sender: heard.sender, destination: heard.destination });
    if (heard.source === undefined && stream.origin.identity !== OTHERS) this.unicast.set(identity, stream);
    return stream;
  }

  private add(wanted: StreamOrigin): LiveStream {
    const { source, destination } = wanted;
    const streams = this.bySource.get(source) ?? new Map<string, LiveStream>();
    const origin = streams.size < MAX_STREAMS_PER_SOURCE ? wanted : { source, identity: OTHERS, destination };
    const stream = streams.get(origin.identity) ?? new LiveStream(origin, this.feed, this.settings[source] ?? {});
    this.bySource.set(source, streams.set(origin.identity, stream));
    return stream;
  }

  private freeSource(wanted: number | undefined, address: string, seconds: number): number | undefined {
    const streamsOf = (source: number) => [...(this.bySource.get(source)?.values() ?? [])];
    const hasLeft = (stream: LiveStream) =>
      seconds - stream.lastSeconds > (stream.origin.sender?.startsWith(`${address}:`) ? RESTART_SECONDS : LIVE_SECONDS);
    if (isSourceNumber(wanted) && streamsOf(wanted).every(hasLeft)) return wanted;
    // A camera that is between takes keeps its number for as long as there are unused ones.
    let silent: number | undefined;
    for (let source = 1; source <= MAX_SOURCE; source++) {
      if (!this.bySource.has(source)) return source;
      if (silent === undefined && streamsOf(source).every((it) => seconds - it.lastSeconds > LIVE_SECONDS))
        silent = source;
    }
    return silent;
  }
}
