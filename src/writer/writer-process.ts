// Writes takes to one folder. Each disk has a process of its own, so that one which hangs holds up nothing else.
import { freeBytesAt } from "../../storage/files/folders.js";
import { takingTurns } from "../../storage/turns.js";
import { answerCalls, eventSender, receiveBytes } from "../runtime/remote/answer.js";
import type { Note, RecordingSpec, WriterEvent } from "./recording.js";
import { TakeCopy } from "./take-copy.js";

const TEND_MS = 250;

const emit = eventSender<WriterEvent>();
const inTurn = takingTurns();
let folder = "";
let copy: TakeCopy | undefined;

async function tend(): Promise<void> {
  await inTurn(() => copy?.tend());
  emit({ type: "disk", freeBytes: freeBytesAt(folder) });
  setTimeout(() => void tend(), TEND_MS);
}

export const writer = answerCalls({
  start(takesFolder: string): Promise<void> {
    folder = takesFolder;
    return tend();
  },
  open: (spec: RecordingSpec, resumeFile?: string) =>
    inTurn(async () => {
      copy = await TakeCopy.open(folder, spec, emit, resumeFile);
    }),
  feed: (lengths: number[]) =>
    inTurn(async () => {
      for (const length of lengths) {
        const bytes = receiveBytes(length);
        await copy?.feed(bytes);
      }
    }),
  note: (note: Note) => inTurn(() => copy?.note(note)),
  dropped: (samples: Map<number, number>) => inTurn(() => copy?.dropped(samples)),
  close: (cutSeconds: number) =>
    inTurn(async () => {
      await copy?.putBackIfDeleted();
      return copy?.close(cutSeconds);
    }),
  contents: () => inTurn(() => copy?.contents),
});

export type WriterApi = typeof writer;
