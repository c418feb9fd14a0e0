import { isDeepStrictEqual } from "node:util";
import type { Payload } from "../../format/opentrackio/payload.js";
import { TakeReader, type TakeSample } from "../../storage/take/take-reader.js";
import type { TrackingStream } from "../../storage/records/take.js";
import { wallClockMs } from "../runtime/clock.js";
import { messageOf, type Message, type Sending } from "./message.js";
import type { Wire } from "./wires.js";
import { Output } from "./outputs/output.js";
import type { PlayOptions } from "./play-options.js";
import { newUuid, restamp, RunningTimecode } from "./restamp.js";
import type { Route } from "./routes.js";
import { isFromWire, numberingOf } from "./segmenting.js";
import { staticMissingFrom, StaticRhythm, withSensor } from "./static-block.js";

/** A sample that is to be sent. */
export interface Cue {
  camera: PlayedSource;
  seconds: number;
  sample: TakeSample;
  /** See `Timeline`. */
  distance: number;
  /** A `static` block to carry in. */
  carried: Payload | undefined;
}

/** With the `static` block in force, once `describe` has found one. */
type Described = TakeSample & { block?: Payload };

/** One source of a take on its way out. */
export class PlayedSource {
  readonly periodSeconds: number;
  /** The sample last sent, or cued to be held. */
  current: TakeSample | undefined;
  /** Its wire, if its packets can be built ahead for another thread to send, and taken back. */
  readonly lentWire: Wire | undefined;
  private readonly ownId = newUuid();
  private readonly runningTimecode: RunningTimecode | undefined;
  private readonly rhythm = new StaticRhythm();
  private lastRead: { offset: number | undefined; block: Payload | undefined } | undefined;

  constructor(
    readonly route: Route,
    private readonly sink: Wire | Output,
    private readonly options: PlayOptions,
    private readonly reader: TakeReader,
  ) {
    const busiest = route.streams.reduce((a, b) => (b.samples > a.samples ? b : a));
    // A sender may declare any rate, and a hold sends at this one.
    this.periodSeconds = Math.min(Math.max(busiest.period, 0.001), 10);
    this.runningTimecode = options.continuousTimecode ? new RunningTimecode(this.periodSeconds) : undefined;
    // What these count cannot be taken back.
    const counts = options.restamp || options.continuousTimecode;
    this.lentWire = sink instanceof Output || sink.descriptor === undefined || counts ? undefined : sink;
  }

  /** Why sending fails, if it does. */
  get failure(): string | undefined {
    return (this.sink instanceof Output ? this.sink.connection?.wire : this.sink)?.failure;
  }

  /** Finds the `static` block in force, so that sending never waits for it. A promise only if it must be read. */
  describe(sample: Described): Promise<void> | undefined {
    const { lastRead } = this;
    if (lastRead && lastRead.offset === sample.configurationOffset)
      return void (lastRead.block && (sample.block = lastRead.block));
    return this.reader.staticOf(sample).then((recorded) => {
      const block =
        this.options.engine || this.route.output ? withSensor(recorded, this.streamOf(sample).sensor) : recorded;
      this.lastRead = { offset: sample.configurationOffset, block };
      if (block) sample.block = block;
    });
  }

  /** What a sample that has been described needs carried in, when it is the first that a receiver gets. */
  staticFor(sample: Described): Payload | undefined {
    return staticMissingFrom(sample, sample.block);
  }

  /** Backwards, the sample that brought an earlier description is still to come. A backup may have sent its own long ago. */
  isRedescribed(before: Described, sample: Described, direction: number): boolean {
    if (before.configurationOffset === sample.configurationOffset) return false;
    return direction < 0 || (before.stream !== sample.stream && !isDeepStrictEqual(before.block, sample.block));
  }

  /** Builds its datagrams, and returns what sends them. */
  prepare(sample: Described, carried: Payload | undefined, dueSeconds: number): () => void {
    const { route, sink, periodSeconds } = this;
    if (sink instanceof Output) {
      const edit = this.editFor(sample, dueSeconds);
      const { source, offset } = route;
      const { block } = sample;
      const onWire = isFromWire(this.streamOf(sample));
      return sink.prepareOffered(
        { source, offset, onWire, edit, sample, block, isFirst: carried !== undefined, periodSeconds },
        dueSeconds,
      );
    }
    return sink.prepare(this.nextMessage(sample, carried, dueSeconds));
  }

  /** Its datagrams, for `lentWire`. */
  build(sample: Described, carried: Payload | undefined, dueSeconds: number): Uint8Array[] {
    return this.lentWire!.build(this.nextMessage(sample, carried, dueSeconds));
  }

  /** The sample that was built for this time will not be sent. */
  unbuild(dueSeconds: number): void {
    this.rhythm.takeBack(dueSeconds);
  }

  private nextMessage(sample: Described, first: Payload | undefined, dueSeconds: number): Message {
    const { options } = this;
    const { source, offset, playedAs } = this.route;
    const repeats = options.engine && this.rhythm.isDue(dueSeconds, options.engine);
    const carried = first ?? (repeats ? this.staticFor(sample) : undefined);
    const stream = this.streamOf(sample);
    const numbering = numberingOf(options, stream.numbering);
    const edit = this.editFor(sample, dueSeconds);
    return messageOf(sample, options, {
      source,
      offset,
      onWire: isFromWire(stream),
      edit,
      playedAs,
      numbering,
      carried,
    });
  }

  private streamOf(sample: TakeSample): TrackingStream {
    return this.route.streams.find(({ id }) => id === sample.stream)!;
  }

  private editFor({ row, seconds }: TakeSample, dueSeconds: number): Sending["edit"] {
    const { options, route, sink } = this;
    const renumbered = options.remap?.[route.source] !== undefined && route.playedAs !== row.payloadSourceNumber;
    const restamped = options.restamp || options.continuousTimecode;
    if (!renumbered && !restamped && !options.sourceId) return undefined;
    return (payload) => {
      if (renumbered) payload.sourceNumber = route.playedAs;
      if (options.sourceId) payload.sourceId = options.sourceId === "new" ? this.ownId : options.sourceId;
      if (!restamped) return payload;
      // Restamping prunes in place. Only this block is not the sample's own: it serves every loop.
      if (payload.static) payload.static = structuredClone(payload.static);
      return restamp(payload, {
        // An output counts for itself.
        sequenceNumber: sink instanceof Output ? 0 : sink.counters.sequenceNumber++ % 2 ** 32,
        sentUnixMs: wallClockMs(dueSeconds),
        arrivedUnixMs: Date.parse(this.reader.contents.slate.startedAt) + seconds * 1000,
        timecode: this.runningTimecode?.next(row, dueSeconds),
        sourceId: this.ownId,
      });
    };
  }
}
