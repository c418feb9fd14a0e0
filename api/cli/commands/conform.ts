import { Command, Option } from "commander";
import { conform } from "../../../src/conform/conform.js";
import { DEFAULT_HANDLES } from "../../../src/conform/cut-camera.js";
import type { Picks } from "../../../src/conform/picks.js";
import { writeBundle } from "../../../src/export/parts/bundle.js";
import { FRAME_FORMATS, type ExportFormat } from "../../../src/export/formats.js";
import { strayMapsBeside } from "../../../src/export/stray-maps.js";
import * as flags from "../flags.js";
import { dateFlag, frameFlags, frameOptionsIn } from "../frame-flags.js";
import { sayMapsFirst, type MapFlags } from "../maps-first.js";
import { productionChoiceFlag } from "../production-flags.js";
import { exitOnSignal, report, reportDamage, say, showProgressOf } from "../terminal.js";

interface ConformFlags extends MapFlags {
  dir: string;
  fps?: string;
  pick?: Picks;
  out: string;
  format: ExportFormat;
  production?: string;
  date?: string;
}

function withPick(text: string, before: Picks = {}): Picks {
  const pairs = text.split(/,(?=[^,=]+=)/).map((pair) => /^([^=]+)=(.+)$/s.exec(pair)?.slice(1));
  if (!pairs.every((pair) => pair !== undefined)) throw new Error("Write it as 014=12A/3:B.");
  return { ...before, ...(Object.fromEntries(pairs) as Picks) };
}

export const command = flags
  .withFlags(
    new Command("conform")
      .description("write a camera for each cut of an edit, or for each plate, and a report")
      .argument(
        "<files...>",
        "an EDL, ALE, OpenTimelineIO or Final Cut 7 XML file; or movies, EXR sequences or folders of them",
      ),
    flags.flag("--dir <folder>", "the library of takes", flags.filled, "recordings"),
    flags.flag("--fps <rate>", "the frame rate, for a file that states none, such as an EDL", flags.filled),
    flags.flag("-o, --out <folder>", "where the cameras and the report go", flags.filled).makeOptionMandatory(),
    new Option("--format <format>").choices(FRAME_FORMATS).default("fbx"),
    productionChoiceFlag(),
    dateFlag("look only at the takes of this day"),
    flags.flag(
      "--pick <event=take:camera>",
      "settle a cut, such as 014=12A/3:B; can be repeated",
      flags.addingUp(withPick),
    ),
    flags.overwriteFlag(),
    flags.jsonFlag(),
    ...frameFlags(`${DEFAULT_HANDLES}, and 0 for a plate or pull list`),
  )
  .action(async (paths: string[], given: ConformFlags) => {
    exitOnSignal();
    const { dir, fps, out, format, production, date, pick, overwrite, json } = given;
    const bundle = await conform(paths, dir, {
      ...frameOptionsIn(given),
      fps,
      format,
      production,
      date,
      pick,
    });
    if (!(await sayMapsFirst(() => (given.dryRun ? bundle.rehearse() : bundle.surveyMaps()), out, given))) return;
    showProgressOf("Conforming", bundle);
    const files = await writeBundle(bundle, out, { overwrite, inputs: paths });
    const { events, problems, notes } = bundle;
    problems.push(...(await strayMapsBeside(files, Boolean(given.maps))));
    notes.forEach(say);
    const conformed = events.filter(({ status }) => status === "conformed");
    const wanted = events.filter(({ status }) => status !== "skipped");
    reportDamage(problems);
    await report(json, { events, files, problems, notes }, [
      ...conformed.map(({ id, file, slate, take, source, message }) =>
        `Event ${id}: ${file}, from ${slate} take ${take}, source ${source}. ${message}`.trim(),
      ),
      `Conformed ${conformed.length} of ${wanted.length} cuts. The report is in ${out}.`,
    ]);
  });
