import type { ReadonlySignal } from "@preact/signals";
import { ZoomIn, ZoomOut } from "lucide-preact";
import { useEffect, useRef } from "preact/hooks";
import type { Curve, Finding, Take } from "../deck/shapes.js";
import { IconButton } from "../parts/buttons.js";
import { useSize } from "../parts/use-size.js";
import { clock } from "../parts/words.js";
import { fractionOf, percent, type Span } from "./channels.js";
import { Lanes, LaneValues } from "./lanes.js";
import { Pins } from "./pins.js";
import type { Playhead } from "./playhead.js";
import type { Moment } from "./use-curves.js";
import type { Zoom } from "./zoom.js";

const TICK_SECONDS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600];
const TICK_PIXELS = 76;

function Ruler({ span, width }: { span: Span; width: number }) {
  const least = ((span.to - span.from) * TICK_PIXELS) / (width || 1);
  const step = TICK_SECONDS.find((seconds) => seconds >= least) ?? least;
  const first = Math.ceil(span.from / step);
  const ticks = Array.from(
    { length: Math.floor((span.to - least * 0.7) / step) - first + 1 },
    (_, i) => (first + i) * step,
  );
  return (
    <div class="ruler">
      {ticks.map((seconds) => (
        <span style={{ left: percent(fractionOf(seconds, span)) }}>{clock(seconds, step < 1 ? 1 : 0)}</span>
      ))}
    </div>
  );
}

function Band({ from, to, span, kind }: Span & { span: Span; kind: string }) {
  const [left, right] = [Math.max(0, fractionOf(from, span)), Math.min(1, fractionOf(to, span))];
  return right < left ? null : (
    <div class={`band ${kind}`} style={{ left: percent(left), width: percent(right - left) }} />
  );
}

function Cursor({ playhead, span }: { playhead: Playhead; span: Span }) {
  const fraction = fractionOf(playhead.seconds.value, span);
  return fraction < 0 || fraction > 1 ? null : <div class="cursor" style={{ left: percent(fraction) }} />;
}

interface TimelineProps {
  take: Take;
  /** Those of the camera on show. */
  findings: Finding[];
  curve: Curve | undefined;
  isGapBefore: ((point: number) => boolean) | undefined;
  moment: ReadonlySignal<Moment | undefined>;
  playhead: Playhead;
  zoom: Zoom;
}

export function Timeline({ take, findings, curve, isGapBefore, moment, playhead, zoom }: TimelineProps) {
  const area = useRef<HTMLDivElement>(null);
  const { width } = useSize(area);
  const { span } = zoom;
  const length = span.to - span.from;
  const { from: markIn, to: markOut } = playhead.marks.value;
  const secondsAt = ({ clientX }: MouseEvent) => {
    const box = area.current!.getBoundingClientRect();
    return span.from + length * Math.min(1, Math.max(0, (clientX - box.left) / box.width));
  };
  // A finger that lands here may be about to scroll the page, so it scrubs only once it has moved sideways or lifted.
  const pressedX = useRef<number | undefined>(undefined);
  const scrub = (event: PointerEvent) => {
    if (event.type === "pointerdown" && event.button === 0) {
      area.current!.setPointerCapture(event.pointerId);
      pressedX.current = event.clientX;
    }
    if (pressedX.current === undefined) return;
    if (
      event.pointerType !== "touch" ||
      event.type === "pointerup" ||
      Math.abs(event.clientX - pressedX.current) > 10
    ) {
      playhead.goTo(secondsAt(event));
      pressedX.current = event.type === "pointerup" ? undefined : Infinity;
    }
  };
  const onWheel = (event: WheelEvent) => {
    if (event.ctrlKey || event.metaKey) zoom.by(Math.exp(-event.deltaY / 200), secondsAt(event));
    else if (zoom.part.value && Math.abs(event.deltaX) > Math.abs(event.deltaY))
      zoom.show(span.from + (event.deltaX / width) * length);
    else return;
    event.preventDefault();
  };
  useEffect(() => playhead.seconds.subscribe((seconds) => zoom.reveal(seconds)), [playhead, zoom]);
  // A finding that holds throughout would only tint the whole plot.
  const stretches = findings.filter(
    ({ kind, duration }) => kind === "gap" || (duration > 0 && duration < 0.9 * take.duration),
  );
  return (
    <section class="panel timeline" aria-label="Curves">
      <div class="zooming">
        <IconButton
          icon={ZoomOut}
          label="Zoom out"
          keys="−"
          class="quiet"
          disabled={!zoom.part.value}
          onClick={() => zoom.by(0.5, playhead.seconds.value)}
        />
        <IconButton
          icon={ZoomIn}
          label="Zoom in"
          keys="+"
          class="quiet"
          onClick={() => zoom.by(2, playhead.seconds.value)}
        />
      </div>
      <Pins take={take} span={span} width={width} playhead={playhead} />
      <LaneValues moment={moment} />
      <div
        ref={area}
        class="plots"
        onPointerDown={scrub}
        onPointerMove={scrub}
        onPointerUp={scrub}
        onPointerCancel={() => (pressedX.current = undefined)}
        onWheel={onWheel}
      >
        <Ruler span={span} width={width} />
        {stretches.map(({ at, duration, kind, grade }) => (
          <Band from={at} to={at + duration} span={span} kind={`${grade} ${kind}`} />
        ))}
        {curve && <Lanes curve={curve} span={span} isGapBefore={isGapBefore!} />}
        {!curve && <span class="absent">Reading the take…</span>}
        {markIn !== null && <Band from={0} to={markIn} span={span} kind="before-in" />}
        {markOut !== null && <Band from={markOut} to={zoom.duration} span={span} kind="after-out" />}
        <Cursor playhead={playhead} span={span} />
      </div>
      {zoom.part.value && (
        <input
          type="range"
          class="panning"
          aria-label="Part of the take on show"
          min={0}
          max={zoom.duration - length}
          step="any"
          value={span.from}
          onInput={(event) => zoom.show(event.currentTarget.valueAsNumber)}
        />
      )}
    </section>
  );
}
