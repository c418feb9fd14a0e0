import type { Numbering } from "../../../format/opentrackio/packet.js";
import type { Payload } from "../../../format/opentrackio/payload.js";
import type { Destination } from "../../network/settings.js";
import { clockSeconds } from "../../runtime/clock.js";
import { Lateness } from "../lateness.js";
import { messageOf, type Message, type Sendable, type Sending } from "../message.js";
import type { Paced } from "../pacer.js";
import { numberingOf } from "../segmenting.js";
import { StaticRhythm } from "../static-block.js";
import type { Wire } from "../wires.js";
import type { LiveSample } from "./live-input.js";
import type { OutputSettings } from "./output-settings.js";

/** A sample for an output, from a player or from the live source. */
export interface Offered extends Pick<Sending, "source" | "onWire" | "offset" | "edit"> {
  sample: Sendable;
  /** The `static` block in force. */
  block: Payload | undefined;
  /** The receiver may not have that block. */
  isFirst: boolean;
  periodSeconds: number;
}

interface Waiting {
  dueSeconds: number;
  /** It cannot leave before it is here, though a packed message is due earlier. */
  arrivedSeconds: number;
  offered: Offered;
  /** Built on arrival, so that sending takes no time, on a guess at its sequence number. */
  built: { message: Message; sequenceNumber: number; settings: OutputSettings };
}

export interface Connection {
  destination: Destination;
  wire: Pick<Wire, "prepare" | "failure">;
  release(): void;
}

/** A switch never waits longer than this for its turn, whatever rate a sender declares. */
const MAX_PERIOD_SECONDS = 0.1;
/** Ten seconds of 240 Hz, in samples of 6 KB. */
const MAX_WAITING_BYTES = 16 * 2 ** 20;
const MAX_DELAY_SECONDS = 10;

const sizeOf = ({ offered }: Waiting) => offered.sample.payload.length + 1024;

/**
 * One fixed identity on the wire, fed by a delayed live source or by a player. The live samples keep passing through
 * the delay while a player has it, so that they are ready the moment it stops.
 */
export class Output implements Paced {
  /** Nothing while it cannot be opened. */
  connection: Connection | undefined;
  /** The player that has it. */
  player: string | undefined;
  /** A camera is on its own source, so it keeps quiet. */
  givesWay = false;
  sent = 0;
  /** Of its live source. A player answers for its own samples. */
  readonly lateness = new Lateness();
  /** When its live source was last heard, and when a sample of it last found no room to wait. */
  heardSeconds: number | undefined;
  overflowSeconds = -Infinity;
  /** When the next sample would be due, if the pace were kept. */
  nextSlotSeconds = -Infinity;
  private readonly waiting: Waiting[] = [];
  private waitingBytes = 0;
  private readonly rhythms = { live: new StaticRhythm(), player: new StaticRhythm() };
  private liveNumbering: Numbering | undefined;
  /** When the player's first sample is due. */
  private takenFromSeconds = Infinity;
  private last: { from: "live" | "player"; seconds: number } | undefined;

  constructor(
    readonly name: string,
    public settings: OutputSettings,
  ) {}

  /** What waits was the earlier source's, or held back by the earlier delay. */
  change(settings: OutputSettings): void {
    if (settings.live !== this.settings.live) {
      this.waiting.length = this.waitingBytes = 0;
      this.heardSeconds = this.liveNumbering = this.last = undefined;
    }
    this.settings = settings;
  }

  takeOver(firstDueSeconds: number): void {
    this.takenFromSeconds = Math.min(this.takenFromSeconds, firstDueSeconds);
  }

  handBack(): void {
    this.player = undefined;
    this.takenFromSeconds = Infinity;
  }

  /** Builds a player's sample, and returns what sends it. */
  prepareOffered(offered: Offered, dueSeconds: number): () => void {
    const isFirst = this.rhythms.player.isDue(dueSeconds, this.settings.engine) || this.last?.from !== "player";
    const message = this.messageOf({ ...offered, isFirst: isFirst || offered.isFirst }, this.sent);
    return this.sending(message, "player", dueSeconds, offered.periodSeconds);
  }

  hear(live: LiveSample): void {
    const { source, sample, block, numbering, periodSeconds, frameSeconds, arrivedSeconds } = live;
    const { settings, waiting } = this;
    this.heardSeconds = sample.seconds;
    this.liveNumbering = numbering;
    if (this.waitingBytes > MAX_WAITING_BYTES) return void (this.overflowSeconds = sample.seconds);
    const { delayMs = 0, delayFrames = 0 } = settings;
    const dueSeconds = sample.seconds + Math.min(delayMs / 1000 + delayFrames * frameSeconds, MAX_DELAY_SECONDS);
    // After the delay has been shortened, these would come after a later sample.
    while ((waiting.at(-1)?.dueSeconds ?? -Infinity) > dueSeconds) this.waitingBytes -= sizeOf(waiting.pop()!);
    const isFirst = this.rhythms.live.isDue(dueSeconds, settings.engine) || live.isRedescribed;
    const offered = { source, sample, block, isFirst, periodSeconds, onWire: true };
    const sequenceNumber = this.sent + waiting.length;
    const built = { message: this.messageOf(offered, sequenceNumber), sequenceNumber, settings };
    waiting.push({ dueSeconds, arrivedSeconds, offered, built });
    this.waitingBytes += sizeOf(waiting.at(-1)!);
  }

  dueSeconds(): number {
    return this.waiting[0]?.dueSeconds ?? Infinity;
  }

  prepare(): () => void {
    const next = this.waiting.shift()!;
    const { dueSeconds, arrivedSeconds, offered, built } = next;
    const { last } = this;
    this.waitingBytes -= sizeOf(next);
    // Nearer than half a period to a player's sample, it would be a second one in that frame.
    const margin = Math.min(offered.periodSeconds, MAX_PERIOD_SECONDS) / 2;
    const isCovered =
      dueSeconds > this.takenFromSeconds - margin || (last?.from === "player" && dueSeconds < last.seconds + margin);
    if (isCovered || this.givesWay) return () => undefined;
    const isFirst = last?.from !== "live";
    const holds = !isFirst && built.sequenceNumber === this.sent && built.settings === this.settings;
    const message = holds
      ? built.message
      : this.messageOf({ ...offered, isFirst: isFirst || offered.isFirst }, this.sent);
    const send = this.sending(message, "live", dueSeconds, offered.periodSeconds);
    return () => {
      send();
      const now = clockSeconds();
      this.lateness.note(now - Math.max(dueSeconds, arrivedSeconds), offered.periodSeconds, now);
    };
  }

  private sending(message: Message, from: "live" | "player", seconds: number, periodSeconds: number): () => void {
    if (!this.connection) return () => undefined;
    this.sent++;
    this.last = { from, seconds };
    this.nextSlotSeconds = seconds + Math.min(periodSeconds, MAX_PERIOD_SECONDS);
    return this.connection.wire.prepare(message);
  }

  private messageOf({ sample, block, isFirst, source, onWire, offset, edit }: Offered, count: number): Message {
    const { settings } = this;
    return messageOf(sample, settings, {
      source,
      onWire,
      offset,
      playedAs: settings.source,
      // Whoever hears the live camera through it must hear a take too.
      numbering: numberingOf(settings, this.liveNumbering),
      carried: isFirst ? block : undefined,
      edit,
      identity: { sourceId: settings.sourceId, sourceNumber: settings.source, sequenceNumber: count % 2 ** 32 },
    });
  }
}
