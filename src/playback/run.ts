import { DMX_HERTZ, DMX_SLOTS } from "../../format/dmx/packet.js";
import { clockSeconds } from "../runtime/clock.js";
import { cuesOf, HAIR_SECONDS, type LightCue, type RunPlan } from "./cues.js";
import { DispatchedCues } from "./dispatch/dispatched-cues.js";
import type { LaneWriter } from "./dispatch/lane-writer.js";
import { MAX_LATE_SECONDS } from "./dispatch/lane.js";
import type { Cue, PlayedSource } from "./played-source.js";
import { PacedCues } from "./paced-cues.js";
import type { Paced, WaitUntil } from "./pacer.js";
import type { Direction, LoadedTake } from "./loaded-take.js";
import { Timeline } from "./timeline.js";

export interface RunEvents {
  /** More has been read, so a deadline may have moved. */
  onRead(): void;
  onSent(): void;
  /** A sample has left, so long after its deadline. */
  onLate(lateSeconds: number, periodSeconds: number, nowSeconds: number): void;
  /** It was so late that it has gone on from where it was, and stays that much behind. */
  onSlip(seconds: number): void;
  onEnd(error?: unknown): void;
  /** Somewhere to put packets for another thread to send, if there is. */
  lend(): LaneWriter | undefined;
}

/** How much playing time is read ahead, and so how long a disk may hesitate unnoticed. */
const AHEAD_SECONDS = 2;
const MAX_QUEUED_BYTES = 12 * 2 ** 20;
/** A collection pauses for as long as it takes to move what is queued. So past this many, the rest wait as bytes. */
const FEW_CUES = 600;
/** A lane begins with this much, so that a full stage has something in hand from its first packet. */
const FIRST_SECONDS = 0.04;
/** Time to build the first packet, so that it is as punctual as the rest. */
const LEAD_SECONDS = 0.004;
/** And on a full stage, for each of those that a lane begins with. */
const FILL_SECONDS = 0.00001;

const bytesOf = (cue: Cue | LightCue) => ("camera" in cue ? cue.sample.payload.length : cue.changes.length * DMX_SLOTS);

const isLent = (cue: Cue | LightCue): cue is Cue => "camera" in cue && cue.camera.lentWire !== undefined;

/** Playing: reads ahead of the playhead, and gives each sample in turn to a lane or else to the pacer. */
export class Run implements Paced {
  readonly timeline: Timeline;
  /** A chase starts behind its master, and a growing take may have nothing yet. Neither is the deck being late. */
  private readySeconds = 0;
  private isStarved = false;
  private readonly paced: PacedCues;
  private dispatched: DispatchedCues | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** By how much the timeline has been put off, until the next cue has been sent. */
  private slippedSeconds = 0;
  private queuedBytes = 0;
  private readonly cues: AsyncGenerator<(Cue | LightCue)[]>;
  private state: "idle" | "reading" | "read" | "over" = "idle";
  /** Every camera has been read to this distance. */
  private readDistance = 0;
  /** The time in the take of the cue last read. */
  private readSeconds = 0;
  private last: Cue | LightCue | undefined;

  private constructor(
    private readonly take: LoadedTake,
    readonly plan: RunPlan,
    private speed: number,
    private readonly events: RunEvents,
  ) {
    this.cues = cuesOf(take, plan);
    this.timeline = new Timeline(0, 0, speed);
    const { lights } = take;
    this.paced = new PacedCues(this.timeline, lights && (({ changes }) => lights.show(changes, this.speed)));
  }

  /** @param atSeconds when distance 0 was, on the deck's clock. By default the first sample is sent at once */
  static async open(
    take: LoadedTake,
    plan: RunPlan,
    speed: number,
    events: RunEvents,
    atSeconds?: number,
  ): Promise<Run> {
    const run = new Run(take, plan, speed, events);
    await run.readBatch();
    // With lights, the first batch is only their levels at the start.
    if (take.lights) await run.readBatch();
    const mayDispatch = take.cameras.some(({ lentWire }) => lentWire);
    while (mayDispatch && run.lacksFirst) await run.readBatch();
    const leadSeconds = LEAD_SECONDS + (mayDispatch && take.hasBusyCameras ? FILL_SECONDS * run.queued : 0);
    run.timeline.delay(atSeconds ?? clockSeconds() + leadSeconds - (run.next?.distance ?? 0) / speed);
    run.takeOverOutputs(atSeconds === undefined);
    run.readySeconds = clockSeconds();
    const lane = mayDispatch ? events.lend() : undefined;
    run.dispatched =
      lane &&
      new DispatchedCues(lane, run.timeline, {
        onSent: (cue, seconds) => run.passed(cue, seconds),
        onGaveWay: () => setImmediate(() => run.topUp()),
      });
    run.enqueue(run.paced.queue.take(run.paced.queue.length));
    return run;
  }

  /** @param mayWait for the moment at which each output's next sample would have left, so that its pace is kept */
  private takeOverOutputs(mayWait: boolean): void {
    const { timeline } = this;
    const { queue } = this.paced;
    const start = queue.at(0)?.distance ?? 0;
    const firsts = this.take.cameras.flatMap((camera) => {
      const own = queue.find((cue) => "camera" in cue && cue.camera === camera)?.distance ?? Infinity;
      const { output } = camera.route;
      // A camera that begins late in the take must not stay live until then.
      return output ? { output, distance: Math.min(own, start + camera.periodSeconds) } : [];
    });
    const waits = firsts.map(({ output, distance }) => output.nextSlotSeconds - timeline.secondsAt(distance));
    if (mayWait) timeline.delay(Math.max(0, ...waits));
    for (const { output, distance } of firsts) output.takeOver(timeline.secondsAt(distance));
  }

  /** The time in the take from which the samples not yet sent would follow. */
  position(nowSeconds: number): number {
    this.dispatched?.collect();
    const { overtaken } = this;
    if (overtaken) return overtaken.seconds;
    const { direction, startSeconds } = this.plan;
    const [from, distance] = this.last ? [this.last.seconds, this.last.distance] : [startSeconds, 0];
    const next = this.next?.seconds;
    const room = next === undefined ? 0 : Math.max(0, (next - from) * direction);
    const moved = Math.min(room, Math.max(0, this.timeline.distanceAt(nowSeconds) - distance));
    return from + direction * Math.max(moved, this.last ? HAIR_SECONDS : 0);
  }

  /** Where and when a run that takes its place begins, so that no sample is skipped and none is hurried. */
  handOver(direction: Direction, speed: number): { seconds: number; atSeconds: number } | undefined {
    this.takeBack();
    const unsent = direction === this.plan.direction ? this.overtaken : undefined;
    const from = unsent ?? this.last;
    if (!from) return undefined;
    const now = clockSeconds();
    const waitedSeconds = (now - this.timeline.secondsAt(from.distance)) * Math.min(1, this.speed / speed);
    return { seconds: from.seconds + (unsent ? 0 : direction * HAIR_SECONDS), atSeconds: now - waitedSeconds };
  }

  get lastSeconds(): number | undefined {
    return this.last?.seconds;
  }

  setSpeed(speed: number): void {
    if (speed === this.speed) return;
    this.takeBack();
    this.timeline.setSpeed((this.speed = speed), clockSeconds());
    this.topUp();
  }

  /** Makes what it says of the samples sent exact. No more leave until the thread's next turn. */
  takeBack(): void {
    this.dispatched?.takeBack();
  }

  get isReading(): boolean {
    return this.state === "reading";
  }

  private get next(): Cue | LightCue | undefined {
    const [own, other] = [this.paced.queue.at(0), this.dispatched?.next];
    return !own || (other && other.distance < own.distance) ? other : own;
  }

  /** The first sample that still waits though a later cue has left. A lane and the pacer do not wait for each other. */
  private get overtaken(): Cue | LightCue | undefined {
    const { last, dispatched } = this;
    if (!last || !dispatched) return undefined;
    const firsts = [dispatched.next, this.paced.queue.find((cue) => "camera" in cue)].flatMap((cue) => cue ?? []);
    return firsts.filter(({ distance }) => distance < last.distance).sort((a, b) => a.distance - b.distance)[0];
  }

  private get queued(): number {
    return this.paced.queue.length + (this.dispatched?.length ?? 0);
  }

  private get lacksFirst(): boolean {
    const { queue } = this.paced;
    const span = (queue.at(queue.length - 1)?.distance ?? Infinity) - (queue.at(0)?.distance ?? 0);
    return this.state === "idle" && !this.isStarved && queue.length < 4 * FEW_CUES && span < FIRST_SECONDS * this.speed;
  }

  /** Evening out needs to see further ahead, and only what lies ahead is fetched as bytes. */
  private get keepsFew(): boolean {
    return this.plan.direction > 0 && !this.plan.even;
  }

  /** Call it often. */
  topUp(): void {
    this.dispatch();
    const wanted = this.timeline.distanceAt(clockSeconds()) + AHEAD_SECONDS * this.speed;
    const { queued } = this;
    if (this.state === "read" && queued === 0) return this.end();
    if (this.state !== "idle") return;
    if (queued > 0 && (this.readDistance > wanted || this.queuedBytes > MAX_QUEUED_BYTES)) return;
    if (this.keepsFew && this.paced.queue.length + (this.dispatched?.unbuilt.length ?? 0) > FEW_CUES)
      return this.take.reader.readAhead(this.readSeconds, this.readSeconds + (wanted - this.readDistance));
    this.readBatch().then(
      // Not at once: a short loop is read from memory, and would never let the pacer in.
      () => setImmediate(() => this.topUp()) && this.events.onRead(),
      (error: unknown) => this.end(error),
    );
  }

  close(): void {
    this.state = "over";
    this.stopDispatching();
  }

  get leadSeconds(): number {
    return this.paced.leadSeconds;
  }

  dueSeconds(): number {
    return this.paced.dueSeconds();
  }

  prepare(): (waitUntil: WaitUntil) => void {
    const { queue } = this.paced;
    this.slipIfLate(queue.at(0)!, clockSeconds());
    const send = this.paced.prepare();
    return (waitUntil) => {
      const cues = send(waitUntil);
      // Left until the volley is out. Its samples count as late as its last.
      const [now, { distance }] = [clockSeconds(), cues.at(-1)!];
      for (const cue of cues) this.passed(cue, now, distance);
      if (queue.length <= FEW_CUES) this.topUp();
    };
  }

  private slipIfLate({ distance }: Cue | LightCue, nowSeconds: number): void {
    const lateSeconds = nowSeconds - this.timeline.secondsAt(distance);
    if (lateSeconds <= MAX_LATE_SECONDS) return;
    this.takeBack();
    this.timeline.delay(lateSeconds);
    this.slippedSeconds = lateSeconds;
    this.events.onSlip(lateSeconds);
  }

  /** Notes what the lane has sent, and fills it again. */
  private dispatch(): void {
    const { dispatched } = this;
    if (!dispatched) return;
    dispatched.collect();
    const now = clockSeconds();
    if (dispatched.next) this.slipIfLate(dispatched.next, now);
    const isFull = dispatched.build(now);
    if (dispatched.hasFailed) {
      this.stopDispatching();
      return this.events.onRead();
    }
    clearTimeout(this.timer);
    // Otherwise the player's tick is soon enough.
    const isEnding = this.state === "read" && dispatched.unbuilt.length === 0;
    if (!dispatched.lastBuilt || !(isFull || isEnding)) return;
    const leftMs = 1000 * (this.timeline.secondsAt(dispatched.lastBuilt.distance) - now);
    this.timer = setTimeout(() => this.topUp(), isFull ? leftMs / 4 : leftMs + 1);
  }

  private stopDispatching(): void {
    clearTimeout(this.timer);
    this.paced.queue.add(this.dispatched?.close() ?? []);
    this.dispatched = undefined;
  }

  /** @param dueDistance what its lateness is judged by */
  private passed(cue: Cue | LightCue, sentSeconds: number, dueDistance = cue.distance): void {
    if (cue.distance >= (this.last?.distance ?? 0)) this.last = cue;
    const dueSeconds = Math.max(this.timeline.secondsAt(dueDistance) - this.slippedSeconds, this.readySeconds);
    this.slippedSeconds = 0;
    this.queuedBytes -= bytesOf(cue);
    this.events.onLate(
      sentSeconds - dueSeconds,
      "camera" in cue ? cue.camera.periodSeconds : 1 / DMX_HERTZ,
      sentSeconds,
    );
    if (!("camera" in cue)) return;
    cue.camera.current = cue.sample;
    this.events.onSent();
  }

  private async readBatch(): Promise<void> {
    this.state = "reading";
    const { done, value } = (await this.cues.next()) as IteratorResult<(Cue | LightCue)[], undefined>;
    if ((this.state as string) === "over") return;
    this.state = done ? "read" : "idle";
    if (this.isStarved && this.queued === 0) this.readySeconds = clockSeconds();
    this.isStarved = value?.length === 0;
    if (done || value.length === 0) return;
    const lastByCamera = new Map<PlayedSource | undefined, number>();
    for (const cue of value) {
      lastByCamera.set("camera" in cue ? cue.camera : undefined, cue.distance);
      this.queuedBytes += bytesOf(cue);
    }
    this.readDistance = Math.min(...lastByCamera.values());
    this.readSeconds = value.at(-1)!.seconds;
    this.enqueue(value);
  }

  private enqueue(cues: (Cue | LightCue)[]): void {
    const { dispatched, paced } = this;
    dispatched?.unbuilt.add(cues.filter(isLent));
    paced.queue.add(dispatched ? cues.filter((cue) => !isLent(cue)) : cues);
  }

  private end(error?: unknown): void {
    if (this.state === "over") return;
    this.close();
    this.events.onEnd(error);
  }
}
