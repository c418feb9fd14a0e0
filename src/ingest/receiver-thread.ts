// Takes datagrams off the sockets and does nothing else: no decoding, and no disk.
import { isPollReply } from "../../format/dmx/artnet.js";
import { takingTurns } from "../../storage/turns.js";
import type { Interface } from "../network/interfaces.js";
import { LiveBoard } from "../network/live-board.js";
import { lightingPort, type ListenSettings } from "../network/settings.js";
import { platform } from "../platform/current.js";
import type { Received, Reception } from "../platform/platform.js";
import { ownThreadId } from "../platform/punctual.js";
import { clockSeconds } from "../runtime/clock.js";
import { answerCalls, eventSender } from "../runtime/remote/answer.js";
import { lightingChannel, type Inlet } from "./channels.js";
import { BATCH_BYTES, DatagramBatcher, type DatagramBatch } from "./datagram-batch.js";
import { Listener } from "./listener.js";
import { OverloadGate } from "./overload.js";
import { PollAnswers } from "./poll-answers.js";
import { RelayTap, type RelayBrief } from "./relay.js";

/** Waking the decoder costs as much as tens of datagrams, so batches go together. If they are continued, more follow at once. */
export type ReceiverEvent =
  { type: "batches"; batches: DatagramBatch[]; isContinued: boolean } | { type: "link"; up: boolean; message: string };

const ARTNET_CHANNEL = lightingChannel("artnet");
const IDLE_BATCH_SECONDS = 0.075;
const MAX_GATHERED = 32;
const QUIET_SECONDS = 2;
/** Enough to keep the decoder busy for a round or two. */
const SATED_BYTES = 4 * 2 ** 20;

const emit = eventSender<ReceiverEvent>();
const batcher = new DatagramBatcher();
const gathered: DatagramBatch[] = [];
const gate = new OverloadGate();
const relay = new RelayTap();
const inTurn = takingTurns();
let listener: Listener | undefined;
let backlog: Int32Array = new Int32Array(1);
let reception: Reception | undefined;
let flushedSeconds = 0;
let isUnfinished = false;
let caughtUpSeconds = 0;
let heardSeconds = clockSeconds();

function flush(isContinued = false): void {
  [flushedSeconds, isUnfinished] = [caughtUpSeconds, isContinued];
  if (gathered.push(batcher.take(caughtUpSeconds)) < MAX_GATHERED && isContinued) return;
  const batches = gathered.splice(0);
  for (const { bytes } of batches) Atomics.add(backlog, 0, bytes.length);
  const unshared = batches.map(({ bytes }) => bytes.buffer).filter((buffer) => buffer instanceof ArrayBuffer);
  emit({ type: "batches", batches, isContinued }, unshared);
}

export const receiver = answerCalls({
  /** @param backlogMemory one int32: bytes handed on and not yet decoded */
  async listen(
    settings: ListenSettings,
    boardMemory: SharedArrayBuffer,
    backlogMemory: SharedArrayBuffer,
    first: boolean,
  ) {
    const board = new LiveBoard(boardMemory);
    backlog = new Int32Array(backlogMemory);
    const onLink = (up: boolean, message: string) => emit({ type: "link", up, message });
    const polls = settings.artnet && new PollAnswers(settings.artnet);
    const answerPoll = (datagram: Uint8Array, poller: string, seconds: number) => {
      const { from = "", replies = [] } = polls?.answer(datagram, poller, listener?.interfaces ?? [], seconds) ?? {};
      for (const reply of replies) listener!.reply(from, lightingPort("artnet", settings), poller, reply);
    };
    const isOwn = ({ address, port }: Received) => board.isOwnPort(port) && listener?.localAddresses.has(address);
    reception = platform().reception({
      onHurried(received) {
        if (!isOwn(received)) relay.offer(received);
      },
      onArrival(received) {
        const { seconds, channel, address, port, datagram } = received;
        if (isOwn(received)) return;
        heardSeconds = seconds;
        if (channel === ARTNET_CHANNEL) {
          // The deck hears its own answer to a desk on this machine.
          if (isPollReply(datagram) && listener?.localAddresses.has(address)) return;
          answerPoll(datagram, address, seconds);
        }
        if (gate.admits(backlog[0]!, channel, address, port)) batcher.add(seconds, channel, address, port, datagram);
        else batcher.shed++;
        if (batcher.length >= BATCH_BYTES) flush(true);
      },
      isQuiet: () => caughtUpSeconds - heardSeconds > QUIET_SECONDS,
      isSated: () => backlog[0]! > SATED_BYTES,
      onCaughtUp(untilSeconds) {
        caughtUpSeconds = untilSeconds;
        if (batcher.length > 0 || isUnfinished || untilSeconds - flushedSeconds >= IDLE_BATCH_SECONDS) flush();
      },
    });
    const events = { reception, onLink };
    listener = await inTurn(() => Listener.open(settings, events, first));
  },

  follow: (interfaces: Interface[]) => inTurn(() => listener?.followInterfaces(interfaces)),

  threadId: ownThreadId,

  join: (inlets: Inlet[]) => inTurn(() => listener?.listenTo(inlets)),

  leave: (inlets: Inlet[]) => inTurn(() => listener?.leave(inlets)),

  relay(brief: RelayBrief): void {
    relay.follow(brief);
    reception?.hurry((channel) => relay.mayWant(channel));
  },

  trust: (senders: string[]) => gate.trust(senders),

  /** Hands on everything that has reached this machine, so that a cut loses none of it. */
  async drain(): Promise<void> {
    await reception?.drain();
    flush();
  },
});

export type ReceiverApi = typeof receiver;
