import { hertz } from "../../format/time/rate.js";
import { subFramesPerFrame } from "../../format/time/timecode.js";
import type { TakeSample } from "../../storage/take/take-reader.js";
import { clockSeconds } from "../runtime/clock.js";
import { HAIR_SECONDS } from "./cues.js";
import type { Dispatcher } from "./dispatch/dispatcher.js";
import { Hold } from "./hold.js";
import { Lateness } from "./lateness.js";
import { LightTrack } from "./light-track.js";
import type { Pacer } from "./pacer.js";
import type { PlayOptions } from "./play-options.js";
import { NEAR_SECONDS, type Direction, type LoadedTake, type TakeContext } from "./loaded-take.js";
import { Run } from "./run.js";

type Motion = { state: "stopped" } | { state: "paused"; hold: Hold } | { state: "playing"; run: Run };

/** For a take with no camera to count frames by. */
const framesPerSecond = ({ timecodeRate }: LoadedTake) => (timecodeRate ? hertz(timecodeRate) : 25);

/** Moves one take: run, hold and stop. Its calls must not overlap. */
export class Transport {
  sent = 0;
  readonly lateness = new Lateness();
  private readonly pacer: Pacer;
  private readonly dispatcher: Dispatcher | undefined;
  private motion: Motion = { state: "stopped" };
  /** While not running, where a run would begin. */
  private restSeconds: number;
  /** The playhead has jumped since the last run, so the next one carries `static` in. */
  private fresh = true;

  constructor(
    readonly take: LoadedTake,
    public options: PlayOptions,
    { pacer, dispatcher }: Pick<TakeContext, "pacer" | "dispatcher">,
    private readonly onEnd: (error?: unknown) => void,
  ) {
    [this.pacer, this.dispatcher] = [pacer, dispatcher];
    this.restSeconds = this.startSeconds;
  }

  get state(): Motion["state"] {
    return this.motion.state;
  }

  get rate(): number {
    return this.options.rate ?? 1;
  }

  get direction(): Direction {
    return this.rate < 0 ? -1 : 1;
  }

  /** Where the range begins, in the present direction. */
  get startSeconds(): number {
    return this.take.bounds[this.direction > 0 ? 0 : 1];
  }

  get position(): number {
    return this.motion.state === "playing" ? this.motion.run.position(clockSeconds()) : this.restSeconds;
  }

  get run(): Run | undefined {
    return this.motion.state === "playing" ? this.motion.run : undefined;
  }

  /** Runs on from where it rests, or from the start if nothing is left. */
  async play(): Promise<void> {
    if (this.run) return;
    const { take, direction } = this;
    const waitsForMore = take.location.growing && take.reader.isUnfinished && direction > 0;
    if (!waitsForMore && !(await take.hasMoreFrom(this.restSeconds, direction))) return this.runFrom(this.startSeconds);
    await this.runFrom(this.restSeconds, this.fresh);
  }

  /** @param atSeconds when the playhead was there, on the deck's clock. By default, now */
  async runFrom(startSeconds: number, fresh = true, atSeconds?: number): Promise<void> {
    const { direction, options, pacer } = this;
    this.silence();
    if (fresh) this.lateness.behindSeconds = 0;
    const plan = { startSeconds, direction, loop: options.loop === true, even: options.clock === "even", fresh };
    const events = {
      onRead: () => pacer.wake(),
      onSent: () => this.sent++,
      onLate: this.lateness.note.bind(this.lateness),
      onSlip: (seconds: number) => (this.lateness.behindSeconds += seconds),
      onEnd: (error?: unknown) => this.ended(error),
      // A chase changes its pace too often for packets to be built ahead.
      lend: () => (options.chase ? undefined : this.dispatcher?.lend(this.take.hasBusyCameras)),
    };
    // So that a pause before a camera's first sample does not hold a frame from before the jump.
    const firsts = fresh ? await this.take.firstSamples(startSeconds, direction) : undefined;
    for (const [camera, sample] of firsts ?? []) await camera.describe(sample);
    if (firsts) for (const camera of this.take.cameras) camera.current = firsts.get(camera);
    const run = await Run.open(this.take, plan, Math.abs(this.rate), events, atSeconds);
    this.fresh = false;
    this.motion = { state: "playing", run };
    pacer.add(run);
    run.topUp();
  }

  /** Holds the frames last sent. */
  async pause(): Promise<void> {
    if (this.state === "paused") return;
    this.run?.takeBack();
    const hasSent = this.run?.lastSeconds !== undefined;
    if (!hasSent) return this.holdAt(this.position);
    this.silence();
    this.hold(new Hold(this.take.cameras, () => this.sent++));
  }

  /** Holds the first frame from a time on, or the last one if there is none. */
  async holdAt(seconds: number): Promise<void> {
    const { take } = this;
    const landed = await this.land(seconds);
    const near = await take.samplesNear(landed);
    for (const [camera, sample] of near) await camera.describe(sample);
    const lit = take.lights && (await new LightTrack(take.reader, take.lights.universes).jumpTo(landed));
    this.silence();
    for (const camera of take.cameras) camera.current = near.get(camera);
    if (lit) take.lights!.show(lit.changes, 0);
    this.restSeconds = landed;
    this.fresh = true;
    this.hold(new Hold(take.cameras, () => this.sent++, true));
  }

  /** Goes to a time, and stays running, holding or silent as it was. */
  async seek(seconds: number): Promise<void> {
    if (this.state === "paused") return this.holdAt(seconds);
    const landed = await this.land(seconds);
    if (this.state === "playing") return this.runFrom(landed);
    this.restSeconds = landed;
    this.fresh = true;
  }

  /** Steps by picture frames of the first source, and holds there. */
  async step(frames: number): Promise<void> {
    const { take } = this;
    await (this.state === "stopped" ? this.holdAt(this.restSeconds) : this.pause());
    const lead = take.cameras.find((camera) => camera.current);
    let target = lead?.current;
    if (!target) return take.lights && this.holdAt(this.restSeconds + frames / framesPerSecond(take));
    const { timecode, sampleRate, deckTimecode } = target.row;
    const direction = frames < 0 ? -1 : 1;
    let left = Math.abs(frames) * (timecode && !deckTimecode ? subFramesPerFrame(timecode.rate, sampleRate) : 1);
    for await (const samples of take.samples(target.seconds + direction * HAIR_SECONDS, direction)) {
      const own: TakeSample[] = samples.filter((sample) => take.cameraOf(sample) === lead).slice(0, left);
      target = own.at(-1) ?? target;
      if ((left -= own.length) === 0) break;
    }
    await this.holdAt(target.seconds);
  }

  /** Applies new transport options without a stumble: no sample is skipped or sent twice. */
  async change(options: PlayOptions): Promise<void> {
    const { take } = this;
    const moved = options.from !== this.options.from || options.to !== this.options.to;
    const range = moved ? await take.rangeFor(options) : take.range;
    const [before, wasAtStart, { run }] = [
      this.direction,
      this.state === "stopped" && this.restSeconds === this.startSeconds,
      this,
    ];
    const replan = moved || options.loop !== this.options.loop || (options.rate ?? 1) * before < 0;
    this.options = options;
    if (!replan) {
      run?.setSpeed(Math.abs(this.rate));
      return this.pacer.wake();
    }
    const position = this.position;
    take.range = range;
    const outside = moved && (position < range.from || position > range.to);
    // A player that is cued at one end and then turned round would have nothing to play.
    const facesEnd =
      !run &&
      this.direction !== before &&
      !(await take.hasMoreFrom(position + this.direction * HAIR_SECONDS, this.direction));
    if (wasAtStart || outside || facesEnd) return this.seek(this.startSeconds);
    if (!run) return;
    const next = run.handOver(this.direction, Math.abs(this.rate));
    await (next ? this.runFrom(next.seconds, false, next.atSeconds) : this.runFrom(position, run.plan.fresh));
  }

  /** Falls silent, and goes back to the start. */
  stop(): void {
    this.leave();
    for (const camera of this.take.cameras) camera.current = undefined;
    this.restSeconds = this.startSeconds;
    this.fresh = true;
  }

  /** Falls silent where it is, and lets go of the lights. */
  leave(): void {
    this.silence();
    this.take.lights?.letGo();
  }

  /** Ends the run or the hold. Lights stay as they are, for whatever comes next. */
  silence(): void {
    const { motion } = this;
    this.run?.takeBack();
    this.restSeconds = this.position;
    this.motion = { state: "stopped" };
    if (motion.state === "paused") this.pacer.remove(motion.hold);
    if (motion.state !== "playing") return;
    motion.run.close();
    this.lateness.close(clockSeconds());
    this.pacer.remove(motion.run);
  }

  private hold(hold: Hold): void {
    this.motion = { state: "paused", hold };
    this.pacer.add(hold);
  }

  /** The time of the sample that a jump to `seconds` lands on. */
  private async land(seconds: number): Promise<number> {
    const [first, last] = this.take.bounds;
    const within = Math.min(Math.max(seconds, first), last);
    const [after] = (await this.take.firstSamples(within, 1)).values();
    const [before] = after ? [] : (await this.take.firstSamples(within, -1)).values();
    const landed = (after ?? before)?.seconds ?? within;
    return this.take.lights && Math.abs(landed - within) > NEAR_SECONDS ? within : landed;
  }

  private ended(error: unknown): void {
    const holds = !error && (this.options.atEnd === "hold" || Boolean(this.options.chase));
    this.silence();
    if (holds) this.hold(new Hold(this.take.cameras, () => this.sent++));
    else this.leave();
    this.onEnd(error);
  }
}
