import { plural } from "../../storage/verdict/findings.js";
import { clockSeconds } from "../runtime/clock.js";
import { hold, letGo } from "../ingest/slabs.js";
import { ENTRY, entriesIn, FeedContext } from "../ingest/feed.js";
import { platform } from "../platform/current.js";
import { Remote } from "../runtime/remote/remote.js";
import type { Note, RecordingSpec, WriterEvent } from "../writer/recording.js";
import type { WriterApi } from "../writer/writer-process.js";

/** Twelve seconds of 200 sources at 240 Hz, or nearly three hours of one camera at 60 Hz. */
const MAX_QUEUE_BYTES = 640 * 2 ** 20;
const MAX_IN_FLIGHT_BYTES = 4 * 2 ** 20;
/** Stands for what a command costs besides its bytes. */
const COMMAND_BYTES = 256;
const MAX_DEATHS_PER_TAKE = 5;
const RESTART_MS = 100;

type Command =
  | ["open", RecordingSpec]
  | ["feed", pieces: Uint8Array[], isBare?: boolean]
  | ["note", Note]
  | ["dropped", Map<number, number>]
  | ["close", number];

const bytesIn = (pieces: Uint8Array[]) => pieces.reduce((sum, { length }) => sum + length, 0);

interface Queued {
  command: Command;
  bytes: number;
  sinceSeconds: number;
}

export interface WriterLinkOptions {
  folder: string;
  onEvent: (event: WriterEvent) => void;
  maxQueueBytes?: number;
}

/**
 * The queue in front of one writer process. A command stays in it until the writer has done it, so a disk that
 * stalls or a writer that dies loses nothing.
 */
export class WriterLink {
  /** How much the pipe to the writer takes in one turn, or 0 if that is not known. */
  pipeBytes = 0;
  private readonly remote: Remote<WriterApi, WriterEvent>;
  private readonly unsent: Queued[] = [];
  private inFlight: Queued[] = [];
  private queuedBytes = 0;
  private inFlightBytes = 0;
  private restarting = false;
  private doneSeconds = 0;
  /** The take that the writer has open, and the context as far as it has written. */
  private open: { spec: RecordingSpec; file?: string; context: FeedContext; deaths: number } | undefined;
  /** What did not fit in the queue. */
  private overflow: { samples: Map<number, number>; context: FeedContext } | undefined;

  constructor(private readonly options: WriterLinkOptions) {
    this.remote = new Remote({
      name: `The writer for ${options.folder}`,
      runsIn: "process",
      youngMegabytes: 6,
      module: new URL("../writer/writer-process.js", import.meta.url),
      onEvent: (event) => this.onEvent(event),
      onDeath: (message) => this.onDeath(message),
    });
  }

  /** How long the oldest command has waited. */
  get behindSeconds(): number {
    const oldest = this.inFlight[0] ?? this.unsent[0];
    return oldest ? clockSeconds() - oldest.sinceSeconds : 0;
  }

  /** For how much of that time the writer has done nothing at all. */
  get silentSeconds(): number {
    return Math.min(this.behindSeconds, clockSeconds() - this.doneSeconds);
  }

  get isOverflowing(): boolean {
    return this.overflow !== undefined;
  }

  /** Resolves once the writer is running and has seen its disk. */
  start(): Promise<void> {
    const started = this.remote.call("start", this.options.folder);
    const { pipe } = this.remote;
    this.pipeBytes = (pipe && platform().widen?.(pipe, MAX_IN_FLIGHT_BYTES)) ?? 0;
    this.options.onEvent({ type: "started", pid: this.remote.pid });
    return started.catch(() => undefined);
  }

  /** Takes over a file that another writer began. */
  resume(spec: RecordingSpec, file: string): void {
    this.open = { spec, file, context: new FeedContext(), deaths: 0 };
    this.remote.tell("open", spec, file);
  }

  /** Never refused. */
  send(...command: Exclude<Command, ["feed", ...unknown[]]>): void {
    if (command[0] === "close") this.reportOverflow();
    this.enqueue(command);
  }

  /** Past the queue's bound, samples are counted and let go. @param isBare they are known to change no context */
  feed(pieces: Uint8Array[], isBare = false): void {
    const { maxQueueBytes = MAX_QUEUE_BYTES } = this.options;
    if (this.queuedBytes + bytesIn(pieces) <= maxQueueBytes * (this.overflow ? 0.9 : 1)) {
      this.reportOverflow();
      return this.enqueue(["feed", pieces, isBare]);
    }
    const { samples, context } = (this.overflow ??= { samples: new Map<number, number>(), context: new FeedContext() });
    for (const bytes of pieces) {
      context.advance(bytes);
      for (const { kind, handle } of entriesIn(bytes))
        if (kind === ENTRY.sample || kind === ENTRY.packet) samples.set(handle, (samples.get(handle) ?? 0) + 1);
    }
  }

  contents() {
    return this.restarting ? Promise.resolve(undefined) : this.remote.call("contents").catch(() => undefined);
  }

  stop(): void {
    this.remote.stop();
  }

  private reportOverflow(): void {
    if (!this.overflow) return;
    const { samples, context } = this.overflow;
    const total = [...samples.values()].reduce((sum, count) => sum + count, 0);
    const message = `The disk stalled or fell behind until the queue was full, and ${plural(total, "sample")} could not be kept.`;
    this.overflow = undefined;
    this.enqueue(["feed", [context.toFeed()]]);
    this.enqueue(["dropped", samples]);
    this.enqueue(["note", { diagnostic: { type: "event", kind: "dropped", grade: "bad", message } }]);
  }

  private enqueue(command: Command): void {
    const bytes = COMMAND_BYTES + (command[0] === "feed" ? bytesIn(command[1]) : 0);
    if (command[0] === "feed") command = ["feed", command[1].map(hold), command[2]];
    this.unsent.push({ command, bytes, sinceSeconds: clockSeconds() });
    this.queuedBytes += bytes;
    this.pump();
  }

  private pump(): void {
    while (!this.restarting && this.unsent.length > 0 && this.inFlightBytes < MAX_IN_FLIGHT_BYTES) {
      const queued = this.unsent.shift()!;
      this.inFlight.push(queued);
      this.inFlightBytes += queued.bytes;
      this.deliver(queued.command).then(
        () => this.done(queued),
        () => undefined,
      );
    }
  }

  private deliver([method, argument]: Command): Promise<unknown> {
    if (method !== "feed") return this.remote.call(method, argument as never);
    this.remote.sendBytes(argument);
    const lengths = argument.map(({ length }) => length);
    return this.remote.call("feed", lengths);
  }

  private done(queued: Queued): void {
    const { command, bytes } = queued;
    if (this.inFlight[0] !== queued) return;
    this.inFlight.shift();
    this.doneSeconds = clockSeconds();
    this.inFlightBytes -= bytes;
    this.queuedBytes -= bytes;
    if (command[0] === "feed") {
      if (!command[2]) for (const piece of command[1]) this.open?.context.advance(piece);
      command[1].forEach(letGo);
    }
    this.pump();
  }

  private onEvent(event: WriterEvent): void {
    if (event.type === "opened") {
      const spec = this.inFlight
        .map(({ command }) => command)
        .find((it) => it[0] === "open" && it[1].slate.id === event.id)?.[1];
      if (spec) this.open = { spec: spec as RecordingSpec, context: new FeedContext(), deaths: 0 };
      this.open!.file = event.file;
    } else if (event.type === "ended" && this.open?.spec.slate.id === event.id) {
      this.open = undefined;
    }
    this.options.onEvent(event);
  }

  private onDeath(message: string): void {
    const { open } = this;
    const opening = (it: Queued) => it.command[0] === "open" && it.command[1] === open?.spec;
    const unfinished = this.inFlight.filter((it) => !opening(it));
    if (unfinished.length < this.inFlight.length) this.queuedBytes -= COMMAND_BYTES;
    for (const { command } of unfinished) if (command[0] === "open") command[1] = { ...command[1], retried: true };
    this.unsent.unshift(...unfinished);
    this.inFlight = [];
    this.inFlightBytes = 0;
    this.restarting = true;
    this.options.onEvent({ type: "notice", message: `${message} It has been restarted.` });
    if (open && ++open.deaths > MAX_DEATHS_PER_TAKE) {
      this.onEvent({
        type: "ended",
        id: open.spec.slate.id,
        result: { file: open.file, failure: { kind: "failed", message } },
      });
    }
    setTimeout(() => {
      this.restarting = false;
      void this.start();
      if (this.open) {
        this.remote.tell("open", this.open.spec, this.open.file);
        this.deliver(["feed", [this.open.context.toFeed()]]).catch(() => undefined);
      }
      this.pump();
    }, RESTART_MS);
  }
}
