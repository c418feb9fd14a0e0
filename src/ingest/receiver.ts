import { setImmediate as nextTurn } from "node:timers/promises";
import { errorMessage } from "../../format/error.js";
import { takingTurns } from "../../storage/turns.js";
import type { LiveBoard } from "../network/live-board.js";
import type { ListenSettings } from "../network/settings.js";
import { Remote } from "../remote/remote.js";
import type { DatagramBatch } from "./datagram-batch.js";
import type { ReceiverApi, ReceiverEvent } from "./receiver-thread.js";

export interface ReceiverEvents {
  onBatch(batch: DatagramBatch): void;
  onLink(up: boolean, message: string): void;
  onDeath(message: string): void;
}

const RESTART_MS = 50;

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
  private decoded = Promise.resolve();
  private readonly joined = new Set<number>();

  constructor(
    private readonly settings: ListenSettings,
    private readonly board: LiveBoard,
    events: ReceiverEvents,
  ) {
    this.remote = new Remote({
      name: "The receiver",
      runsIn: "thread",
      module: new URL("./receiver-thread.js", import.meta.url),
      onEvent: (event) => {
        if (event.type === "link") return events.onLink(event.up, event.message);
        this.decoded = this.inTurn(async () => {
          events.onBatch(event.batch);
          Atomics.sub(this.backlog, 0, event.batch.bytes.length);
          // Node delivers a backlog of messages in one go, during which nothing would reach the writers.
          await nextTurn();
        }).catch(rethrow);
      },
      onDeath: (message) => {
        events.onDeath(message);
        const restart = () => this.start(false).catch((error: unknown) => events.onLink(false, errorMessage(error)));
        setTimeout(() => void restart(), RESTART_MS);
      },
    });
  }

  /** @param first at the deck's start a missing interface is a mistake; later it is waited for */
  async start(first: boolean): Promise<void> {
    await this.decoded;
    Atomics.store(this.backlog, 0, 0);
    const sources = [...this.settings.sources, ...this.joined];
    await this.remote.call(
      "listen",
      { ...this.settings, sources: [...new Set(sources)] },
      this.board.memory,
      this.backlog.buffer,
      first,
    );
  }

  /** Says whether any of them was new. */
  join(sources: number[]): Promise<boolean> {
    for (const source of sources) this.joined.add(source);
    return this.remote.call("join", sources);
  }

  trust(senders: string[]): void {
    this.remote.tell("trust", senders);
  }

  /** Resolves once all that had reached this machine has been handed to `onBatch`. */
  async drain(): Promise<void> {
    await this.remote.call("drain").catch(() => undefined);
    await this.decoded;
  }
}
