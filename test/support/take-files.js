import { TakeExport } from "../../dist/src/export/export-take.js";
import { TakeReader } from "../../dist/storage/take/take-reader.js";

export const contentsOf = (path) => TakeReader.using(path, (reader) => reader.contents);

export async function exported(path, part) {
  const job = await TakeExport.open(path, { format: "jsonl", ...part });
  const pieces = [];
  for await (const piece of job.pieces) pieces.push(piece);
  await job.close();
  return parseLines(Buffer.concat(pieces).toString());
}

export const parseLines = (text) =>
  text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export const frameOf = (sample) => sample.timing.sequenceNumber;

export const exportedFrames = async (path, part) => (await exported(path, part)).map(frameOf);
