import type { Rig } from "../../format/devices/binding.js";
import { TrackdeckError } from "../../format/error.js";
import { hertz, parseRate, type Rate } from "../../format/time/rate.js";
import { timecodeAt, type Timebase, type Timecode } from "../../format/time/timecode.js";
import type { Span } from "../../storage/take/locate.js";
import { chooseStreams, noTracking } from "../../storage/take/selection.js";
import type { TakeReader } from "../../storage/take/take-reader.js";
import { nameOf, streamsOf } from "../../storage/records/take.js";
import type { PartRequest } from "./take-part.js";
import type { Stage } from "../stage/stage.js";
import { cameraFactsOf, type CameraFacts } from "./camera-facts.js";
import { CameraFrames, type CameraFrame } from "./camera-frames.js";
import { countedTiming } from "./counted-timing.js";
import { deckFrames } from "./deck-frames.js";
import { DEFAULT_START_FRAME, relabelled, type FrameOptions, type FrameWindow } from "./frame-options.js";
import { marksOf, offsetFrames, surveyRange } from "./frame-range.js";
import { houseTiming, houseTimingBeside } from "./house-timing.js";
import { Feed, ownTiming, timingBeside, type Timing } from "./timing.js";
import { viewsOf, type View } from "./views.js";

export interface FrameRow {
  frame: number;
  /** Seconds from the first row. */
  time: number;
  timecode: Timecode | undefined;
  /** In the order of the table's cameras. */
  cameras: CameraFrame[];
}

export interface TableCamera {
  source: number;
  label: string | null;
  pose: Timing;
  lens: Timing;
  facts: CameraFacts;
  /** If the source is bound. A headset has a camera for each eye, one after the other. */
  view?: View;
}

export interface TableFormat {
  /** Names the format, if it holds only one camera. */
  oneCamera?: string;
  /** It cannot shift its lens. */
  centred?: boolean;
  /** It has something to write for a take without tracking. */
  cameraOptional?: boolean;
}

export const WITHOUT_BINDINGS = "Export with --stage and a mended stage, or --no-bindings.";

/** Of all cameras together: ten hours of four at 60 Hz. */
const MAX_FRAMES = 10_000_000;
const MAX_FPS = 1000;
/** Read beyond the range, so that its ends have samples on both sides. */
const MARGIN_SECONDS = 3;
/** Few, so that the parsed samples are gone before the garbage collector would have to move them. */
const ROWS_PER_BATCH = 64;

/** A take as a row per picture frame. Every format that has frames is written from this. */
export class FrameTable {
  readonly startFrame: number;
  readonly frameCount: number;
  /** Where the timecode jumps, in words. */
  readonly jumps: string[];
  /** The first frame's place in picture time. Without a camera, that is its second in the take. */
  readonly startAt: number;
  /** What the file says its rate is. `rate` is what the take was sampled at. */
  readonly playRate: Rate;

  private constructor(
    readonly reader: TakeReader,
    readonly cameras: TableCamera[],
    readonly timebase: Timebase,
    readonly rate: Rate,
    readonly options: FrameOptions & { window?: FrameWindow },
    private readonly survey: Awaited<ReturnType<typeof surveyRange>>,
    /** The range that was asked for, in the take's seconds. */
    readonly asked: Span,
    /** The source whose timecode or count the frames are. */
    readonly clock?: Timing,
    /** The sources that were not running during the range, and have no camera for that reason. */
    readonly absent: number[] = [],
  ) {
    const { handles = 0, startFrame = DEFAULT_START_FRAME, window } = options;
    const fps = hertz(rate);
    this.startFrame = startFrame;
    this.startAt = survey.firstAt + ((window?.skip ?? 0) - handles) / fps;
    this.playRate = relabelled(rate, options.relabel);
    this.frameCount = (window?.count ?? Math.floor((survey.lastAt - survey.firstAt) * fps + 1e-4) + 1) + 2 * handles;
    if (this.frameCount * (cameras.length || 1) > MAX_FRAMES) {
      throw new TrackdeckError(
        "too-large",
        `That is over ${MAX_FRAMES} frames, counting each camera. Export a range, or one source.`,
      );
    }
    this.jumps = survey.jumps
      .map(({ at, words }) => ({ index: Math.round((at - this.startAt) * fps), words }))
      .filter(({ index }) => index > 0 && index < this.frameCount)
      .map(({ index, words }) => `At frame ${startFrame + index} the timecode ${words}. The frames count on.`);
  }

  static async open(
    reader: TakeReader,
    request: PartRequest & FrameOptions,
    stage: Stage,
    { oneCamera, centred = false, cameraOptional }: TableFormat,
  ): Promise<FrameTable> {
    const { source, stream, from, to, ...options } = request;
    const asked = options.fps === undefined ? undefined : parseRate(String(options.fps));
    if (asked && (hertz(asked) < 1 || hertz(asked) > MAX_FPS))
      throw new TrackdeckError("invalid", `The frame rate must be from 1 to ${MAX_FPS}.`);
    const namesCamera = (source ?? stream ?? options.timecodeFrom) !== undefined;
    if (cameraOptional && !namesCamera && streamsOf(reader.contents.summary, "tracking").length === 0) {
      const { timebase, survey, asked: range } = await deckFrames(reader, request);
      return new FrameTable(reader, [], timebase, asked ?? timebase.rate, options, survey, range);
    }
    const feeds = cameraFeeds(reader, request, oneCamera);
    const { lensFrom, timecodeFrom = feeds[0]!.hasTimecode ? undefined : deckSource(reader) } = options;
    const clock =
      timecodeFrom === undefined || timecodeFrom === feeds[0]!.source ? feeds[0]! : Feed.of(reader, timecodeFrom);
    const marks = await marksOf(clock, from, to, options.timecodeOffset);

    const frames = (options.handles ?? 0) + Math.max(Math.abs(options.delay ?? 0), Math.abs(options.lensDelay ?? 0));
    const slowest = Math.min(asked ? hertz(asked) : 23, 1 / clock.main.period);
    const span: [number, number] = [
      marks[0].seconds - MARGIN_SECONDS - frames / slowest,
      marks[1].seconds + MARGIN_SECONDS + frames / slowest,
    ];
    for (const feed of [clock, ...feeds]) feed.span = span;
    const reference = await (clock.hasTimecode || options.timecodeFrom
      ? ownTiming(clock)
      : ((await houseTiming(clock)) ?? countedTiming(clock)));
    const cameras: TableCamera[] = [];
    for (const feed of feeds) {
      // A camera that was not running during the range is left out of a scene of several.
      if (cameras.length > 0 && !(await feed.first())) continue;
      const pose =
        feed === clock
          ? reference
          : (options.timecodeFrom === undefined && (await houseTimingBeside(feed, reference))) ||
            (await timingBeside(feed, reference, options.timecodeFrom === undefined));
      const lens =
        lensFrom === undefined || lensFrom === feed.source
          ? pose
          : await timingBeside(Feed.of(reader, lensFrom, span), reference, true);
      cameras.push({
        source: feed.source,
        label: feed.main.label,
        pose,
        lens,
        facts: await cameraFactsOf(feed, lens.feed, [marks[0].seconds, marks[1].seconds], options.sensor),
      });
    }
    const survey = await surveyRange(cameras[0]!.pose, marks, asked);
    for (const { pose } of cameras.slice(1)) {
      const own = await surveyRange({ ...pose, timebase: reference.timebase }, marks, asked).catch((error: unknown) => {
        // It has no whole frame in the range, so it cannot lengthen it.
        if (error instanceof TrackdeckError && error.kind === "invalid") return survey;
        throw error;
      });
      if (from === undefined) survey.firstAt = Math.min(survey.firstAt, own.firstAt);
      if (to === undefined) survey.lastAt = Math.max(survey.lastAt, own.lastAt);
    }
    const viewed = cameras.flatMap((camera) => {
      const rig = options.bindings === false ? undefined : rigOn(stage, camera.source);
      const views = rig && viewsOf(rig, { eye: options.eye, oneCamera: oneCamera !== undefined, centred });
      return views?.map((view) => ({ ...camera, view })) ?? camera;
    });
    const range = { from: marks[0].seconds, to: marks[1].seconds };
    const absent = feeds.map((feed) => feed.source).filter((it) => !cameras.some((camera) => camera.source === it));
    const { timebase } = reference;
    return new FrameTable(reader, viewed, timebase, asked ?? timebase.rate, options, survey, range, reference, absent);
  }

  /** It can be read any number of times, and holds only a few rows at once. */
  async *rows(): AsyncGenerator<FrameRow[]> {
    const { options, timebase, survey } = this;
    const { delay = 0, lensDelay = delay } = options;
    const fps = hertz(this.rate);
    const readers = this.cameras.map((camera) => new CameraFrames(camera, [delay / fps, lensDelay / fps], options));
    const offset = offsetFrames(options.timecodeOffset, timebase);
    const labelled = this.cameras[0]?.pose.labelled ?? this.reader.contents.summary.deckTimecode !== null;
    let [rows, shift]: [FrameRow[], number] = [[], 0];
    for (let index = 0; index < this.frameCount; index++) {
      const at = this.startAt + index / fps;
      for (const reader of readers) {
        const loading = reader.load(at);
        if (loading) await loading;
      }
      while ((survey.shifts[shift + 1]?.at ?? Infinity) <= at + 1e-6) shift++;
      const frame = Math.floor((at + survey.shifts[shift]!.labelShift) * hertz(timebase.rate) + 1e-4) + offset;
      const timecode = labelled ? timecodeAt(frame, timebase) : undefined;
      rows.push({
        frame: this.startFrame + index,
        time: index / hertz(this.playRate),
        timecode,
        cameras: readers.map((reader) => reader.read(at)),
      });
      if (rows.length < ROWS_PER_BATCH && index < this.frameCount - 1) continue;
      yield rows;
      rows = [];
    }
  }
}

function rigOn(stage: Stage, source: number): Rig | undefined {
  try {
    return stage.rig(source);
  } catch (error) {
    if (error instanceof TrackdeckError) error.message += ` ${WITHOUT_BINDINGS}`;
    throw error;
  }
}

/** The source that the deck took its timecode from, if it is in the take. */
function deckSource({ contents: { summary } }: TakeReader): number | undefined {
  return streamsOf(summary, "tracking").find(
    ({ source, firstTimecode }) => source === summary.deckTimecode?.source && firstTimecode,
  )?.source;
}

/** Those with timecode first, so that the first can lead the others. */
function cameraFeeds(
  reader: TakeReader,
  { source, stream, lensFrom }: PartRequest & FrameOptions,
  oneCamera: string | undefined,
): Feed[] {
  const { contents } = reader;
  const streams = chooseStreams(contents, stream ? { streams: [stream] } : { sources: source ? [source] : undefined });
  const all = [...new Set(streams.map((it) => it.source))];
  const sources = all.length > 1 ? all.filter((it) => it !== lensFrom) : all;
  const feeds = sources.map(
    (number) =>
      new Feed(
        reader,
        streams.filter((it) => it.source === number),
      ),
  );
  if (feeds.length === 0) throw noTracking(contents);
  if (oneCamera && feeds.length > 1) {
    const listed = feeds.map(({ main }) => `${main.source}${main.label ? ` (${main.label})` : ""}`).join(", ");
    throw new TrackdeckError(
      "invalid",
      `${oneCamera} holds one camera, and ${nameOf(contents.slate)} has sources ${listed}. Choose one with --source or \`source\`.`,
    );
  }
  return feeds.sort((a, b) => Number(b.hasTimecode) - Number(a.hasTimecode));
}
