import type { ReadonlySignal } from "@preact/signals";
import { useMemo } from "preact/hooks";
import type { Curve } from "../deck/shapes.js";
import { fixed } from "../parts/words.js";
import { CHANNELS, fractionOf, pointAt, type Channel, type Span } from "./channels.js";
import type { Moment } from "./use-curves.js";

const [WIDTH, HEIGHT, COLUMN] = [1000, 100, 3];
const FILLED = 0.76;

interface LanesProps {
  curve: Curve;
  span: Span;
  isGapBefore: (point: number) => boolean;
}

/** An angle runs on through ±180°, and focus is drawn by ratio, so that infinity does not flatten a close pull. */
function heightsOf({ name, group }: Channel, values: (number | null)[]): (number | null)[] {
  if (name === "focusDistance") return values.map((value) => (value !== null && value > 0 ? Math.log(value) : null));
  if (group !== "rotation") return values;
  let before: number | undefined;
  return values.map((value) =>
    value === null ? null : (before = value + 360 * Math.round(((before ?? value) - value) / 360)),
  );
}

interface Place {
  x: number;
  y: number;
}

/** The highest and lowest of each narrow column. A browser is slow to stroke the rest, which would not show. */
function outline(run: Place[]): Place[] {
  const columns = new Map<number, [Place, Place]>();
  for (const place of run) {
    const column = Math.floor(place.x / COLUMN);
    const [top, bottom] = columns.get(column) ?? [place, place];
    columns.set(column, [place.y < top.y ? place : top, place.y > bottom.y ? place : bottom]);
  }
  const kept = new Set([run[0], run.at(-1), ...[...columns.values()].flat()]);
  return run.filter((place) => kept.has(place));
}

function traceOf(channel: Channel, { curve, span, isGapBefore }: LanesProps) {
  const first = pointAt(curve, span.from);
  const values = curve[channel.name].slice(first, pointAt(curve, span.to) + 2);
  const heights = heightsOf(channel, values);
  const known = heights.filter((height) => height !== null);
  if (known.length === 0) return undefined;
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const scale = (FILLED * HEIGHT) / Math.max(high - low, channel.leastSpan);
  const runs: Place[][] = [];
  heights.forEach((height, i) => {
    if (height === null) return;
    if (typeof heights[i - 1] !== "number" || isGapBefore(first + i)) runs.push([]);
    runs.at(-1)!.push({
      x: fractionOf(curve.time[first + i]!, span) * WIDTH,
      y: HEIGHT / 2 - (height - (low + high) / 2) * scale,
    });
  });
  // The step of no length draws a point that stands alone as a dot.
  const path = runs
    .map(
      (run) =>
        `M${outline(run)
          .map(({ x, y }) => `${x.toFixed(2)} ${y.toFixed(1)}`)
          .join("L")}h0`,
    )
    .join("");
  const [lowest, highest] = [low, high]
    .map((height) => values[heights.indexOf(height)]!)
    .map((value) => fixed(value, Math.abs(value) < 100 ? channel.digits - 1 : 0));
  return { path, lowest, highest };
}

/** Each channel has a scale of its own. */
export function Lanes(props: LanesProps) {
  const traces = useMemo(
    () => CHANNELS.map((channel) => traceOf(channel, props)),
    [props.curve, props.span.from, props.span.to],
  );
  return CHANNELS.map(({ name, group }, i) => {
    const trace = traces[i];
    return (
      <div key={name} class={`lane ${group}`} data-channel={name}>
        {trace ? (
          <>
            <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
              <path d={trace.path} class={props.curve.samples > props.curve.time.length ? "thinned" : ""} />
            </svg>
            {trace.lowest !== trace.highest && (
              <span class="extent">
                <span>{trace.highest}</span>
                <span>{trace.lowest}</span>
              </span>
            )}
          </>
        ) : (
          <span class="absent">Not sent</span>
        )}
      </div>
    );
  });
}

export function LaneValues({ moment }: { moment: ReadonlySignal<Moment | undefined> }) {
  const now = moment.value;
  return (
    <dl class="lane-values">
      {CHANNELS.map(({ name, title, group, digits, unit }) => (
        <div key={name} class={group}>
          <dt>{title}</dt>
          <dd>{fixed(now?.curve[name][now.point], digits, unit)}</dd>
        </div>
      ))}
    </dl>
  );
}
