import type { Ingest } from "../ingest/ingest.js";
import type { SendSettings } from "../network/settings.js";
import type { Notices } from "../notices.js";
import { Remote } from "../remote/remote.js";
import { emptyPlayer, type PlayerStatus } from "./play-options.js";
import type { PlaybackApi, PlaybackEvent } from "./playback-thread.js";

export interface PlaybackOptions {
  settings: SendSettings;
  ingest: Ingest;
  notices: Notices;
  onChange: (status: PlayerStatus) => void;
}

/** How long a source that the deck was not listening to is listened to before playing on it. */
const LISTEN_SECONDS = 0.4;

/** Keeps the playback thread running, as seen from the main thread. */
export class Playback {
  private readonly remote: Remote<PlaybackApi, PlaybackEvent>;
  private readonly loaded = new Set<string>();

  /** Commands may be given at once: they wait for the thread. */
  constructor(private readonly options: PlaybackOptions) {
    const start = () => this.remote.tell("start", options.settings, options.ingest.board.memory);
    this.remote = new Remote({
      name: "Playback",
      runsIn: "thread",
      module: new URL("./playback-thread.js", import.meta.url),
      onEvent: (event) => this.onEvent(event),
      onDeath: (message) => {
        const warning = `${message} It has been restarted, with every player empty.`;
        options.notices.post("warning", warning);
        for (const name of this.loaded) options.onChange({ ...emptyPlayer(name), stoppedBy: "error", warning });
        this.loaded.clear();
        start();
      },
    });
    start();
  }

  call: Remote<PlaybackApi>["call"] = (method, ...args) => this.remote.call(method, ...args);

  close(): void {
    this.remote.stop();
  }

  private onEvent(event: PlaybackEvent): void {
    const { ingest, notices, onChange } = this.options;
    if (event.type === "watch") {
      const answer = () => this.remote.tell("watched", event.request);
      return void ingest.watch(event.sources, LISTEN_SECONDS).then(answer, answer);
    }
    const { name, take, warning } = event.status;
    if (take) this.loaded.add(name);
    else this.loaded.delete(name);
    if (warning) notices.post("warning", warning, `player ${name}`);
    else notices.withdraw(`player ${name}`);
    onChange(event.status);
  }
}
