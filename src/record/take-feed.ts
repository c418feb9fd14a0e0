import type { Universe } from "../../format/dmx/packet.js";
import { readSampleRow } from "../../storage/records/sample-row.js";
import { localDate } from "../../storage/records/take.js";
import type { DeckTimecode } from "../ingest/deck-timecode.js";
import { FeedHistory } from "../ingest/feed-history.js";
import { inPieces, type FeedBatch } from "../ingest/feed.js";
import { hold, letGo } from "../ingest/slabs.js";
import type { Note, RecordingSpec } from "../writer/recording.js";
import type { WriterLink } from "./writer-link.js";

/** Four fill a slab, and one stays in the cache of the writer's processor. */
const PIECE_BYTES = 2 ** 18;

/** Sends the feed to the writers while a take rolls, beginning in the past. */
export class TakeFeed {
  readonly history = new FeedHistory();
  private rolling: RecordingSpec | undefined;
  private dark: Universe[] = [];

  constructor(
    private readonly links: readonly WriterLink[],
    private readonly timecode: DeckTimecode,
  ) {}

  get isRolling(): boolean {
    return this.rolling !== undefined;
  }

  get rollingSinceSeconds(): number | undefined {
    return this.rolling?.zeroSeconds;
  }

  knowDark(universes: Universe[]): void {
    if (universes.length > 0 || this.dark.length > 0) this.note({ annotation: { type: "dark", universes } });
    this.dark = universes;
  }

  add(batch: FeedBatch): void {
    // The history may let go of one piece as it takes the next.
    const pieces = inPieces(batch.bytes, PIECE_BYTES).map((bytes) => hold(this.history.add({ ...batch, bytes })));
    if (this.rolling && pieces.length > 0) for (const link of this.links) link.feed(pieces, batch.isBare);
    pieces.forEach(letGo);
  }

  /**
   * Returns the spec as it will be written: with pre-roll, the take starts at its first sample.
   * @param pressed has the time of the press as its zero
   */
  open(pressed: RecordingSpec, preRollSeconds: number): RecordingSpec {
    const chosen = (record: Uint8Array) => pressed.sources?.includes(readSampleRow(record).source) ?? true;
    const first = this.history.firstSampleFrom(pressed.zeroSeconds - preRollSeconds, chosen) ?? Infinity;
    const zeroSeconds = Math.min(first, pressed.zeroSeconds);
    const start = new Date(Date.parse(pressed.slate.startedAt) - (pressed.zeroSeconds - zeroSeconds) * 1000);
    const spec = {
      ...pressed,
      zeroSeconds,
      slate: { ...pressed.slate, startedAt: start.toISOString(), date: localDate(start) },
    };
    // Only a take that failed can still be rolling, with its cut on the way.
    if (this.rolling) this.close(this.rolling.slate.id, zeroSeconds);
    this.rolling = spec;
    const feeds = this.history.replay();
    for (const link of this.links) {
      link.send("open", spec);
      link.send("note", { annotation: this.timecode.annotationAt(zeroSeconds) });
      for (const bytes of feeds) link.feed([bytes]);
    }
    this.knowDark(this.dark);
    return spec;
  }

  /** Goes on with a take whose feed was broken off. @param files by link; absent where that copy has ended */
  resume(spec: RecordingSpec, files: (string | undefined)[]): void {
    this.rolling = spec;
    files.forEach((file, i) => file && this.links[i]!.resume(spec, file));
  }

  note(note: Note): void {
    if (this.rolling) for (const link of this.links) link.send("note", note);
  }

  /** The cut of a take that failed can come after the next has opened, and must leave that one alone. */
  close(id: string, cutSeconds: number): void {
    if (this.rolling?.slate.id !== id) return;
    for (const link of this.links) link.send("close", cutSeconds);
    this.rolling = undefined;
  }
}
