import type { Socket } from "node:dgram";
import { getSystemErrorName } from "node:util";
import { PooledEncoder, type Numbering } from "../../format/opentrackio/packet.js";
import type { LiveBoard } from "../network/live-board.js";
import { openSender, SendFailures } from "../network/sender-socket.js";
import type { Destination, SendSettings } from "../network/settings.js";
import { platform } from "../platform/current.js";
import type { Send } from "../platform/platform.js";
import type { Message } from "./message.js";

/** A socket outlives its player by this long, so that the next take comes from the same port. */
const LINGER_MS = 30_000;
const MAX_REMEMBERED = 10_000;
const NO_SOCKET = -1;

/** Held by one that numbers its packets ahead of their time. */
export interface Lease {
  /** Gives back the numbers of all that have not left. */
  giveWay: (() => void) | undefined;
}

/** What must only count up on one destination, through loops, seeks and changes of take. */
class Counters {
  readonly encoder = new PooledEncoder();
  sequenceNumber = 0;
  private lease: Lease | undefined;

  /** Call it before taking a number. */
  passTo(lease: Lease | undefined): void {
    if (this.lease === lease) return;
    this.lease?.giveWay?.();
    this.lease = lease;
  }
}

/** One stream on the wire. */
export class Wire {
  /** @param descriptor where another thread can send on it */
  constructor(
    private readonly send: Send,
    readonly descriptor: number | undefined,
    readonly counters: Counters,
    private readonly failures: SendFailures,
  ) {}

  /** Why sending fails, if it does. */
  get failure(): string | undefined {
    return this.failures.current;
  }

  /** Gives the message its number, and returns what sends it. */
  prepare(message: Message): () => void {
    this.counters.passTo(undefined);
    const datagrams = this.build(message);
    return () => this.send(datagrams);
  }

  build({ bytes, packet }: Message): Uint8Array[] {
    return packet ? this.counters.encoder.encode(bytes, packet) : [bytes];
  }

  /** A send by another thread has failed. */
  fail(errorNumber: number): void {
    if (this.descriptor === NO_SOCKET) return;
    const code = getSystemErrorName(-errorNumber);
    this.failures.note(Object.assign(new Error(`send ${code}`), { code }));
  }
}

/** Wires on which nothing leaves. */
export const MUTE_WIRES: Pick<Wires, "acquire"> = {
  acquire() {
    const wire = new Wire(() => undefined, platform().lending && NO_SOCKET, new Counters(), new SendFailures());
    return Promise.resolve([wire, () => undefined]);
  },
};

interface Opened {
  wire: Wire;
  socket: Socket;
  users: number;
  linger?: NodeJS.Timeout;
}

export class Wires {
  private readonly open = new Map<string, Promise<Opened>>();
  private readonly counters = new Map<string, Counters>();

  constructor(private readonly board: LiveBoard) {}

  /**
   * Returns the wire, and what lets go of it.
   * @param numbering each has a socket of its own, since Unreal hears no more from one that has numbered per segment
   */
  async acquire(
    source: number,
    destination: Destination,
    settings: SendSettings,
    numbering: Numbering | "as-live",
  ): Promise<[Wire, () => void]> {
    const stream = `${source} ${destination.address}:${destination.port}`;
    const key = `${stream} ${settings.interface} ${settings.ttl} ${numbering}`;
    const opening = this.open.get(key) ?? this.create(stream, destination, settings);
    this.open.set(key, opening);
    const opened = await opening.catch((error: unknown) => {
      this.open.delete(key);
      throw error;
    });
    opened.users++;
    clearTimeout(opened.linger);
    const close = () => {
      this.open.delete(key);
      this.board.setOwnPort(opened.socket.address().port, false);
      opened.socket.close();
    };
    return [opened.wire, () => void (--opened.users === 0 && (opened.linger = setTimeout(close, LINGER_MS)))];
  }

  private async create(stream: string, destination: Destination, settings: SendSettings): Promise<Opened> {
    const failures = new SendFailures();
    const socket = await openSender(destination, settings, failures);
    this.board.setOwnPort(socket.address().port, true);
    const counters = this.counters.get(stream) ?? new Counters();
    if (this.counters.size < MAX_REMEMBERED) this.counters.set(stream, counters);
    const send = platform().sendingOn(socket, failures.note);
    return { wire: new Wire(send, platform().lending?.descriptorOf(socket), counters, failures), socket, users: 0 };
  }
}
