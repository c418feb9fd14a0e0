import { extname } from "node:path";
import { Command, Option } from "commander";
import { TrackdeckError } from "../../../format/error.js";
import { checkedSource } from "../../../format/opentrackio/source-number.js";
import { TakeExport } from "../../../src/export/export-take.js";
import { EXPORT_FORMATS, EXPORTERS, type ExportFormat } from "../../../src/export/formats.js";
import type { PartRequest } from "../../../src/export/take-part.js";
import { writePieces } from "../../../storage/files/whole-file.js";
import { plural } from "../../../storage/verdict/findings.js";
import * as flags from "../flags.js";
import { exitOnSignal, output, percentDone, report, reportDamage } from "../terminal.js";

interface ExportFlags extends PartRequest {
  out: string;
  format?: ExportFormat;
  overwrite?: boolean;
  json?: boolean;
}

function formatOf(out: string): ExportFormat {
  const format = EXPORT_FORMATS.find((name) => `.${EXPORTERS[name].extension}` === extname(out).toLowerCase());
  if (format) return format;
  throw new TrackdeckError(
    "invalid",
    `"${out}" does not say which format is wanted. Pass --format with one of: ${EXPORT_FORMATS.join(", ")}.`,
  );
}

export const command = flags
  .withFlags(
    new Command("export").description("export a take for other programs").argument("<file>", "the take"),
    flags.outFlag("the file to write, or - for stdout"),
    new Option("--format <format>", "jsonl is one sample a line, as received (default: by the extension)").choices(
      EXPORT_FORMATS,
    ),
    flags.flag("--source <n>", "only this source", checkedSource),
    new Option("--stream <id>", "only this stream, such as 371-2").conflicts("source"),
    flags.flag("--from <position>", "seconds (12.5) or a timecode (15:04:10:00); inclusive", flags.position),
    flags.flag("--to <position>", "the same, for the end; inclusive", flags.position),
    flags.overwriteFlag(),
    flags.jsonFlag(),
  )
  .action(async (path: string, { out, format = formatOf(out), overwrite, json, ...part }: ExportFlags) => {
    exitOnSignal();
    const job = await TakeExport.open(path, { ...part, format });
    const onProgress = percentDone("Exporting");
    async function* pieces() {
      for await (const piece of job.pieces) {
        yield piece;
        onProgress(job.progress);
      }
    }
    try {
      if (out === "-") for await (const piece of pieces()) await output(piece);
      else await writePieces({ path: out, overwrite, inputs: [path] }, pieces());
    } finally {
      await job.close();
    }
    const { samples, damage } = job;
    if (out !== "-")
      await report(json, { file: out, format, samples, problems: damage }, [
        `Wrote ${plural(samples, "sample")} to ${out}.`,
      ]);
    reportDamage(damage);
  });
