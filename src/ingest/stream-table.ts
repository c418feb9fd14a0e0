import type { SampleFacts } from "../../format/opentrackio/facts.js";
import { isSourceNumber } from "../../format/opentrackio/source-number.js";
import type { NumberHolders } from "../../storage/library/number-holders.js";
import type { SourceSettings } from "../../storage/library/source-settings.js";
import { LIVE_SECONDS } from "../network/live-board.js";
import type { FeedWriter } from "./feed.js";
import { LiveStream, OTHERS, type StreamOrigin } from "./live-stream.js";
import { SenderName } from "./sender-name.js";
import { SourceNumbers, type Applicant, type Occupancy } from "./source-numbers.js";

/** Past this many at once on one source, new senders share one stream, so that a flood costs a camera nothing. */
const MAX_STREAMS_PER_SOURCE = 8;
const FORGET_SECONDS = 10;
/** A unicast sender that comes back this soon under a new id has restarted, and gets its number back. */
const RESTART_SECONDS = 0.2;
/** A sender that has come from this many new sockets in a row opens one for every sample. */
const CHURNING_SOCKETS = 8;

export interface Heard {
  /** The group's source. Absent for unicast. */
  source: number | undefined;
  protocol: string;
  channel: number;
  address: string;
  port: number;
  /** It has sent enough to be no stray. */
  isProven: boolean;
  sender: string;
  destination: string;
  /** The table's last answer, which holds while nothing changes. */
  settled?: Pick<SampleFacts, "sourceId" | "sourceNumber"> & { stream: LiveStream; revision: number };
}

/** Decides which stream, and so which source, each sample belongs to. */
export class StreamTable {
  readonly numbers: SourceNumbers;
  /** Counts whatever may send a sample to another stream than the last one like it. */
  private revision = 0;
  private readonly bySource = new Map<number, Map<string, LiveStream>>();
  private readonly names = new WeakMap<Heard, SenderName>();
  private readonly lastHeard = new WeakMap<LiveStream, Heard>();
  private readonly visited = new WeakMap<Heard, LiveStream>();
  private readonly kept = new WeakSet<LiveStream>();
  private readonly unicast = new Map<string, LiveStream>();

  constructor(
    private readonly feed: FeedWriter,
    public settings: SourceSettings,
    holders: NumberHolders = {},
  ) {
    this.numbers = new SourceNumbers(holders);
  }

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
    if (!stream) return undefined;
    const isBack = this.visited.get(heard) === stream;
    const change = before === heard ? -CHURNING_SOCKETS : isBack ? -1 : 1;
    stream.freshSockets = Math.max(0, Math.min(4 * CHURNING_SOCKETS, stream.freshSockets + change));
    stream.anyPortOf = stream.freshSockets >= CHURNING_SOCKETS ? heard : undefined;
    if (stream.anyPortOf) heard.settled = undefined;
    if (before === heard) return stream;
    this.revision++;
    // One sender after another is a restart. The first again after that is two at once, and the newer moves out.
    if (before && isBack && !stream.anyPortOf && seconds - stream.lastSeconds < LIVE_SECONDS) {
      this.names.get(before)!.apart = stream.origin.identity !== OTHERS;
    }
    this.lastHeard.set(stream, heard);
    this.visited.set(heard, stream);
    return stream;
  }

  /** Whether its stream has no other sender, and no stream has changed hands since its last sample. */
  isSettled({ settled }: Heard): boolean {
    return settled?.revision === this.revision;
  }

  streamsOn(source: number): LiveStream[] {
    return [...(this.bySource.get(source)?.values() ?? [])];
  }

  /** The address and port that it was last heard from. */
  senderOf(stream: LiveStream): string | undefined {
    return this.lastHeard.get(stream)?.sender;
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

  /**
   * A sender that was given a number gives it up once the group's own camera is there, unless it is pinned.
   * @param isRolling in a take, a camera that changed its source would be split in two
   */
  makeWay(nowSeconds: number, isRolling: boolean): void {
    for (const [source, streams] of this.bySource) {
      const holder = this.numbers.holders[source];
      if (holder?.onGroup ? streams.size === 1 : isRolling && holder && !holder.pinned) continue;
      const owner = [...streams.values()]
        .filter(({ lastSeconds }) => nowSeconds - lastSeconds < LIVE_SECONDS)
        .map((stream) => this.lastHeard.get(stream))
        .find((heard) => heard?.source !== undefined && heard.isProven);
      if (!owner) continue;
      const mustLeave = this.numbers.claimForGroup(source, owner.address, nowSeconds, this.hasSetting(source));
      if (mustLeave && !isRolling) this.evict(source);
    }
  }

  /** Has the senders that were given this number ask again. */
  evict(source: number): void {
    for (const [identity, stream] of this.unicast) {
      if (stream.origin.source !== source) continue;
      stream.end();
      this.bySource.get(source)?.delete(identity);
      this.revision++;
      this.unicast.delete(identity);
    }
    if (this.bySource.get(source)?.size === 0) this.bySource.delete(source);
  }

  private named(heard: Heard, name: SenderName, facts: SampleFacts, seconds: number): LiveStream | undefined {
    const [sourceId, { sourceNumber }] = [name.idFor(facts), facts];
    const { protocol, address, port } = heard;
    const applicant = { protocol, address, sourceId, asks: sourceNumber };
    if (heard.source === undefined && !this.visited.has(heard))
      name.apart ||= this.numbers.knowsByPort({ ...applicant, port });
    // One producer may send several cameras under one id, told apart by their own numbers.
    const other = isSourceNumber(sourceNumber) && sourceNumber !== heard.source ? ` #${sourceNumber}` : "";
    const identity = (sourceId ?? `from ${address}`) + other + (name.apart ? ` at ${heard.sender}` : "");
    const origin = { identity, sourceId, sender: heard.sender, destination: heard.destination };
    if (heard.source !== undefined)
      return this.bySource.get(heard.source)?.get(identity) ?? this.add({ ...origin, source: heard.source });
    return this.numbered(
      origin,
      name.apart ? { ...applicant, port } : applicant,
      heard.isProven && name.isSettled,
      seconds,
    );
  }

  /** @param keep whether the sender is one to remember */
  private numbered(origin: Omit<StreamOrigin, "source">, applicant: Applicant, keep: boolean, seconds: number) {
    let stream = this.unicast.get(origin.identity);
    if (!stream) {
      const source = this.numbers.numberFor(applicant, this.occupancy(seconds));
      if (source === undefined) return undefined;
      stream = this.add({ ...origin, source });
      if (stream.origin.identity === OTHERS) return stream;
      this.unicast.set(origin.identity, stream);
    }
    if (keep && !this.kept.has(stream)) {
      this.kept.add(stream);
      this.numbers.keep(stream.origin.source, applicant);
    }
    return stream;
  }

  private add(wanted: StreamOrigin): LiveStream {
    const { source, identity, sourceId, sender, destination } = wanted;
    const streams = this.bySource.get(source) ?? new Map<string, LiveStream>();
    const origin =
      streams.size < MAX_STREAMS_PER_SOURCE
        ? { source, identity, sourceId, sender, destination }
        : { source, identity: OTHERS, destination };
    const stream = streams.get(origin.identity) ?? new LiveStream(origin, this.feed, this.settings[source] ?? {});
    this.bySource.set(source, streams.set(origin.identity, stream));
    return stream;
  }

  private occupancy(seconds: number): Occupancy {
    return {
      isUsed: (source) => this.bySource.has(source),
      isLeft: (source, address) =>
        this.streamsOn(source).every(
          ({ lastSeconds, origin }) =>
            seconds - lastSeconds > (origin.sender?.startsWith(`${address}:`) ? RESTART_SECONDS : LIVE_SECONDS),
        ),
      hasSetting: (source) => this.hasSetting(source),
    };
  }

  private hasSetting(source: number): boolean {
    return Object.keys(this.settings[source] ?? {}).length > 0;
  }
}
