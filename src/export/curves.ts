import { Type, type Static } from "@sinclair/typebox";
import { formatTimecode } from "../../format/timecode.js";
import { TakeReader, type TakeSample } from "../../storage/take/take-reader.js";
import { orNull } from "../../storage/take/take-schema.js";
import { choosePart, type PartRequest } from "./take-part.js";

export const MAX_POINTS = 20_000;
const DEFAULT_POINTS = 2000;

const values = (description: string) => Type.Array(orNull(Type.Number()), { description });

const Curve = Type.Object({
  stream: Type.String(),
  source: Type.Integer(),
  samples: Type.Integer({
    description: "How many lie in the window. If it is more than are listed, they were thinned",
  }),
  time: Type.Array(Type.Number(), { description: "Seconds from the start of the take" }),
  timecode: Type.Array(orNull(Type.String())),
  x: values("Metres"),
  y: values("Metres"),
  z: values("Metres"),
  pan: values("Degrees"),
  tilt: values("Degrees"),
  roll: values("Degrees"),
  focalLength: values("Millimetres"),
  focusDistance: values("Metres"),
});
type Curve = Static<typeof Curve>;

export const Curves = Type.Object({ from: Type.Number(), to: Type.Number(), curves: Type.Array(Curve) });

const CHANNELS = ["x", "y", "z", "pan", "tilt", "roll", "focalLength", "focusDistance"] as const;

interface Point {
  seconds: number;
  timecode: TakeSample["row"]["timecode"];
  values: number[];
}

/** The lowest and highest sample of each channel in a stretch of time, so that thinning hides no spike. */
class Thinner {
  count = 0;
  /** Every point, until there are too many. */
  private all: Point[] | undefined = [];
  private readonly buckets: Point[][] = [];

  constructor(
    private readonly limit: number,
    private readonly bucketOf: (seconds: number) => number,
  ) {}

  add({ seconds, row }: TakeSample): void {
    const { x, y, z, pan, tilt, roll } = row.pose;
    const point = {
      seconds,
      timecode: row.timecode,
      values: [x, y, z, pan, tilt, roll, row.focalLengthMm, row.focusDistanceM],
    };
    if (++this.count > this.limit) this.all = undefined;
    this.all?.push(point);
    const extremes = (this.buckets[this.bucketOf(seconds)] ??= Array.from(
      { length: 2 * CHANNELS.length },
      () => point,
    ));
    point.values.forEach((value, i) => {
      if (Number.isNaN(value)) return;
      if (!(extremes[2 * i]!.values[i]! <= value)) extremes[2 * i] = point;
      if (!(extremes[2 * i + 1]!.values[i]! >= value)) extremes[2 * i + 1] = point;
    });
  }

  points(): Point[] {
    return this.all ?? [...new Set(this.buckets.flat())].sort((a, b) => a.seconds - b.seconds);
  }
}

/** A window of a take's values for plotting. Every point is a real sample. @param request.points in all streams together */
export function curvesOf(path: string, request: PartRequest & { points?: number }): Promise<Static<typeof Curves>> {
  return TakeReader.using(path, async (reader) => {
    const { streams, samples, from, to } = await choosePart(reader, request);
    const limit = Math.max(2 * CHANNELS.length, Math.floor((request.points ?? DEFAULT_POINTS) / streams.length));
    const buckets = Math.floor(limit / (2 * CHANNELS.length));
    const bucketOf = (seconds: number) =>
      Math.min(buckets - 1, Math.max(0, Math.floor(((seconds - from) / (to - from)) * buckets) || 0));
    const thinners = new Map(streams.map(({ id }) => [id, new Thinner(limit, bucketOf)]));
    for await (const batch of samples) for (const sample of batch) thinners.get(sample.stream)!.add(sample);
    const curves = streams.map(({ id, source }) => {
      const thinner = thinners.get(id)!;
      const points = thinner.points();
      const channels = CHANNELS.map((name, i) => [
        name,
        points.map(({ values }) => (Number.isNaN(values[i]) ? null : values[i])),
      ]);
      const timecode = points.map((point) => (point.timecode ? formatTimecode(point.timecode) : null));
      return {
        stream: id,
        source,
        samples: thinner.count,
        time: points.map(({ seconds }) => seconds),
        timecode,
        ...Object.fromEntries(channels),
      } as Curve;
    });
    return { from, to, curves };
  });
}
