import { setTimeout as sleep } from "node:timers/promises";
import type { TimecodeSource } from "../../format/house-timecode/inputs.js";
import { isValidSample } from "../../format/opentrackio/validate.js";
import type { NumberHolder } from "../../storage/library/number-holders.js";
import { clockSeconds, within } from "../runtime/clock.js";
import { LiveBoard } from "../network/live-board.js";
import { ownThreadId } from "../platform/punctual.js";
import type { Note, RecordingSpec } from "../writer/recording.js";
import { answerCalls, eventSender } from "../runtime/remote/answer.js";
import { type Interest } from "../ingest/channels.js";
import { hearSound } from "../ingest/timecode/sound-inputs.js";
import { IngestLoop, type IngestEvent, type IngestSettings, type IngestSetup } from "./ingest-loop.js";

const WRITER_PATIENCE_SECONDS = 2;

let loop: IngestLoop;

export const api = answerCalls({
  /** @param resume the take that was rolling when the last ingest thread died */
  async start(
    setup: IngestSetup,
    boardMemory: SharedArrayBuffer,
    soundChannel: string,
    first: boolean,
    resume?: [RecordingSpec, (string | undefined)[]],
  ) {
    const emit = eventSender<IngestEvent>();
    emit({ type: "thread", id: ownThreadId() });
    loop = new IngestLoop(setup, new LiveBoard(boardMemory), emit);
    loop.timecode.drainSound = hearSound(soundChannel, ({ key, frames, fault }) => {
      const input = loop.timecode.inputs[key];
      input.fault = fault;
      for (const frame of frames) input.hear(frame);
    });
    const [library] = loop.links.map((link) => link.start());
    if (resume) loop.takeFeed.resume(...resume);
    const listening = loop.receiver.start(first);
    // Compiles the validator now, and not while the first samples wait.
    isValidSample({});
    await listening;
    await loop.receiver.hearTimecode(setup.timecode.source);
    if (library) await within(WRITER_PATIENCE_SECONDS, library);
  },

  configure(settings: IngestSettings): void {
    loop.configure(settings);
    loop.briefRelay();
  },

  /** Listens to these too, without recording them, for long enough to know whether they are live. */
  async watch(interest: Interest): Promise<void> {
    const seconds = (await loop.receiver.join(interest)) - clockSeconds();
    if (seconds > 0) await sleep(seconds * 1000);
  },

  watchOnly: (interest: Interest) => loop.receiver.keepOnly(interest),

  hearTimecode: (source: TimecodeSource) => loop.receiver.hearTimecode(source),

  universes: () => loop.ingest.lighting.universes(clockSeconds()),

  sources() {
    const findings = loop.findings();
    const sources = loop.ingest.watch.sources(loop.untilSeconds);
    return {
      sources,
      rejected: loop.ingest.rejections.totals,
      findings: findings.filter(({ source }) => !sources.some((it) => it.source === source)),
    };
  },

  darkUniverses: () => loop.ingest.watch.darkUniverses(loop.untilSeconds),

  /** Takes a source off the list, unless it is live. Says whether it is off. */
  dismiss(source: number): boolean {
    const { health } = loop.ingest.watch;
    const latest = health.get(source)?.latest;
    if (latest && loop.untilSeconds - latest.seconds <= latest.stream.judge.patienceSeconds) return false;
    health.delete(source);
    return true;
  },

  /** Gives numbers to senders, or with nothing releases them. @param move whether their senders must ask again */
  renumber(changes: [source: number, holder: NumberHolder | undefined][], move: boolean): void {
    const { streams, watch } = loop.ingest;
    for (const [source, holder] of changes) {
      streams.numbers.set(source, holder);
      if (!move) continue;
      streams.evict(source);
      watch.health.delete(source);
    }
    loop.reportNumbers();
  },

  status: (atSeconds: number) => ({
    ...loop.timecode.status(atSeconds, loop.untilSeconds),
    liveSources: loop.ingest.liveCount(atSeconds),
    findings: loop.findings(),
    bytesPerSecond: loop.bytesPerSecond,
    writers: loop.links.map(({ behindSeconds, silentSeconds, isOverflowing }) => ({
      behindSeconds,
      silentSeconds,
      isOverflowing,
    })),
  }),

  open: (spec: RecordingSpec, preRollSeconds: number) => loop.takeFeed.open(spec, preRollSeconds),
  note: (note: Note) => loop.takeFeed.note(note),
  cut: (id: string) => loop.cut(id),
  contents: (copy: number) => loop.links[copy]?.contents(),
  stopWriters: () => loop.links.forEach((link) => link.stop()),
});

export type IngestApi = typeof api;
