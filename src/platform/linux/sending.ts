import type { Socket } from "node:dgram";
import type { Lending, Send } from "../platform.js";
import { sendingByNode } from "../portable/platform.js";
import { MSG_DONTWAIT, type Libc } from "./libc.js";
import { MAX_MESSAGES, Messages } from "./messages.js";
import { handleOf } from "./socket-handle.js";

/** A full buffer, and a refusal that was meant for an earlier datagram. Node's own send waits, or tries again. */
const PASSING = ["EAGAIN", "ECONNREFUSED"];

let shared: Messages | undefined;

/** One system call for all the datagrams, and none of Node's bookkeeping for each. */
export function sendingDirectly(calls: Libc, socket: Socket, onError: (error: Error) => void): Send {
  const byNode = sendingByNode(socket, onError);
  let fd = handleOf(socket)?.fd;
  let mayBeQueued = false;
  socket.once("close", () => (fd = undefined));

  const sendSome = (descriptor: number, from: number, ...[datagrams, peers]: Parameters<Send>): number => {
    const first = datagrams[from]!;
    if (!peers && from === datagrams.length - 1)
      return calls.send(descriptor, first, first.length, MSG_DONTWAIT) < 0 ? -1 : 1;
    const messages = (shared ??= new Messages(calls, "sending"));
    const count = Math.min(MAX_MESSAGES, datagrams.length - from);
    for (let i = 0; i < count; i++) messages.put(i, datagrams[from + i]!, peers?.[from + i]);
    return calls.sendmmsg(descriptor, messages.words, count, MSG_DONTWAIT);
  };

  return (datagrams, peers) => {
    mayBeQueued &&= socket.getSendQueueCount() > 0;
    if (fd === undefined || mayBeQueued) return byNode(datagrams, peers);
    for (let done = 0; done < datagrams.length;) {
      const sent = sendSome(fd, done, datagrams, peers);
      const code = sent < 0 ? calls.errorName() : undefined;
      mayBeQueued = code !== undefined && PASSING.includes(code);
      if (mayBeQueued) return byNode(datagrams.slice(done), peers?.slice(done));
      if (code) onError(Object.assign(new Error(`send ${code}`), { code }));
      done += Math.max(1, sent);
    }
  };
}

export const lendingBy = (calls: Libc): Lending => ({
  descriptorOf: (socket) => handleOf(socket)?.fd,
  sendingFrom(memory) {
    const base = Number(calls.addressOf(memory));
    return (fd, start, length) => (calls.sendAt(fd, base + start, length, MSG_DONTWAIT) < 0 ? calls.errorNumber() : 0);
  },
});
