import { Command } from "commander";
import { recoverFile } from "../../../storage/tools/recover.js";
import { plural } from "../../../storage/verdict/findings.js";
import { jsonFlag } from "../flags.js";
import { EXIT, percentDone, report } from "../terminal.js";

export const command = new Command("recover")
  .description("repair an unfinished or damaged VRS file in place; what is cut off is kept beside it")
  .argument("<file>")
  .addOption(jsonFlag())
  .action(async (path: string, { json }: { json?: boolean }) => {
    const result = await recoverFile(path, { onProgress: percentDone("Reading") });
    const { changed, records, keptAside } = result;
    await report(json, { file: path, ...result }, [
      `${path} ${changed ? "is recovered" : "needs no recovery"}: ${plural(records, "record")}.`,
      ...(keptAside ? [`The bytes cut from its end are in ${keptAside}.`] : []),
    ]);
    if (keptAside) process.exitCode = EXIT.damaged;
  });
