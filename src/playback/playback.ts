import { within } from "../runtime/clock.js";
import type { IngestLink } from "../record/ingest-link.js";
import type { SendSettings } from "../network/settings.js";
import type { Notices } from "../runtime/notices.js";
import { CoreDivision } from "../platform/core-division.js";
import { platform } from "../platform/current.js";
import { keepPunctual } from "../platform/punctual.js";
import { Remote } from "../runtime/remote/remote.js";
import { newTap } from "../platform/tap.js";
import { emptyPlayer, type PlayerStatus } from "./play-options.js";
import type { PlaybackApi, PlaybackEvent } from "./playback-thread.js";

export interface PlaybackOptions {
  settings: SendSettings;
  ingest: IngestLink;
  notices: Notices;
  onChange: (status: PlayerStatus) => void;
}

/** Keeps the playback thread running, as seen from the main thread. */
export class Playback {
  /** Where the receiver hands on the sources that outputs relay. */
  readonly tap = newTap();
  onRestart: (() => void) | undefined;
  private readonly remote: Remote<PlaybackApi, PlaybackEvent>;
  private readonly loaded = new Set<string>();
  private readonly cores = new CoreDivision(platform().priorities, () => this.options.ingest.threadId);
  private settings: SendSettings;

  /** Commands may be given at once: they wait for the thread. */
  constructor(private readonly options: PlaybackOptions) {
    this.settings = options.settings;
    const start = () =>
      void this.remote
        .call("start", this.settings, options.ingest.board.memory, this.tap)
        .then(keepPunctual, () => undefined);
    this.remote = new Remote({
      name: "Playback",
      runsIn: "thread",
      // On a full stage, what is queued must be sent before a second collection would move it to the old heap.
      youngMegabytes: 48,
      module: new URL("./playback-thread.js", import.meta.url),
      onEvent: (event) => this.onEvent(event),
      onDeath: (message) => {
        const warning = `${message} It has been restarted, with every player empty.`;
        options.notices.post("warning", warning);
        for (const name of this.loaded) options.onChange({ ...emptyPlayer(name), stoppedBy: "error", warning });
        this.loaded.clear();
        this.cores.favour(undefined);
        start();
        this.onRestart?.();
      },
    });
    start();
  }

  call: Remote<PlaybackApi>["call"] = (method, ...args) => this.remote.call(method, ...args);

  /** Opens the thread anew, which empties the players. Outputs go on. */
  async sendAnew(settings: SendSettings): Promise<void> {
    const renewed = this.remote.renew(async (call, end) => {
      await end();
      this.settings = settings;
      for (const name of this.loaded) this.options.onChange(emptyPlayer(name));
      this.loaded.clear();
      this.cores.favour(undefined);
      void keepPunctual(await call("start", settings, this.options.ingest.board.memory, this.tap));
    });
    // First in the queue, so that nobody finds the outputs missing.
    this.onRestart?.();
    await renewed;
  }

  async close(): Promise<void> {
    if (this.loaded.size > 0)
      await within(
        1,
        this.remote.call("stopAll").catch(() => undefined),
      );
    this.remote.stop();
  }

  private onEvent(event: PlaybackEvent): void {
    const { ingest, notices, onChange } = this.options;
    if (event.type === "needs-cores") return this.cores.favour(event.thread);
    if (event.type === "watch-only") return ingest.watchOnly(event.interest);
    if (event.type === "watch") {
      const answer = () => this.remote.tell("watched", event.request);
      return void ingest.watch(event.interest).then(answer, answer);
    }
    const { name, take, warning } = event.status;
    if (take) this.loaded.add(name);
    else this.loaded.delete(name);
    if (warning) notices.post("warning", warning, `player ${name}`);
    else notices.withdraw(`player ${name}`);
    onChange(event.status);
  }
}
