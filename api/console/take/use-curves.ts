import { useComputed, useSignal, type ReadonlySignal } from "@preact/signals";
import { takePath, withQuery } from "../deck/api.js";
import type { Curve, Curves, Take, TrackingStream } from "../deck/shapes.js";
import { useFetched } from "../deck/use-fetched.js";
import { pointAt, type Span } from "./channels.js";

/** The deck keeps up to 16 points of each stretch of time, so this gives a stretch to every few pixels. */
const POINTS = 4800;
const NEAR_SECONDS = 8;

export interface Moment {
  curve: Curve;
  point: number;
}

/** The whole move, the part on show, and the very sample under the playhead. Only a long take needs three requests. */
export function useCurves(take: Take, stream: TrackingStream, zoom: Span | undefined, seconds: ReadonlySignal<number>) {
  const usePart = (span: Partial<Span> | undefined | false) => {
    const query = span && { stream: stream.id, points: POINTS, ...span };
    const { value, error } = useFetched<Curves>(query ? withQuery(takePath(take.id, "/samples"), query) : undefined);
    const curve = value?.curves.find((it) => it.stream === stream.id);
    return {
      curve,
      error,
      covers: (from: number, to: number) => value && value.from <= from + 1e-5 && to <= value.to + 1e-5,
    };
  };
  const whole = usePart({});
  const isThinned = whole.curve !== undefined && whole.curve.samples > whole.curve.time.length;
  const zoomed = usePart(isThinned && zoom);
  const stretch = useComputed(() => Math.floor(seconds.value / NEAR_SECONDS)).value * NEAR_SECONDS;
  const near = usePart(
    isThinned && { from: Math.max(0, stretch - NEAR_SECONDS / 2), to: stretch + 1.5 * NEAR_SECONDS },
  );

  const parts = useSignal({ whole, near });
  if (parts.peek().whole.curve !== whole.curve || parts.peek().near.curve !== near.curve) parts.value = { whole, near };
  const moment = useComputed((): Moment | undefined => {
    const [at, { whole, near }] = [seconds.value, parts.value];
    const curve = near.curve?.time.length && near.covers(at, at) ? near.curve : whole.curve;
    return curve && { curve, point: pointAt(curve, at + stream.period / 2) };
  });
  const shown =
    zoom && zoomed.curve && zoomed.covers(zoom.from, Math.min(zoom.to, take.duration)) ? zoomed.curve : whole.curve;
  return { whole: whole.curve, shown, moment, error: whole.error ?? zoomed.error };
}
