#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { errorCode, TrackdeckError } from "../../format/error.js";
import { VERSION } from "../version.js";
import { pointOutRepeats } from "./flags.js";
import { EXIT, say } from "./terminal.js";

/** Each is a module in `commands/`. */
const COMMANDS = [
  "serve",
  "record",
  "play",
  "simulate",
  "info",
  "dump",
  "check",
  "recover",
  "copy",
  "archive",
  "import",
  "export",
  "conform",
  "clips",
  "describe",
];

const EXAMPLES = `
Examples:
  trackdeck serve --demo
  trackdeck record --out 12A.vrs --duration 10
  trackdeck play 12A.vrs --loop --remap 1=101
  trackdeck export 12A.vrs --out 12A.jsonl

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 done but with loss or damage.`;

const program = new Command("trackdeck")
  .description("A tape deck for virtual-production stages: record camera tracking, play it back, export it.")
  .version(VERSION)
  .addHelpText("after", EXAMPLES)
  .exitOverride();
// Only the command that was asked for is loaded, which halves the time to start.
const asked = COMMANDS.filter((name) => name === process.argv[2]);
for (const name of asked.length > 0 ? asked : COMMANDS) {
  const { command } = (await import(`./commands/${name}.js`)) as { command: Command };
  program.addCommand(pointOutRepeats(command).exitOverride());
}

// A reader that has seen enough, such as `head`, is no failure. A take must outlive its terminal.
process.stdout.on("error", (error: Error) => {
  if (errorCode(error) !== "EPIPE") say(`Cannot write the output: ${error.message}.`);
  if (!["serve", "record"].includes(program.args[0]!))
    process.exit(errorCode(error) === "EPIPE" ? EXIT.done : EXIT.failed);
});
process.stderr.on("error", () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.usage;
  } else if (error instanceof TrackdeckError) {
    say(error.message);
    process.exitCode = error.kind === "invalid" ? EXIT.usage : EXIT.failed;
  } else {
    throw error;
  }
}
