import { Command } from "commander";
import { parseStreamId } from "../../../format/vrs/stream-id.js";
import { openVrsFile } from "../../../storage/files/vrs-file.js";
import { kindOf } from "../../../storage/take/streams.js";
import { TakeReader } from "../../../storage/take/take-reader.js";
import { foreignTags, isTake } from "../../../storage/take/take-tags.js";
import { takeOf } from "../../../storage/take/take.js";
import { plural } from "../../../storage/verdict/findings.js";
import { jsonFlag } from "../flags.js";
import { takeLines } from "../take-lines.js";
import { report, say } from "../terminal.js";

const tagLines = (tags: Record<string, string>, indent: string) =>
  Object.entries(tags).map(
    ([name, value]) => `${indent}${name} = ${value.length > 100 ? `${value.slice(0, 100)}…` : value}`,
  );

export const command = new Command("info")
  .description("describe a take, or any VRS file")
  .argument("<file>")
  .addOption(jsonFlag())
  .action(async (path: string, { json }: { json?: boolean }) => {
    const reader = await openVrsFile(path);
    await reader.close();
    const { fileTags, recordCount, hasIndex, warnings } = reader;
    const take = isTake(fileTags) ? await TakeReader.using(path, ({ contents }) => takeOf(contents, path)) : undefined;
    const streams = reader.streams.map((stream) => ({
      ...stream,
      kind: take && kindOf(parseStreamId(stream.id).typeId),
      ...take?.streams.find(({ id }) => id === stream.id),
    }));
    await report(json, { file: path, fileTags, recordCount, hasIndex, warnings, streams, take }, [
      ...(take ? [...takeLines(take), ""] : []),
      `${path}: ${plural(recordCount, "record")} in ${plural(streams.length, "stream")}`,
      ...tagLines(foreignTags(fileTags), "  "),
      ...streams.flatMap(({ id, name, flavor, counts, firstTimestamp, lastTimestamp, userTags }) => [
        `  ${id} ${flavor ?? name ?? ""}: ${counts.Configuration} configuration, ${counts.State} state, ${counts.Data} data` +
          (firstTimestamp === undefined ? "" : `, from ${firstTimestamp.toFixed(3)} to ${lastTimestamp!.toFixed(3)} s`),
        ...tagLines(userTags, "    "),
      ]),
    ]);
    warnings.forEach(say);
  });
