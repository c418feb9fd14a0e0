import { errorMessage, TrackdeckError } from "../../format/error.js";
import { parseOffset, parsePosition } from "../../format/time/position.js";
import { formatTimecode } from "../../format/time/timecode.js";
import { resolveRange } from "../../storage/take/locate.js";
import { takingTurns } from "../../storage/turns.js";
import { clockSeconds } from "../runtime/clock.js";
import { Chase } from "./chase.js";
import { clashOf, newcomerOn } from "./clash.js";
import { emptyPlayer, refuseCrawl, TransportOptions, type PlayerStatus, type PlayOptions } from "./play-options.js";
import { LoadedTake, type TakeContext, type TakeLocation } from "./loaded-take.js";
import { notOpen, withoutAddressing } from "./routes.js";
import { Transport } from "./transport.js";
import { warmUpFor } from "./warm-up.js";
import { interestIn, Watches } from "./watches.js";

export interface PlayerContext extends TakeContext {
  players: Map<string, Player>;
  watches: Watches;
  onChange: (status: PlayerStatus) => void;
}

/** A warning that comes or goes by itself is told this often. */
const LOOK_SECONDS = 0.2;

const rounded = (seconds: number) => Math.round(seconds * 1e6) / 1e6;

/** A named player: what is loaded in it, and the rules for when it may send. Commands take turns. */
export class Player {
  transport: Transport | undefined;
  /** Whether it is sending, or about to. */
  onAir = false;
  private chase: Chase | undefined;
  private chasing = false;
  /** A command is under way, and may need what the player has. */
  private isCommanded = false;
  private stoppedBy: PlayerStatus["stoppedBy"] = null;
  private warning: string | undefined;
  private announced: string | null = null;
  private lookedSeconds = 0;
  private readonly inTurn = takingTurns();

  constructor(
    readonly name: string,
    private readonly context: PlayerContext,
  ) {}

  /** With a take, the options start afresh. Without one, they are added to those in force. */
  load(location: TakeLocation | undefined, given: PlayOptions, then: "play" | "hold"): Promise<PlayerStatus> {
    return this.command(async () => {
      refuseCrawl(given);
      const inForce = location ? {} : this.loaded().options;
      const merged = { ...(given.output ? withoutAddressing(inForce) : inForce), ...given };
      if (merged.output) await this.context.outputs.settled();
      // In a chase the master sets the pace.
      const options = merged.chase ? { ...merged, rate: 1, loop: false } : merged;
      const offset = parseOffset(options.chaseOffset ?? 0);
      const rerouted = Object.keys(given).some((key) => !(key in TransportOptions.properties));
      if (location || rerouted) await this.mount(location, options);
      else await this.goOnAir(this.loaded().take, options);
      const transport = this.loaded();
      await transport.change(options);
      if (given.from !== undefined || (then === "hold" && !rerouted)) await transport.seek(transport.startSeconds);
      const { chase } = options;
      this.chase = chase && then === "play" ? new Chase(chase, offset, this.context.board, transport) : undefined;
      // At once, so that the take's first frame does not flash up before the master's.
      await this.chase?.follow();
      if (then === "hold" || this.chase?.state === "waiting") await transport.holdAt(transport.position);
      else if (!this.chase) await transport.play();
    });
  }

  pause(): Promise<PlayerStatus> {
    return this.command(async () => {
      if (this.transport?.state !== "stopped") await this.byHand()?.pause();
    });
  }

  stop(): Promise<PlayerStatus> {
    return this.command(() => this.byHand()?.stop());
  }

  seek(to: number | string): Promise<PlayerStatus> {
    return this.command(async () => {
      const { take } = this.loaded();
      await take.reader.grow();
      const { from } = await resolveRange(take.reader, take.streams, parsePosition(to));
      await this.byHand()!.seek(from);
    });
  }

  step(frames: number): Promise<PlayerStatus> {
    return this.command(async () => {
      const { take, options } = this.loaded();
      await this.goOnAir(take, options);
      await this.byHand()!.step(frames);
    });
  }

  change(changes: TransportOptions): Promise<PlayerStatus> {
    return this.command(async () => {
      refuseCrawl(changes);
      if (changes.rate !== undefined || changes.loop !== undefined) this.byHand();
      await this.loaded().change({ ...this.loaded().options, ...changes });
    });
  }

  eject(): Promise<PlayerStatus> {
    return this.command(async () => {
      const transport = this.byHand();
      this.transport = undefined;
      transport?.stop();
      await this.putAway(transport?.take);
    });
  }

  get isChasing(): boolean {
    return this.chase !== undefined;
  }

  /** Call it many times a second, and in a chase every few milliseconds. */
  tick(): void {
    const { transport, chase } = this;
    const now = clockSeconds();
    if (now - this.lookedSeconds >= LOOK_SECONDS && !this.isCommanded) {
      this.lookedSeconds = now;
      if ((this.warning ?? this.trouble ?? null) !== this.announced) this.announce();
    }
    if (!transport || transport.state === "stopped") return;
    transport.run?.topUp();
    const newcomer = transport.options.force ? undefined : newcomerOn(transport.take, this.context.board);
    if (newcomer) return this.halt("live-source", `${newcomer}, so player "${this.name}" gave way to it.`);
    if (!chase || this.chasing) return;
    this.chasing = true;
    const before = chase.state;
    this.inTurn(() => (this.chase === chase ? chase.follow() : undefined))
      .then(() => chase.state !== before && this.context.onChange(this.status()))
      .catch((error: unknown) => this.halt("error", errorMessage(error)))
      .finally(() => (this.chasing = false));
  }

  status(): PlayerStatus {
    const { transport, chase } = this;
    if (!transport) return emptyPlayer(this.name);
    // Asking for the position brings the rest up to date.
    const { position, take, options, rate, state, sent } = transport;
    const [from, to] = take.bounds;
    const timecode = take.cameras.find((camera) => camera.current)?.current?.row.timecode;
    return {
      name: this.name,
      state,
      take: take.location.id,
      position: rounded(position),
      timecode: timecode ? formatTimecode(timecode) : null,
      from: rounded(from),
      to: rounded(to),
      remaining: rounded(Math.max(0, ((rate > 0 ? to : from) - position) / rate)),
      rate,
      loop: options.loop ?? false,
      atEnd: options.atEnd ?? "stop",
      outputs: take.cameras.map(({ route: { source, playedAs, destination, output } }) => {
        return {
          source,
          playedAs,
          destination: `${destination.address}:${destination.port}`,
          ...(output && { output: output.name }),
        };
      }),
      lights: take.lights?.universes ?? [],
      chase: chase ? { source: chase.source, state: chase.state } : null,
      sent,
      stoppedBy: this.stoppedBy,
      warning: this.warning ?? this.trouble ?? null,
    };
  }

  /** What is wrong, short of stopping it. */
  private get trouble(): string | undefined {
    if (!this.transport) return undefined;
    const { take, state, lateness } = this.transport;
    const failure = take.cameras.find((camera) => camera.failure)?.failure ?? take.lights?.failure;
    if (failure && state !== "stopped") return `Player "${this.name}" cannot send: ${failure}.`;
    const [damage] = take.reader.damage;
    const late = lateness.wordsAt(clockSeconds());
    return damage ?? (late && `Player "${this.name}" ${state === "playing" ? "is running" : "ran"} late: ${late}`);
  }

  /** What is playing goes on until the new take is known to be good. */
  private async mount(location: TakeLocation | undefined, options: PlayOptions): Promise<void> {
    const dispatching = options.output ? undefined : this.context.dispatcher?.start();
    const take = await LoadedTake.open(location ?? this.loaded().take.location, options, this.context);
    try {
      await dispatching;
      await warmUpFor(take, options, this.context);
      await this.goOnAir(take, options);
    } catch (error) {
      await this.putAway(take);
      throw error;
    }
    const old = this.transport;
    old?.run?.takeBack();
    const position = location || old?.state === "stopped" ? undefined : old?.position;
    if (old?.take.lights) take.lights?.takeOver(old.take.lights);
    old?.stop();
    this.transport = new Transport(take, options, this.context, (error) => this.ended(error));
    if (position !== undefined) await this.transport.seek(position);
    await this.putAway(old?.take);
  }

  private async goOnAir(take: LoadedTake, { force, chase }: PlayOptions): Promise<void> {
    const { watches, players, board, outputs } = this.context;
    const routes = take.cameras.map(({ route }) => route);
    const interest = interestIn(force ? [] : routes.map(({ destination }) => destination));
    await watches.watch(take, {
      ...interest,
      sources: [...interest.sources, ...(typeof chase === "number" ? [chase] : [])],
      universes: force ? [] : (take.lights?.universes ?? []),
    });
    const wanted = routes.flatMap(({ output }) => output ?? []);
    for (const output of wanted) {
      if (!output.connection) throw notOpen(output);
      if (output.player !== undefined && output.player !== this.name)
        throw new TrackdeckError("conflict", `Player "${output.player}" has output "${output.name}". Stop it first.`);
    }
    const others = [...players.values()]
      .filter((player) => player !== this && player.onAir)
      .map(({ name, transport }) => ({ name, take: transport?.take }));
    const senders = outputs.all.flatMap(({ name, settings, connection }) =>
      connection ? { name, route: { playedAs: settings.source, destination: connection.destination } } : [],
    );
    const clash = force ? undefined : clashOf(take, board, others, senders);
    if (clash) throw new TrackdeckError("conflict", clash);
    for (const output of wanted) output.player = this.name;
    this.onAir = true;
  }

  /** Lets go of what it no longer sends on. Between two takes it keeps its outputs, so that live does not flash up. */
  private settle(): void {
    const { transport, context } = this;
    this.onAir = transport !== undefined && transport.state !== "stopped";
    const kept = this.onAir ? transport?.take.cameras.map(({ route }) => route.output) : [];
    for (const output of context.outputs.all)
      if (output.player === this.name && !kept?.includes(output)) output.handBack();
    if (transport && !this.onAir) context.watches.release(transport.take);
  }

  private async putAway(take: LoadedTake | undefined): Promise<void> {
    if (take) this.context.watches.release(take);
    await take?.close();
  }

  private loaded(): Transport {
    if (this.transport) return this.transport;
    throw new TrackdeckError(
      "conflict",
      `Player "${this.name}" has no take loaded. Play or load one first, with take=last or a take's id.`,
    );
  }

  /** Taking the controls ends a chase. */
  private byHand(): Transport | undefined {
    this.chase = undefined;
    if (this.transport) this.transport.options = { ...this.transport.options, chase: null };
    return this.transport;
  }

  private command(work: () => void | Promise<void>): Promise<PlayerStatus> {
    return this.inTurn(async () => {
      this.stoppedBy = null;
      this.warning = undefined;
      this.isCommanded = true;
      try {
        await work();
      } finally {
        this.isCommanded = false;
        this.settle();
      }
      return this.announce();
    });
  }

  private ended(error: unknown): void {
    if (error) return this.halt("error", errorMessage(error));
    if (!this.isCommanded) this.settle();
    if (this.transport?.state === "stopped") this.stoppedBy = "end";
    this.announce();
  }

  private halt(cause: "live-source" | "error", warning: string): void {
    this.byHand()?.leave();
    if (!this.isCommanded) this.settle();
    this.stoppedBy = cause;
    this.warning = warning;
    this.announce();
  }

  private announce(): PlayerStatus {
    const status = this.status();
    this.announced = status.warning;
    this.context.onChange(status);
    return status;
  }
}
