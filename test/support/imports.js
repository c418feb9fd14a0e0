import { writeFileSync } from "node:fs";
import { importTake } from "../../dist/src/import/import-take.js";
import { openVrsFile } from "../../dist/storage/files/vrs-file.js";
import { scratchFile } from "./scratch.js";
import { exported } from "./take-files.js";

export function saved(name, content) {
  const path = scratchFile(name);
  writeFileSync(path, content);
  return path;
}

export const jsonLines = (samples) => samples.map((it) => `${JSON.stringify(it)}\n`).join("");

/** The report, with the take's `streams`, its `samples` in order, and their `times` by stream. */
export async function imported(inputs, options) {
  const path = scratchFile("take.vrs");
  const request = { inputs: [inputs].flat(), output: { path }, slate: { slate: "s", take: 1, notes: "" }, ...options };
  const { contents, report } = await importTake(request);
  const times = {};
  const reader = await openVrsFile(path);
  for await (const { stream, timestamp } of reader.records({ types: ["Data"] }))
    if (stream.startsWith("371-")) (times[stream] ??= []).push(timestamp);
  await reader.close();
  const { slate, summary } = contents;
  return { ...report, path, slate, ...summary, samples: await exported(path), times: Object.values(times) };
}

/** Matches times to the microsecond, or as closely as asked. */
export const near = (times, digits = 6) => times.map((seconds) => expect.closeTo(seconds, digits));
