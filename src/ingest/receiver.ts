import { setImmediate as nextTurn } from "node:timers/promises";
import { type Universe } from "../../format/dmx/packet.js";
import { PROTOCOLS, universeKey } from "../../format/dmx/protocols.js";
import { errorMessage } from "../../format/error.js";
import { isTimecodeInput, TIMECODE_INPUTS, type TimecodeSource } from "../../format/house-timecode/inputs.js";
import { takingTurns } from "../../storage/turns.js";
import { clockSeconds } from "../runtime/clock.js";
import { interfacesMatching } from "../network/interfaces.js";
import type { LiveBoard } from "../network/live-board.js";
import { lightingPort, type ListenSettings } from "../network/settings.js";
import { keepPunctual } from "../platform/punctual.js";
import { Remote } from "../runtime/remote/remote.js";
import {
  inletKey,
  lightingChannel,
  recordedInlets,
  recordedUniverses,
  sharedInlets,
  type Inlet,
  type Interest,
} from "./channels.js";
import { ArrivalOrder, type Arrivals } from "./arrival-order.js";
import { BATCH_BYTES, type DatagramBatch } from "./datagram-batch.js";
import type { ReceiverApi, ReceiverEvent } from "./receiver-thread.js";
import type { RelayBrief } from "./relay.js";

export interface ReceiverEvents {
  /** It comes at least ten times a second, with none if none came. */
  onArrivals(arrivals: Arrivals): void;
  /** Datagrams were left out because the decoder was too far behind. */
  onShed(count: number): void;
  /** How many bytes may be given in one turn, where that is more than a batch. */
  mostBytes(): number;
  onLink(up: boolean, message: string): void;
  onDeath(message: string): void;
}

const RESTART_MS = 50;
const FOLLOW_MS = 1000;
/** Long enough to hear a camera, and to spare for a desk's slowest refresh. */
const LISTEN_SECONDS = 0.4;

/** Each thing that is listened to, and how long it takes to know whether it is live. */
function watchedIn(interest: Interest, settings: ListenSettings): { key: string; listenSeconds: number }[] {
  const groups = sharedInlets({ ...interest, universes: [] }, settings);
  return [
    ...groups.map((inlet) => ({ key: inletKey(inlet), listenSeconds: LISTEN_SECONDS })),
    ...interest.universes.map((it) => ({
      key: String(universeKey(it)),
      listenSeconds: PROTOCOLS[it.protocol].refreshSeconds + LISTEN_SECONDS,
    })),
  ];
}

/** A fault in decoding must end the thread, so that it is restarted and shown. */
const rethrow = (error: unknown) =>
  void setImmediate(() => {
    throw error;
  });

/** Keeps the receiver thread running. */
export class Receiver {
  private readonly remote: Remote<ReceiverApi, ReceiverEvent>;
  private readonly backlog = new Int32Array(new SharedArrayBuffer(4));
  private readonly inTurn = takingTurns();
  private readonly order = new ArrivalOrder();
  /** Of the backlog, what has been added to it since its last release. */
  private addedBytes = 0;
  private decoded = Promise.resolve();
  private following: NodeJS.Timeout | undefined;
  /** When listening began, on the deck's clock, by the key of each source, group and universe. */
  private readonly since = new Map<string, number>();
  private readonly joined = new Map<string, Inlet>();
  /** Besides those that are recorded, universes that must never be left. */
  private readonly lasting: Universe[] = [];
  /** Those of house timecode, which stay open too. */
  private readonly timecodeInlets = new Map<string, Inlet>();

  constructor(
    private readonly settings: ListenSettings,
    private readonly board: LiveBoard,
    private readonly events: ReceiverEvents,
  ) {
    this.remote = new Remote({
      name: "The receiver",
      runsIn: "thread",
      youngMegabytes: 3,
      module: new URL("./receiver-thread.js", import.meta.url),
      onEvent: (event) => {
        if (event.type === "link") return events.onLink(event.up, event.message);
        this.decoded = this.inTurn(() => this.handOver(event.batches, event.isContinued)).catch(rethrow);
      },
      onDeath: (message) => {
        clearInterval(this.following);
        this.following = undefined;
        events.onDeath(message);
        const restart = () => this.start(false).catch((error: unknown) => events.onLink(false, errorMessage(error)));
        setTimeout(() => void restart(), RESTART_MS);
      },
    });
  }

  /** @param first at the deck's start a missing interface is a mistake; later it is waited for */
  async start(first: boolean): Promise<void> {
    await this.decoded;
    Atomics.store(this.backlog, 0, (this.addedBytes = 0));
    const { settings } = this;
    await this.remote.call("listen", settings, this.board.memory, this.backlog.buffer, first);
    this.following = setInterval(() => void this.followInterfaces(), FOLLOW_MS).unref();
    await this.remote.call("join", [...this.joined.values(), ...this.timecodeInlets.values()]);
    keepPunctual(await this.remote.call("threadId"));
    if (first) for (const { key } of watchedIn(this.recorded, settings)) this.since.set(key, clockSeconds());
  }

  private async handOver(batches: DatagramBatch[], isContinued: boolean): Promise<void> {
    const { order, events } = this;
    for (const batch of batches) {
      order.add(batch);
      this.addedBytes += batch.bytes.length;
      events.onShed(batch.shed);
    }
    if (isContinued) return;
    for (const arrivals of order.release(batches.at(-1)!.untilSeconds, Math.max(BATCH_BYTES, events.mostBytes()))) {
      events.onArrivals(arrivals);
      // Node delivers a backlog of messages in one go, during which nothing would reach the writers.
      await nextTurn();
    }
    Atomics.sub(this.backlog, 0, this.addedBytes);
    this.addedBytes = 0;
  }

  /** Listing them takes milliseconds on Windows, which would be added to stamps if the receiver did it. */
  private async followInterfaces(): Promise<void> {
    try {
      await this.remote.call("follow", interfacesMatching());
    } catch (error) {
      // A death has been told already.
      if (this.following) this.events.onLink(false, errorMessage(error));
    }
  }

  /** Listens to these too. Returns the time by which any of them that is live will have been heard. */
  async join(interest: Interest): Promise<number> {
    const inlets = sharedInlets(interest, this.settings);
    for (const inlet of inlets) this.joined.set(inletKey(inlet), inlet);
    const heardSeconds = watchedIn(interest, this.settings).map(({ key, listenSeconds }) => {
      const since = this.since.get(key) ?? clockSeconds();
      this.since.set(key, since);
      return since + listenSeconds;
    });
    await this.remote.call("join", inlets);
    return Math.max(...heardSeconds);
  }

  async hearTimecode(source: TimecodeSource | null | undefined): Promise<void> {
    const protocol = isTimecodeInput(source) ? TIMECODE_INPUTS[source].hears : undefined;
    if (protocol === undefined || protocol === "audio") return;
    const inlets = (["unicast", "broadcast"] as const).map((at) => ({
      at,
      channel: lightingChannel(protocol),
      port: lightingPort(protocol, this.settings),
      flag: `--${protocol}-port`,
    }));
    await this.remote.call("join", inlets);
    for (const inlet of inlets) this.timecodeInlets.set(inletKey(inlet), inlet);
  }

  joinForGood(universe: Universe): Promise<number> {
    this.lasting.push(universe);
    return this.join({ sources: [], universes: [universe] });
  }

  /** Closes the sockets of all else that was joined, unless it is recorded. */
  keepOnly({ sources, universes, groups }: Interest): void {
    const { settings, recorded, since, joined } = this;
    const kept = {
      sources: [...sources, ...recorded.sources],
      universes: [...universes, ...recorded.universes],
      groups,
    };
    const keys = new Set(watchedIn(kept, settings).map(({ key }) => key));
    for (const key of since.keys()) if (!keys.has(key)) since.delete(key);
    const needed = new Set(
      [...sharedInlets(kept, settings), ...recordedInlets(settings), ...this.timecodeInlets.values()].map(inletKey),
    );
    const left = [...joined.values()].filter((inlet) => !needed.has(inletKey(inlet)));
    for (const inlet of left) joined.delete(inletKey(inlet));
    this.remote.tell("leave", left);
  }

  relay(brief: RelayBrief): void {
    this.remote.tell("relay", brief);
  }

  private get recorded(): Interest {
    return { sources: this.settings.sources, universes: [...recordedUniverses(this.settings), ...this.lasting] };
  }

  trust(senders: string[]): void {
    this.remote.tell("trust", senders);
  }

  /** Resolves once all that had reached this machine has been handed to `onArrivals`. */
  async drain(): Promise<void> {
    await this.remote.call("drain").catch(() => undefined);
    await this.decoded;
  }
}
