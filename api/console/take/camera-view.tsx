import type { ReadonlySignal } from "@preact/signals";
import { Axis3d, Minus, Plus } from "lucide-preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Curve, SensorSize } from "../deck/shapes.js";
import { Choice, IconButton } from "../parts/buttons.js";
import { Empty } from "../parts/signs.js";
import { useSize } from "../parts/use-size.js";
import { moveOf, squareOf, StageDrawing, type Viewpoint } from "./stage-drawing.js";
import type { Moment } from "./use-curves.js";

const VIEWPOINTS: [Viewpoint, string][] = [
  [{ pan: 32, tilt: -24, zoom: 1 }, "3D"],
  [{ pan: 0, tilt: -90, zoom: 1 }, "Top"],
  [{ pan: 90, tilt: -2, zoom: 1 }, "Side"],
];
const DEGREES_PER_PIXEL = 0.4;

const within = (value: number, low: number, high: number) => Math.min(high, Math.max(low, value));

interface CameraViewProps {
  curve: Curve | undefined;
  isGapBefore: ((point: number) => boolean) | undefined;
  moment: ReadonlySignal<Moment | undefined>;
  sensor: SensorSize | null;
}

/** The path lies on one canvas and the camera on another, so that playing redraws only the camera. */
export function CameraView({ curve, isGapBefore, moment, sensor }: CameraViewProps) {
  const [back, front] = [useRef<HTMLCanvasElement>(null), useRef<HTMLCanvasElement>(null)];
  const size = useSize(front);
  const [viewpoint, setViewpoint] = useState(VIEWPOINTS[0]![0]);
  const move = useMemo(() => curve && moveOf(curve, isGapBefore!), [curve]);
  useEffect(() => {
    const [still, moving] = [back, front].map(({ current: canvas }) => {
      Object.assign(canvas!, { width: size.width * devicePixelRatio, height: size.height * devicePixelRatio });
      const context = canvas!.getContext("2d")!;
      context.scale(devicePixelRatio, devicePixelRatio);
      return context;
    });
    if (!move) return;
    new StageDrawing(still!, size, move, viewpoint).drawMove();
    const drawing = new StageDrawing(moving!, size, move, viewpoint);
    return moment.subscribe((now) => {
      moving!.clearRect(0, 0, size.width, size.height);
      if (now) drawing.drawCamera(now, sensor);
    });
  }, [move, size, viewpoint, sensor]);

  const zoomBy = (factor: number) => setViewpoint((now) => ({ ...now, zoom: within(now.zoom * factor, 0.4, 8) }));
  const grip = useRef({ x: 0, y: 0, viewpoint });
  const grab = ({ pointerId, clientX: x, clientY: y }: PointerEvent) => {
    front.current!.setPointerCapture(pointerId);
    grip.current = { x, y, viewpoint };
  };
  const turn = ({ pointerId, clientX, clientY }: PointerEvent) => {
    if (!front.current!.hasPointerCapture(pointerId)) return;
    const {
      x,
      y,
      viewpoint: { pan, tilt, zoom },
    } = grip.current;
    setViewpoint({
      pan: pan - (clientX - x) * DEGREES_PER_PIXEL,
      tilt: within(tilt - (clientY - y) * DEGREES_PER_PIXEL, -90, 0),
      zoom,
    });
  };
  const onWheel = (event: WheelEvent) =>
    event.ctrlKey && (event.preventDefault(), zoomBy(Math.exp(-event.deltaY / 200)));
  return (
    <section class="panel camera-view" aria-label="Camera path">
      <canvas ref={back} aria-hidden="true" />
      <canvas
        ref={front}
        role="img"
        aria-label="The camera's path and frustum over the stage floor"
        onPointerDown={grab}
        onPointerMove={turn}
        onWheel={onWheel}
      />
      {curve && !move && <Empty icon={Axis3d} title="This source sent no pose" />}
      {move && (
        <>
          <div class="heading">
            <Choice label="Seen from" options={VIEWPOINTS} value={viewpoint} onChange={setViewpoint} />
            <div>
              <IconButton icon={Minus} label="Move away" class="quiet" onClick={() => zoomBy(1 / 1.4)} />
              <IconButton icon={Plus} label="Move closer" class="quiet" onClick={() => zoomBy(1.4)} />
            </div>
          </div>
          <p class="muted">
            <span class="position">Path</span>
            <span class="rotation">Aim</span>
            {Number(squareOf(move).toPrecision(1))} m squares
          </p>
        </>
      )}
    </section>
  );
}
