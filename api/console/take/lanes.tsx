import type { ReadonlySignal } from "@preact/signals";
import { useMemo } from "preact/hooks";
import type { Curve } from "../deck/shapes.js";
import { fixed } from "../parts/words.js";
import { CHANNELS, fractionOf, pointAt, type Channel, type Span } from "./channels.js";
import type { Moment } from "./use-curves.js";

const [WIDTH, HEIGHT] = [1000, 100];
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

function traceOf(channel: Channel, { curve, span, isGapBefore }: LanesProps) {
  const first = pointAt(curve, span.from);
  const values = curve[channel.name].slice(first, pointAt(curve, span.to) + 2);
  const heights = heightsOf(channel, values);
  const known = heights.filter((height) => height !== null);
  if (known.length === 0) return undefined;
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const scale = (FILLED * HEIGHT) / Math.max(high - low, channel.leastSpan);
  const steps = heights.map((height, i) => {
    if (height === null) return "";
    const x = fractionOf(curve.time[first + i]!, span) * WIDTH;
    const place = `${x.toFixed(2)} ${(HEIGHT / 2 - (height - (low + high) / 2) * scale).toFixed(1)}`;
    // A point that stands alone is drawn as a dot.
    return typeof heights[i - 1] !== "number" || isGapBefore(first + i) ? `M${place}h0` : `L${place}`;
  });
  const [lowest, highest] = [low, high]
    .map((height) => values[heights.indexOf(height)]!)
    .map((value) => fixed(value, Math.abs(value) < 100 ? channel.digits - 1 : 0));
  return { path: steps.join(""), lowest, highest };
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
              <path d={trace.path} />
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
