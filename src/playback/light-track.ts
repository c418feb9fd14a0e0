import { sameBytes } from "../../format/bytes.js";
import type { Universe } from "../../format/dmx/packet.js";
import { universeKey } from "../../format/dmx/protocols.js";
import { TakeLevels } from "../../storage/take/take-levels.js";
import type { TakeReader } from "../../storage/take/take-reader.js";

export interface LevelsChange {
  universe: Universe;
  /** Nothing if nobody drives it any more. */
  levels: Uint8Array | undefined;
}

export interface LightFrame {
  seconds: number;
  changes: LevelsChange[];
}

/** Walks through a take's merged levels in either direction, and tells what changes on the way. */
export class LightTrack {
  private readonly levels: TakeLevels;
  private shown = new Map<number, Uint8Array | undefined>();
  private seconds = 0;
  /** Going backwards: changes that have been worked out and not yet passed, latest last, and how far back they go. */
  private behind = { frames: [] as LightFrame[], fromSeconds: Infinity };

  constructor(
    reader: TakeReader,
    private readonly universes: readonly Universe[],
  ) {
    this.levels = new TakeLevels(reader);
  }

  /** Every universe as it was at a time. */
  async jumpTo(seconds: number): Promise<LightFrame> {
    await this.levels.moveTo((this.seconds = seconds));
    const changes = this.universes.map((universe) => ({ universe, levels: this.levels.levels(universe) }));
    this.shown = new Map(changes.map(({ universe, levels }) => [universeKey(universe), levels]));
    return { seconds, changes };
  }

  /** In the order that they are passed. It goes on from the last jump or walk, in one direction only. */
  async walkTo(seconds: number): Promise<LightFrame[]> {
    const [from, { behind }] = [this.seconds, this];
    if (seconds >= from) return this.changesUntil(seconds, "after");
    if (seconds < behind.fromSeconds) {
      // Finding the levels at a moment takes a second's reading, so it is done a second at a time.
      const until = Math.min(from, behind.fromSeconds);
      await this.jumpTo((behind.fromSeconds = Math.max(0, seconds - 1)));
      behind.frames = [...(await this.changesUntil(until, "before")), ...behind.frames];
    }
    this.seconds = seconds;
    return behind.frames.splice(behind.frames.findLastIndex((it) => it.seconds <= seconds) + 1).reverse();
  }

  private async changesUntil(until: number, side: "before" | "after"): Promise<LightFrame[]> {
    const frames: LightFrame[] = [];
    await this.levels.moveTo((this.seconds = until), (universe, seconds) => {
      const key = universeKey(universe);
      const [before, after] = [this.shown.get(key), this.levels.levels(universe)];
      if (!this.shown.has(key) || before === after || (before && after && sameBytes(before, after))) return;
      this.shown.set(key, after);
      frames.push({ seconds, changes: [{ universe, levels: side === "after" ? after : before }] });
    });
    return frames;
  }
}
