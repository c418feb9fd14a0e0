import { errorMessage } from "../../format/error.js";
import { isTimecodeInput, type TimecodeInput, type TimecodeSource } from "../../format/house-timecode/inputs.js";
import type { NumberHolders } from "../../storage/library/number-holders.js";
import { LiveBoard } from "../network/live-board.js";
import type { Notices } from "../runtime/notices.js";
import type { RecordingSpec, WriterEvent } from "../writer/recording.js";
import { Remote } from "../runtime/remote/remote.js";
import { type Interest } from "../ingest/channels.js";
import { refuseUnheard, SoundInputs } from "../ingest/timecode/sound-inputs.js";
import { interfacesMatching } from "../network/interfaces.js";
import type { ListenSettings } from "../network/settings.js";
import { clockSeconds } from "../runtime/clock.js";
import type { IngestApi } from "./ingest-thread.js";
import type { IngestEvent, IngestSettings, IngestSetup, TrackerFlag } from "./ingest-loop.js";

/** Whoever records from the ingest thread. */
export interface IngestListener {
  onWriter(copy: number, event: WriterEvent): void;
  onTracker(flag: TrackerFlag): void;
  /** The thread and its writers have died. Returns the take to go on with, and each copy's file. */
  onDeath(): [RecordingSpec, (string | undefined)[]] | undefined;
}

const DEAF = "not listening";

/** Keeps the ingest thread running, as seen from the main thread. */
export class IngestLink {
  readonly board = new LiveBoard();
  /** Of the first folder's disk. */
  freeBytes: number | undefined;
  /** When it last finished opening its sockets anew. What arrived meanwhile was not heard. */
  reopenedSeconds = -Infinity;
  /** The system's number for it. */
  threadId: number | undefined;
  private listener: IngestListener | undefined;
  /** A tracker's flag is told only when it changes, which may be before anyone listens. */
  private readonly flags = new Map<number, TrackerFlag>();
  private readonly remote: Remote<IngestApi, IngestEvent>;
  private readonly sound: SoundInputs;
  private readonly timecodeInputs = new Set<TimecodeInput>();
  private readonly writerPids: (number | undefined)[] = [];
  /** For a thread that has been restarted. */
  private watched = new Map<string, Interest>();

  private constructor(
    public setup: IngestSetup,
    private readonly notices: Notices,
    private readonly onHolders?: (holders: NumberHolders) => void,
  ) {
    this.sound = new SoundInputs(setup.timecode.sound, notices);
    this.remote = new Remote({
      name: "The decoder",
      runsIn: "thread",
      youngMegabytes: 12,
      module: new URL("./ingest-thread.js", import.meta.url),
      onEvent: (event) => this.onEvent(event),
      onDeath: (message) => this.restart(`${message} It has been restarted.`),
    });
  }

  /**
   * Resolves once it is listening.
   * @param onHolders told whenever a source number has changed hands
   * @param awaitsInterface an interface that is not there is waited for, and is no mistake
   */
  static async open(
    setup: IngestSetup,
    notices: Notices,
    onHolders?: (holders: NumberHolders) => void,
    awaitsInterface = false,
  ): Promise<IngestLink> {
    const ingest = new IngestLink(setup, notices, onHolders);
    try {
      const mustExist = !awaitsInterface || ingest.checkInterface();
      await ingest.remote.call("start", setup, ingest.board.memory, ingest.sound.channelName, mustExist);
      await ingest.sound.open();
      return ingest;
    } catch (error) {
      await ingest.close();
      throw error;
    }
  }

  call: Remote<IngestApi>["call"] = (method, ...args) => this.remote.call(method, ...args);

  /** The listener is told at once how each tracker's flag stands. */
  reportTo(listener: IngestListener): void {
    this.listener = listener;
    for (const flag of this.flags.values()) listener.onTracker(flag);
  }

  async configure(changes: Partial<IngestSettings>): Promise<void> {
    this.setup = { ...this.setup, ...changes };
    await this.remote.call("configure", this.setup);
  }

  /** Opens the thread anew with other sockets, or with the old ones if that fails. No take may be open. */
  listenAnew(listen: ListenSettings): Promise<void> {
    return this.remote.renew(async (call, end) => {
      const open = async (settings: ListenSettings) => {
        await call("stopWriters").catch(() => undefined);
        await end();
        this.writerPids.length = 0;
        this.setup = { ...this.setup, listen: settings };
        await call("start", this.setup, this.board.memory, this.sound.channelName, this.checkInterface());
        this.reopenedSeconds = clockSeconds();
        for (const input of this.timecodeInputs) await call("hearTimecode", input);
        for (const interest of this.watched.values()) call("watch", interest).catch(() => undefined);
      };
      const before = this.setup.listen;
      try {
        await open(listen);
        this.notices.withdraw(DEAF);
      } catch (error) {
        await open(before).catch((cause: unknown) =>
          this.notices.post("warning", `The deck has stopped listening. ${errorMessage(cause)}`, DEAF, Infinity),
        );
        throw error;
      }
    });
  }

  /** Makes sure that these would be seen on the board if they were live. */
  watch(interest: Interest): Promise<void> {
    this.watched.set(JSON.stringify(interest), interest);
    return this.remote.call("watch", interest);
  }

  /** Ends every other watch. */
  watchOnly(interest: Interest): void {
    this.watched = new Map([[JSON.stringify(interest), interest]]);
    this.remote.tell("watchOnly", interest);
  }

  /** Makes sure that an input of house timecode is listened to, or refuses it. */
  async hearTimecode(source: TimecodeSource | null | undefined): Promise<void> {
    if (!isTimecodeInput(source)) return;
    refuseUnheard(source, this.setup.timecode.sound);
    await this.remote.call("hearTimecode", source);
    this.timecodeInputs.add(source);
  }

  async close(): Promise<void> {
    this.sound.close();
    await this.remote.call("stopWriters").catch(() => undefined);
    this.remote.stop();
  }

  /** Says whether the interface is there. If not, that is shown until the receiver tells of its link. */
  private checkInterface(): boolean {
    const wanted = this.setup.listen.interface;
    this.notices.withdraw("link");
    if (wanted === undefined || interfacesMatching(wanted).length > 0) return true;
    const remedy = "Check its cable, or choose another with --interface.";
    this.notices.post(
      "warning",
      `The deck is waiting for the network interface ${wanted}. ${remedy}`,
      "link",
      Infinity,
    );
    return false;
  }

  private onEvent(event: IngestEvent): void {
    if (event.type === "thread") return void (this.threadId = event.id);
    if (event.type === "notice") return this.notices.post(event.level, event.message, event.topic);
    if (event.type === "finding") return this.notices.mention(event.finding.message);
    if (event.type === "holders") {
      this.setup = { ...this.setup, holders: event.holders };
      return this.onHolders?.(event.holders);
    }
    if (event.type === "tracker") {
      this.flags.set(event.flag.source, event.flag);
      return this.listener?.onTracker(event.flag);
    }
    const { copy, event: writer } = event;
    if (writer.type === "started") this.writerPids[copy] = writer.pid;
    else if (writer.type === "notice") this.notices.post("warning", writer.message);
    else if (writer.type === "disk" && copy === 0) this.freeBytes = writer.freeBytes;
    this.listener?.onWriter(copy, writer);
  }

  private restart(message: string): void {
    // The old writers would end by themselves, but perhaps not before the new ones open their files.
    for (const pid of this.writerPids.splice(0)) {
      try {
        if (pid) process.kill(pid, "SIGKILL");
      } catch {
        // It had already gone.
      }
    }
    this.notices.post("warning", message);
    this.remote
      .call("start", this.setup, this.board.memory, this.sound.channelName, false, this.listener?.onDeath())
      .then(() => Promise.all([...this.watched.values()].map((interest) => this.remote.call("watch", interest))))
      .then(() => Promise.all([...this.timecodeInputs].map((input) => this.hearTimecode(input))))
      .catch((error: unknown) => this.notices.post("warning", errorMessage(error)));
    this.remote.tell("note", { diagnostic: { type: "event", kind: "interrupted", grade: "check", message } });
  }
}
