// Paces every player. It reads from disk only asynchronously and ahead of time, so nothing holds up a send.
import { setImmediate as nextTurn } from "node:timers/promises";
import { TrackdeckError } from "../../format/error.js";
import { loadZstd } from "../../storage/files/zstd-codec.js";
import { type Interest } from "../ingest/channels.js";
import type { RelayMessage } from "../ingest/relay.js";
import { LiveBoard } from "../network/live-board.js";
import type { SendSettings } from "../network/settings.js";
import { ownThreadId } from "../platform/punctual.js";
import { answerCalls, eventSender } from "../runtime/remote/answer.js";
import { shrinkHeap } from "../runtime/shrink-heap.js";
import { TapReader, type TapAddress } from "../platform/tap.js";
import { Dispatcher } from "./dispatch/dispatcher.js";
import type { Sender } from "./same-wire.js";
import { Wires } from "./wires.js";
import { Pacer } from "./pacer.js";
import {
  emptyPlayer,
  MAX_PLAYERS,
  type PlayerStatus,
  type PlayOptions,
  type TransportOptions,
} from "./play-options.js";
import { Player, type PlayerContext } from "./player.js";
import type { TakeLocation } from "./loaded-take.js";
import { LiveInput } from "./outputs/live-input.js";
import { OutputSettings } from "./outputs/output-settings.js";
import { Outputs } from "./outputs/outputs.js";
import { Watches } from "./watches.js";

export type PlaybackEvent =
  | { type: "changed"; status: PlayerStatus }
  | { type: "watch"; request: number; interest: Interest }
  | { type: "watch-only"; interest: Interest }
  | { type: "needs-cores"; thread: number | undefined };

/** Waking costs more than a tick does, so ticks are frequent only for a chase or an output. */
const [ALERT_TICK_MS, TICK_MS] = [10, 50];

const emit = eventSender<PlaybackEvent>();
const players = new Map<string, Player>();
/** How many commands each has under way. */
const busy = new WeakMap<Player, number>();
const watchers = new Map<number, () => void>();
let context: PlayerContext;
let requests = 0;

function tick(): void {
  players.forEach((player) => player.tick());
  context.outputs.tick();
  tickLater();
}

function tickLater(): void {
  const isAlert = context.outputs.all.length > 0 || [...players.values()].some((player) => player.isChasing);
  setTimeout(tick, isAlert ? ALERT_TICK_MS : TICK_MS);
}

/** A player that holds no take is not kept, so asking about one costs nothing. */
async function withPlayer(name: string, command: (player: Player) => Promise<PlayerStatus>): Promise<PlayerStatus> {
  const player = players.get(name) ?? new Player(name, context);
  if (!players.has(name) && players.size >= MAX_PLAYERS) {
    throw new TrackdeckError(
      "conflict",
      `There are ${MAX_PLAYERS} players, which is the limit. Use one of them, or DELETE one.`,
    );
  }
  players.set(name, player);
  busy.set(player, (busy.get(player) ?? 0) + 1);
  try {
    return await command(player);
  } finally {
    busy.set(player, busy.get(player)! - 1);
    if (!player.transport && busy.get(player) === 0) players.delete(name);
  }
}

function played(): Sender[] {
  return [...players.values()].flatMap(({ name, onAir, transport }) =>
    (onAir ? (transport?.take.cameras ?? []) : []).flatMap(({ route }) => (route.output ? [] : { name, route })),
  );
}

export const playback = answerCalls({
  /** Returns the thread's id. */
  async start(
    settings: SendSettings,
    boardMemory: SharedArrayBuffer,
    tapAddress: TapAddress,
  ): Promise<number | undefined> {
    const board = new LiveBoard(boardMemory);
    board.forgetOwnPorts();
    const watches = new Watches({
      watch: (interest) =>
        new Promise<void>((resolve) => {
          watchers.set(++requests, resolve);
          emit({ type: "watch", request: requests, interest });
        }),
      watchOnly: (interest) => emit({ type: "watch-only", interest }),
    });
    const parts = { settings, board, watches, pacer: new Pacer(), wires: new Wires(board) };
    const outputs = new Outputs({ ...parts, played });
    const onChange = (status: PlayerStatus) => emit({ type: "changed", status });
    const dispatcher = new Dispatcher((thread) => emit({ type: "needs-cores", thread }));
    context = { ...parts, dispatcher, outputs, players, onChange };
    const input = new LiveInput((live) => outputs.hear(live));
    const tap = new TapReader<RelayMessage>(tapAddress, (message) => {
      // A live sample must not wait while the thread blocks for another's deadline.
      if ("brief" in message)
        parts.pacer.waitAlert = message.brief.sources.length > 0 ? (seconds) => tap.wait(seconds) : undefined;
      input.receive(message);
    });
    tickLater();
    await loadZstd();
    if (players.size + outputs.all.length === 0) await shrinkHeap();
    return ownThreadId();
  },

  watched(request: number): void {
    watchers.get(request)?.();
    watchers.delete(request);
  },

  load: (name: string, take: TakeLocation | undefined, options: PlayOptions, then: "play" | "hold") =>
    withPlayer(name, (player) => player.load(take, options, then)),
  pause: (name: string) => withPlayer(name, (player) => player.pause()),
  stop: (name: string) => withPlayer(name, (player) => player.stop()),
  eject: (name: string) => withPlayer(name, (player) => player.eject()),
  seek: (name: string, to: number | string) => withPlayer(name, (player) => player.seek(to)),
  step: (name: string, frames: number) => withPlayer(name, (player) => player.step(frames)),
  change: (name: string, changes: TransportOptions) => withPlayer(name, (player) => player.change(changes)),
  status: (name: string) => players.get(name)?.status() ?? emptyPlayer(name),
  /** Those in force, which the status shows only in part. */
  options: (name: string): PlayOptions | undefined => players.get(name)?.transport?.options,
  /** Before the thread is ended, so that lights are let go of properly. */
  async stopAll(): Promise<void> {
    for (const player of players.values()) player.transport?.stop();
    await nextTurn();
  },
  statuses: () => [...players.values()].map((player) => player.status()),

  setOutput: (name: string, settings: OutputSettings) => context.outputs.set(name, settings),
  removeOutput: (name: string) => context.outputs.remove(name),
  restoreOutputs: (kept: Record<string, OutputSettings>) => context.outputs.restore(kept),
  output: (name: string) => context.outputs.settled().then(() => context.outputs.status(name)),
  outputs: () => context.outputs.statuses(),
  outputFindings: () => context.outputs.findings(),
});

export type PlaybackApi = typeof playback;
