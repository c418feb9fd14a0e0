import { errorMessage } from "../../format/error.js";
import type { NumberHolders } from "../../storage/library/number-holders.js";
import type { SourceSettings } from "../../storage/library/source-settings.js";
import { patchedUniverses } from "../../storage/records/patched-universes.js";
import { trackerSettingsOf, type EmbeddedStage } from "../../storage/take/embedded-stage.js";
import { packRecord, type Annotation, type Diagnostic } from "../../storage/records/streams.js";
import { plural } from "../../storage/verdict/findings.js";
import { gravestFirst } from "../../storage/verdict/grades.js";
import { clockSeconds } from "../runtime/clock.js";
import { DROPS_REMEDY, KernelDrops } from "../network/kernel-drops.js";
import type { LiveBoard } from "../network/live-board.js";
import type { ListenSettings } from "../network/settings.js";
import { platform } from "../platform/current.js";
import type { WriterEvent } from "../writer/recording.js";
import { TakeFeed } from "./take-feed.js";
import { WriterLink } from "./writer-link.js";
import { ByStream } from "../ingest/by-stream.js";
import type { Arrivals } from "../ingest/arrival-order.js";
import { DeckTimecode, type TimecodeSettings } from "../ingest/deck-timecode.js";
import { ENTRY, FeedWriter } from "../ingest/feed.js";
import { Ingest } from "../ingest/ingest.js";
import { LiveFinding } from "../ingest/live-finding.js";
import { Receiver } from "../ingest/receiver.js";
import { RelayBriefer, type RelaySettings } from "../ingest/relay.js";
import { isLockingOn } from "../ingest/timecode/house-trouble.js";
import { liveFindingOf, troubleKey, type Trouble } from "../ingest/trouble.js";
import type { AcceptedUniverse } from "../ingest/universe-watch.js";

export interface IngestSettings {
  sourceSettings: SourceSettings;
  timecode: TimecodeSettings;
  preRollSeconds: number;
  /** Each take embeds it, and it says how other tracking protocols are read. */
  stage?: EmbeddedStage;
  /** Those that the operator knows nobody drives. */
  darkUniverses?: AcceptedUniverse[];
  relay?: RelaySettings;
}

export interface IngestSetup extends IngestSettings {
  listen: ListenSettings;
  /** One copy of each take is written to each. */
  folders: string[];
  holders?: NumberHolders;
}

export interface TrackerFlag {
  source: number;
  recording: boolean;
  slate: string | undefined;
  seconds: number;
}

export type IngestEvent =
  | { type: "thread"; id: number | undefined }
  | { type: "writer"; copy: number; event: WriterEvent }
  | { type: "tracker"; flag: TrackerFlag }
  | { type: "holders"; holders: NumberHolders }
  /** It has just appeared. */
  | { type: "finding"; finding: LiveFinding }
  | { type: "notice"; topic: string; level: "info" | "warning"; message: string };

const SETTLE_SECONDS = 0.1;
/** A round of 200 sources at 240 Hz, and a little over. */
const MAX_DECODED_BYTES = 2.5 * 2 ** 20;
/** A full stage leaves 10 MB behind from compiling its code, and more after each backlog. */
const TRIMMED_BYTES_PER_SECOND = 20 * 2 ** 20;
const MAX_BEHIND_SECONDS = 3;
const ANNOUNCE_AGAIN_SECONDS = 10;
/** In one second. */
const MAX_ANNOUNCED = 16;
/** At a cut, a sample is given up for lost if its sender has been quiet for this long. */
const CUT_PATIENCE_SECONDS = 0.01;

/** Decodes what the receiver hears, keeps the sources' health, and feeds the writers. It never touches a disk. */
export class IngestLoop {
  readonly timecode: DeckTimecode;
  readonly ingest: Ingest;
  readonly links: WriterLink[];
  readonly takeFeed: TakeFeed;
  readonly receiver: Receiver;
  /** Everything that arrived up to here has been decoded. Entries are stamped no later, or they would push arrivals. */
  untilSeconds = clockSeconds();
  bytesPerSecond = 0;
  private toldRevision = 0;
  private readonly feed = new FeedWriter();
  private readonly byStream: ByStream;
  private readonly briefer: RelayBriefer;
  private readonly drops = new KernelDrops();
  private readonly flags: TrackerFlag[] = [];
  private readonly announced = new Map<string, number>();
  private settledSeconds = 0;
  /** When the last batch was decoded, how long it had waited. */
  private behindSeconds = 0;
  private readonly second = { began: this.untilSeconds, bytes: 0, shed: 0 };

  constructor(
    setup: IngestSetup,
    board: LiveBoard,
    private readonly emit: (event: IngestEvent) => void,
  ) {
    const { listen, sourceSettings } = setup;
    this.timecode = new DeckTimecode(board, setup.timecode, this.untilSeconds);
    this.ingest = new Ingest({
      listen,
      sourceSettings,
      holders: setup.holders,
      board,
      feed: this.feed,
      timecode: this.timecode,
      onSyncUniverse: (universe) =>
        void this.receiver.joinForGood({ protocol: "sacn", universe }).catch((error: unknown) => {
          const cause = `The deck cannot hear sACN sync universe ${universe}, so the take lacks its sync packets.`;
          this.trouble("sync-universe", "network", `${cause} ${errorMessage(error)}`);
        }),
      onStateChange: ({ origin, state, lastSeconds }) => {
        const flag = {
          source: origin.source,
          recording: state?.recording === true,
          slate: state?.slate,
          seconds: lastSeconds,
        };
        this.flags.push(flag);
      },
    });
    this.byStream = new ByStream(this.ingest);
    this.links = setup.folders.map(
      (folder, copy) => new WriterLink({ folder, onEvent: (event) => emit({ type: "writer", copy, event }) }),
    );
    this.takeFeed = new TakeFeed(this.links, this.timecode);
    this.briefer = new RelayBriefer(this.ingest, this.timecode);
    this.configure(setup);
    this.receiver = new Receiver(listen, board, {
      onArrivals: (arrivals) => this.receive(arrivals),
      onShed: (count) => (this.second.shed += count),
      // With more than a pipe takes in one turn, a writer would fall behind while the decoder works off a backlog.
      mostBytes: () => Math.min(...this.links.map((link) => link.pipeBytes), MAX_DECODED_BYTES),
      onLink: (up, message) =>
        up ? emit({ type: "notice", topic: "link", level: "info", message }) : this.trouble("link", "network", message),
      onDeath: (message) => this.trouble("receiver", "interrupted", `${message} It has been restarted.`),
    });
  }

  configure({ sourceSettings, timecode, preRollSeconds, stage, darkUniverses = [], relay }: IngestSettings): void {
    const { ingest, takeFeed } = this;
    ingest.trackerSettings = trackerSettingsOf(stage);
    ingest.streams.applySettings(sourceSettings);
    Object.assign(ingest.lighting.watch, { patched: patchedUniverses(stage?.stage), accepted: darkUniverses });
    takeFeed.history.preRollSeconds = preRollSeconds;
    takeFeed.knowDark(darkUniverses.filter((it) => !it.nonstandard));
    this.briefer.configure(relay);
    Object.assign(this.timecode, { settings: timecode, isRolling: takeFeed.isRolling });
    this.timecode.jam(clockSeconds(), takeFeed.isRolling);
  }

  briefRelay(): void {
    const brief = this.briefer.brief(this.untilSeconds);
    if (brief) this.receiver.relay(brief);
  }

  /** What is wrong on the stage now, the gravest first. */
  findings(): LiveFinding[] {
    return this.troubles().map(liveFindingOf);
  }

  /** Tells the main thread, which stores them, if any number has changed hands. */
  reportNumbers(): void {
    const { numbers } = this.ingest.streams;
    if (numbers.hasChanged) this.emit({ type: "holders", holders: numbers.holders });
    numbers.hasChanged = false;
    for (const message of numbers.news.splice(0))
      this.emit({ type: "notice", topic: message, level: "warning", message });
  }

  /** Returns the time of the cut. */
  async cut(id: string): Promise<number> {
    await this.receiver.drain();
    this.ingest.settle(this.untilSeconds, CUT_PATIENCE_SECONDS);
    this.countLosses();
    this.pass(Infinity);
    this.takeFeed.close(id, this.untilSeconds);
    return this.untilSeconds;
  }

  private receive(arrivals: Arrivals): void {
    const now = arrivals.untilSeconds;
    this.timecode.isRolling = this.takeFeed.isRolling;
    this.timecode.drainSound?.();
    this.timecode.follow(now);
    this.byStream.receive(arrivals);
    this.untilSeconds = now;
    this.behindSeconds = clockSeconds() - now;
    this.ingest.lighting.advance(now);
    this.briefRelay();
    if (this.toldRevision !== this.timecode.revision) {
      this.toldRevision = this.timecode.revision;
      this.record(ENTRY.annotation, this.timecode.annotationAt(now));
      this.ingest.watch.tellTake(now, true);
    }
    if (now - this.settledSeconds >= SETTLE_SECONDS) {
      this.ingest.settle((this.settledSeconds = now));
      this.ingest.streams.makeWay(now, this.takeFeed.isRolling);
      this.reportNumbers();
      // A stage that is switched on all at once finds the decoder cold, and must be trusted before the backlog grows.
      if (this.ingest.senders.hasNewlyProven) this.receiver.trust(this.ingest.trustedSenders(false));
    }
    if (now - this.second.began >= 1) {
      this.bytesPerSecond = this.second.bytes / (now - this.second.began);
      if (this.bytesPerSecond > TRIMMED_BYTES_PER_SECOND) platform().trimMemory?.();
      Object.assign(this.second, { began: now, bytes: 0 });
      this.timecode.jam(now, this.takeFeed.isRolling);
      this.record(ENTRY.annotation, this.timecode.annotationAt(now));
      this.receiver.trust(this.ingest.trustedSenders(true));
      this.countLosses();
      this.announce();
    }
    this.pass(now);
    // Only a source's latest word counts, which bounds what a sender that changes on every sample can cost.
    for (const flag of new Map(this.flags.splice(0).map((it) => [it.source, it])).values())
      this.emit({ type: "tracker", flag });
  }

  /** As of the last batch, since what waits to be decoded is not silence. */
  private troubles(): Trouble[] {
    const { watch } = this.ingest;
    const { history, rollingSinceSeconds } = this.takeFeed;
    watch.rollingSinceSeconds = rollingSinceSeconds;
    const troubles = watch.troubles(this.untilSeconds);
    const held = history.cutShortAtSeconds;
    const add = (message: string, remedy: string, subject?: string) =>
      troubles.push({ kind: "dropped", grade: "check", subject, message, remedy });
    if (held !== undefined)
      add(`The pre-roll has memory for only ${Math.floor(held)} s of this traffic.`, "Shorten it.");
    if (this.behindSeconds > MAX_BEHIND_SECONDS) {
      const message = `The deck is ${Math.floor(this.behindSeconds)} s behind what arrives, so what it shows is that old.`;
      add(message, "Close other programs on this machine, or listen to fewer sources.", "behind");
    }
    return gravestFirst(troubles);
  }

  /** For the log, and for a terminal. Trouble that comes and goes is said once. */
  private announce(): void {
    const now = this.untilSeconds;
    const troubles = this.troubles().filter((it) => it.grade !== "note" && !isLockingOn(it, now));
    for (const [key, seconds] of this.announced) if (now - seconds > ANNOUNCE_AGAIN_SECONDS) this.announced.delete(key);
    const fresh = troubles.filter((it) => !this.announced.has(troubleKey(it)));
    for (const trouble of fresh.slice(0, MAX_ANNOUNCED))
      this.emit({ type: "finding", finding: liveFindingOf(trouble) });
    for (const trouble of troubles) this.announced.set(troubleKey(trouble), now);
  }

  private countLosses(): void {
    const [dropped, { shed }] = [this.drops.count(), this.second];
    this.second.shed = 0;
    if (dropped > 0) {
      this.ingest.rejections.count("kernel-buffer-full", dropped);
      this.trouble(
        "kernel",
        "dropped",
        `The system dropped ${plural(dropped, "datagram")} before the deck could read them. ${DROPS_REMEDY}`,
      );
    }
    if (shed > 0) {
      this.ingest.rejections.count("overload", shed);
      this.trouble(
        "overload",
        "dropped",
        `More arrived than the deck could decode, and ${plural(shed, "datagram")} were dropped, unknown senders first.`,
      );
    }
    this.ingest.rejections.flush(this.untilSeconds);
  }

  /** Shown now, and kept in the take. */
  private trouble(topic: string, kind: "network" | "dropped" | "interrupted", message: string): void {
    this.emit({ type: "notice", topic, level: "warning", message });
    this.record(ENTRY.diagnostic, { type: "event", kind, grade: "check", message });
  }

  private record(kind: number, value: Annotation | Diagnostic): void {
    this.feed.add({ kind, handle: 0, seconds: this.untilSeconds, payload: packRecord(value) });
  }

  private pass(nowSeconds: number): void {
    const bytes = this.feed.take(nowSeconds);
    // On disk, a record's header and index entry add about this much.
    this.second.bytes += bytes.length * 1.04;
    this.takeFeed.add({ bytes, untilSeconds: this.untilSeconds, isBare: this.feed.wasBare });
  }
}
