import { fork } from "node:child_process";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { errorMessage, TrackdeckError } from "../../../format/error.js";
import { BYTES_FD, type Call, type Methods, type Reply } from "./messages.js";

export interface RemoteOptions<Event> {
  /** What to call it in a message: "The recorder's writer". */
  name: string;
  /** A process can be killed while it is stuck on a disk. A thread cannot, but it can share memory. */
  runsIn: "thread" | "process";
  /** A module that calls `answerCalls`. */
  module: URL;
  /** Bounds the heap of new objects. Short-lived buffers are freed only when that fills up. */
  youngMegabytes?: number;
  onEvent?: (event: Event) => void;
  /** Called before any rejected call hears of it. The next call starts it again. */
  onDeath?: (message: string) => void;
}

interface Running {
  pid: number | undefined;
  send(call: Call): void;
  bytes?: Socket;
  /** For a thread, resolves once it has gone. */
  kill(): unknown;
}

/** How long calls that are under way may keep a module from being renewed. */
const RENEW_PATIENCE_MS = 1000;

/** A module that runs in another thread or process, called as if it were here. It starts at the first call. */
export class Remote<Api extends Methods<Api>, Event = never> {
  private running: Running | undefined;
  private stopped = false;
  private nextId = 0;
  private renewing: Promise<unknown> | undefined;
  private readonly waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();

  constructor(private readonly options: RemoteOptions<Event>) {}

  get pid(): number | undefined {
    return this.running?.pid;
  }

  /** What `sendBytes` writes to, while a process is running. */
  get pipe(): Socket | undefined {
    return this.running?.bytes;
  }

  call<Name extends keyof Api & string>(
    method: Name,
    ...args: Parameters<Api[Name]>
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    return this.renewing?.then(() => this.send(method, ...args)) ?? this.send(method, ...args);
  }

  /** Other calls wait while `work` runs. Its `end` ends the module, so that its next `call` starts a fresh one. */
  renew(work: (call: Remote<Api>["call"], end: () => Promise<void>) => Promise<void>): Promise<void> {
    const end = async () => {
      for (let ms = 0; this.waiting.size > 0 && ms < RENEW_PATIENCE_MS; ms += 10) await sleep(10);
      const { running } = this;
      this.running = undefined;
      this.rejectAll(`${this.options.name} is taking up new settings. Try again.`);
      await running?.kill();
    };
    const done = work((method, ...args) => this.send(method, ...args), end);
    this.renewing = done.catch(() => undefined).finally(() => (this.renewing = undefined));
    return done;
  }

  /** A call whose only failure is a death, which `onDeath` deals with. */
  tell<Name extends keyof Api & string>(method: Name, ...args: Parameters<Api[Name]>): void {
    this.call(method, ...args).catch(() => undefined);
  }

  /** For a process to `receiveBytes`. A message would be copied four times. They must not change until it has. */
  sendBytes(pieces: Uint8Array[]): void {
    const pipe = this.stopped ? undefined : (this.running ??= this.start()).bytes;
    pipe?.cork();
    for (const piece of pieces) pipe?.write(piece);
    pipe?.uncork();
  }

  stop(): void {
    this.stopped = true;
    this.running?.kill();
    this.running = undefined;
    this.rejectAll("Trackdeck is shutting down.");
  }

  private send<Name extends keyof Api & string>(method: Name, ...args: Parameters<Api[Name]>) {
    return new Promise<Awaited<ReturnType<Api[Name]>>>((resolve, reject) => {
      if (this.stopped) throw new TrackdeckError("conflict", "Trackdeck is shutting down.");
      const id = this.nextId++;
      (this.running ??= this.start()).send({ id, method, args });
      this.waiting.set(id, { resolve, reject });
    });
  }

  private start(): Running {
    const { runsIn, name } = this.options;
    const onReply = (reply: Reply) => this.running === running && this.receive(reply);
    const onDeath = (cause: string) => {
      if (this.running !== running) return;
      this.running = undefined;
      running.kill();
      const message = `${name} stopped unexpectedly (${cause}).`;
      this.rejectAll(`${message} Try again.`);
      this.options.onDeath?.(message);
    };
    const running = (runsIn === "thread" ? startThread : startProcess)(this.options, onReply, onDeath);
    return running;
  }

  private receive(reply: Reply): void {
    if ("event" in reply) return this.options.onEvent?.(reply.event as Event);
    const waiting = this.waiting.get(reply.id);
    this.waiting.delete(reply.id);
    if ("value" in reply) return waiting?.resolve(reply.value);
    const { kind, message } = reply.error;
    waiting?.reject(kind ? new TrackdeckError(kind, message) : new Error(message));
  }

  private rejectAll(message: string): void {
    for (const waiting of this.waiting.values()) waiting.reject(new TrackdeckError("failed", message));
    this.waiting.clear();
  }
}

type Starter = (
  options: Pick<RemoteOptions<never>, "module" | "youngMegabytes">,
  onReply: (reply: Reply) => void,
  onDeath: (cause: string) => void,
) => Running;

const startThread: Starter = ({ module, youngMegabytes }, onReply, onDeath) => {
  const worker = new Worker(module, { resourceLimits: { maxYoungGenerationSizeMb: youngMegabytes } });
  worker.on("message", onReply);
  worker.on("error", (error) => onDeath(errorMessage(error)));
  worker.on("exit", (code) => onDeath(`exit code ${code}`));
  return {
    pid: undefined,
    send: (call) => worker.postMessage(call),
    kill: () => worker.terminate(),
  };
};

const startProcess: Starter = ({ module, youngMegabytes }, onReply, onDeath) => {
  const child = fork(module, {
    // The young heap is three semi-spaces.
    execArgv: youngMegabytes ? [`--max-semi-space-size=${youngMegabytes / 3}`] : [],
    serialization: "advanced",
    stdio: ["ignore", "ignore", "inherit", "ipc", "pipe"],
  });
  const bytes = (child.stdio?.[BYTES_FD] as Socket | undefined)?.on("error", () => undefined);
  child.on("message", onReply);
  child.on("error", (error) => onDeath(errorMessage(error)));
  child.on("exit", (code, signal) => onDeath(signal ?? `exit code ${code}`));
  const kill = () => {
    child.kill("SIGKILL");
    // One that is stuck on a dead disk outlives even that, and must not keep us.
    bytes?.destroy();
    child.unref();
    child.channel?.unref();
  };
  // A send fails only if the process has gone, which its exit reports. One that could not start has no `send`.
  return { pid: child.pid, bytes, send: (call) => child.connected && child.send(call, () => undefined), kill };
};
