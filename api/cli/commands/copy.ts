import { Command, Option } from "commander";
import { COMPRESSIONS, type Compression } from "../../../format/vrs/record-header.js";
import { copyFiles } from "../../../storage/tools/copy.js";
import type { Bounds } from "../../../storage/tools/excerpt.js";
import { plural } from "../../../storage/verdict/findings.js";
import * as flags from "../flags.js";
import { exitOnSignal, percentDone, report, reportDamage } from "../terminal.js";

interface CopyFlags extends Bounds {
  out: string;
  stream?: string[];
  compress?: Compression;
  overwrite?: boolean;
  json?: boolean;
}

export const command = flags
  .withFlags(
    new Command("copy").description("trim, filter, compress or merge VRS files into a new one").argument("<files...>"),
    flags.outFlag("the VRS file to write"),
    flags.flag("--stream <id>", "only this stream (371-1) or type of stream (371); can be repeated", flags.list),
    ...flags.boundFlags(),
    new Option("--compress [method]", "compress each record").choices(COMPRESSIONS).preset("zstd"),
    flags.overwriteFlag(),
    flags.jsonFlag(),
  )
  .action(async (paths: string[], { stream, compress, json, ...options }: CopyFlags) => {
    exitOnSignal();
    const result = await copyFiles(paths, {
      ...options,
      streams: stream,
      compression: compress,
      onProgress: percentDone("Copying"),
    });
    await report(json, { file: options.out, ...result }, [
      `Copied ${plural(result.records, "record")} to ${options.out}.`,
    ]);
    reportDamage(result.problems);
  });
