import { TrackdeckError } from "../../format/error.js";
import { parsePosition } from "../../format/time/position.js";
import { hertz, parseRate, type Rate } from "../../format/time/rate.js";
import { framesBetween, parseTimecode, timebaseOf, type TimecodeLabel } from "../../format/time/timecode.js";
import type { StreamId } from "../../format/vrs/stream-id.js";
import { findTimecode, inRange, resolveRange, type Range } from "../../storage/take/locate.js";
import { chooseStreams, refuseOverlap } from "../../storage/take/selection.js";
import { universesOf } from "../../storage/take/take-levels.js";
import { TakeReader, type TakeSample } from "../../storage/take/take-reader.js";
import { nameOf, streamsOf, type TrackingStream } from "../../storage/records/take.js";
import { type LiveBoard } from "../network/live-board.js";
import type { SendSettings } from "../network/settings.js";
import type { Dispatcher } from "./dispatch/dispatcher.js";
import { PlayedSource } from "./played-source.js";
import { LightsSender } from "./lights-sender.js";
import { Outputs } from "./outputs/outputs.js";
import { Wire, type Wires } from "./wires.js";
import { type Pacer } from "./pacer.js";
import type { PlayOptions } from "./play-options.js";
import { outputsFor, routesOf, streamsToPlay, type Route } from "./routes.js";
import { numberingOf } from "./segmenting.js";
import { sendSettingsFor } from "./send-settings.js";

export interface TakeLocation {
  id: string;
  path: string;
  /** It is being recorded, so its end is worth waiting at. */
  growing: boolean;
  /** The library whose stage is the `current` one. */
  stageFolder?: string;
}

export interface TakeContext {
  settings: SendSettings;
  board: LiveBoard;
  pacer: Pacer;
  dispatcher?: Dispatcher;
  wires: Pick<Wires, "acquire">;
  outputs: Outputs;
}

export type Direction = 1 | -1;

/** A camera with no sample this near to a position has none there. */
export const NEAR_SECONDS = 0.5;

/** Lighting that sticks out by less than this is left off, so that a loop's seam stays the camera's. */
const OVERHANG_SECONDS = 0.1;

/** Packets that come so thick that slow code, or a short wait for a core, makes many late. */
export const BUSY_HERTZ = 3000;

/** Loaded only when it is needed, since device parsers come with it. */
const stages = async () => (await import("../stage/stage.js")).Stage;

/** A take, opened and routed for playing. */
export class LoadedTake {
  range!: Range;
  readonly cameras: PlayedSource[] = [];
  /** Present if lighting was asked for, and the take has some. */
  lights: LightsSender | undefined;
  private readonly cameraByStream = new Map<StreamId, PlayedSource>();
  private readonly releases: (() => void)[] = [];

  private constructor(
    readonly location: TakeLocation,
    readonly reader: TakeReader,
    readonly streams: TrackingStream[],
  ) {}

  static async open(location: TakeLocation, options: PlayOptions, context: TakeContext): Promise<LoadedTake> {
    const reader = await TakeReader.open(location.path);
    let take: LoadedTake | undefined;
    try {
      const { slate } = reader.contents;
      const corrected =
        options.stage === "current" ? (await stages()).inFolder(location.stageFolder ?? ".") : undefined;
      reader.corrections = { stage: corrected?.document };
      reader.meanwhile = () => context.pacer.serve();
      const chosen = chooseStreams(reader.contents, options);
      const outputs = outputsFor(chosen, options, context.outputs);
      const streams = streamsToPlay(chosen, options, outputs);
      const universes = universesOf(reader.contents.summary);
      if (streams.length === 0 && (!options.lights || universes.length === 0)) {
        const remedy = universes.length > 0 ? " Its lighting plays with `lights` or --lights." : "";
        throw new TrackdeckError(
          "conflict",
          `${nameOf(slate)} holds no tracking, so there is nothing to play.${remedy}`,
        );
      }
      if (streams.length === 0 && options.chase && !reader.contents.summary.deckTimecode)
        throw new TrackdeckError("conflict", `${nameOf(slate)} has no timecode, so it cannot chase. Play it by hand.`);
      refuseOverlap(streams);
      const settings = sendSettingsFor(options, context.settings);
      take = new LoadedTake(location, reader, streams);
      if (options.lights && universes.length > 0)
        take.lights = await LightsSender.open(universes, options, settings, context);
      take.range = await take.rangeFor(options);
      const stage = options.bindings ? (corrected ?? (await (await stages()).inTake(reader))) : undefined;
      for (const route of routesOf(streams, options, settings, outputs)) {
        route.offset = stage?.rig(route.source)?.offset;
        const camera = new PlayedSource(
          route,
          route.output ?? (await take.wireFor(route, options, settings, context)),
          options,
          reader,
        );
        take.cameras.push(camera);
        for (const { id } of route.streams) take.cameraByStream.set(id, camera);
      }
      return take;
    } catch (error) {
      await (take ?? reader).close();
      throw error;
    }
  }

  get name(): string {
    return nameOf(this.reader.contents.slate);
  }

  /** Of all its cameras together. */
  get samplesPerSecond(): number {
    return this.cameras.reduce((sum, camera) => sum + 1 / camera.periodSeconds, 0);
  }

  get hasBusyCameras(): boolean {
    return this.samplesPerSecond >= BUSY_HERTZ;
  }

  /** The first and last second that can hold a sample in range. Lighting that outlasts the tracking widens it. */
  get bounds(): [number, number] {
    const { summary } = this.reader.contents;
    const streams = streamsOf(summary, "tracking").filter(({ id }) => this.range.streams.has(id));
    let { start, end } = spanOf(streams);
    const lit = spanOf(this.lights ? streamsOf(summary, "lighting") : []);
    if (lit.start < start - OVERHANG_SECONDS) start = lit.start;
    if (lit.end > end + OVERHANG_SECONDS) end = lit.end;
    const last = Math.min(this.range.to, end);
    return [Math.min(last, Math.max(this.range.from, start)), last];
  }

  /** What its labels count at: the first camera's rate, or with lights alone the deck's at the recording. */
  get timecodeRate(): Rate | undefined {
    const [lead] = this.cameras;
    const { deckTimecode } = this.reader.contents.summary;
    return lead ? lead.current?.row.timecode?.rate : deckTimecode ? parseRate(deckTimecode.rate) : undefined;
  }

  /** When a label begins, by the same timecode. With lights alone, that may be outside the take. */
  async findLabel(label: TimecodeLabel): Promise<{ from: number } | undefined> {
    const [lead] = this.cameras;
    if (lead) return [...(await findTimecode(this.reader, lead.route.streams, label)).values()][0];
    const { deckTimecode } = this.reader.contents.summary;
    const start = deckTimecode && parseTimecode(deckTimecode.start);
    if (!start) return undefined;
    const timebase = timebaseOf(parseRate(deckTimecode.rate), deckTimecode.start.includes(";"));
    return { from: framesBetween(start, label, timebase) / hertz(timebase.rate) };
  }

  async rangeFor({ from, to }: Pick<PlayOptions, "from" | "to">): Promise<Range> {
    const position = (value: typeof from) => (value === null || value === undefined ? undefined : parsePosition(value));
    await this.reader.grow();
    const range = await resolveRange(this.reader, this.streams, position(from), position(to));
    if (this.location.growing || this.lights) return range;
    for await (const samples of this.reader.samples(range.from, range.to)) {
      if (samples.some((sample) => inRange(range, sample))) return range;
    }
    throw new TrackdeckError("invalid", `${this.name} has no samples between that \`from\` and \`to\`.`);
  }

  cameraOf(sample: TakeSample): PlayedSource {
    return this.cameraByStream.get(sample.stream)!;
  }

  /** The samples in range from a time on, by default to the end of the range that lies in that direction. */
  async *samples(fromSeconds: number, direction: Direction, toSeconds?: number): AsyncGenerator<TakeSample[]> {
    const end = toSeconds ?? (direction > 0 ? this.range.to : this.range.from);
    if ((end - fromSeconds) * direction >= 0) yield* this.inRange(this.reader.samples(fromSeconds, end));
  }

  /** The same, forwards to the end of the range, in batches that stay small on a full stage. */
  async *fewSamples(fromSeconds: number): AsyncGenerator<TakeSample[]> {
    if (fromSeconds <= this.range.to) yield* this.inRange(this.reader.fewSamples(fromSeconds, this.range.to));
  }

  async hasMoreFrom(seconds: number, direction: Direction): Promise<boolean> {
    if (this.lights) return (this.bounds[direction > 0 ? 1 : 0] - seconds) * direction > 0;
    return (await this.firstSamples(seconds, direction)).size > 0;
  }

  /** Each camera's first sample from a time on, nearest first. Cameras that begin much later are left out. */
  async firstSamples(fromSeconds: number, direction: Direction): Promise<Map<PlayedSource, TakeSample>> {
    const found = new Map<PlayedSource, TakeSample>();
    let first: number | undefined;
    for await (const samples of this.samples(fromSeconds, direction)) {
      for (const sample of samples) {
        if (Math.abs(sample.seconds - (first ??= sample.seconds)) > NEAR_SECONDS) return found;
        if (!found.has(this.cameraOf(sample))) found.set(this.cameraOf(sample), sample);
        if (found.size === this.cameras.length) return found;
      }
    }
    return found;
  }

  /** Each camera's sample that is nearest to a time. */
  async samplesNear(seconds: number): Promise<Map<PlayedSource, TakeSample>> {
    const nearest = await this.firstSamples(seconds, 1);
    const off = (sample: TakeSample | undefined) => Math.abs((sample?.seconds ?? Infinity) - seconds);
    for (const [camera, sample] of await this.firstSamples(seconds, -1)) {
      if (off(sample) < off(nearest.get(camera))) nearest.set(camera, sample);
    }
    return nearest;
  }

  private async *inRange(batches: AsyncGenerator<TakeSample[]>): AsyncGenerator<TakeSample[]> {
    const { range } = this;
    if (this.streams.length === 0) return;
    for await (const all of batches) {
      const samples = all.filter((sample) => inRange(range, sample));
      if (samples.length > 0) yield samples;
    }
  }

  private async wireFor(
    route: Route,
    options: PlayOptions,
    settings: SendSettings,
    { wires }: TakeContext,
  ): Promise<Wire> {
    const numbering = numberingOf(options, route.streams.find((it) => it.numbering === "per-segment")?.numbering);
    const [wire, release] = await wires.acquire(route.playedAs, route.destination, settings, numbering);
    this.releases.push(release);
    return wire;
  }

  async close(): Promise<void> {
    this.lights?.close();
    for (const release of this.releases.splice(0)) release();
    await this.reader.close();
  }
}

const spanOf = (streams: { start: number; end: number }[]) => ({
  start: Math.min(...streams.map(({ start }) => start)),
  end: Math.max(...streams.map(({ end }) => end)),
});
