// Each contender runs in a process of its own, so that none inherits another's heap or compiled code.
import { fileURLToPath } from "node:url";
import { start } from "../support/program.js";

const PATIENCE_MS = 900_000;

export const contenderFile = (name) => fileURLToPath(new URL(`contenders/${name}`, import.meta.url));

/** Runs a program to its end. Gives what it printed, and the seconds from its start. */
export async function finished(command, args) {
  const began = performance.now();
  const { code, stdout, stderr } = await start(command, args, { timeout: PATIENCE_MS }).exited;
  if (code !== 0) throw new Error(`${command} ${args.join(" ")} failed: ${stderr}`);
  return { stdout, stderr, seconds: (performance.now() - began) / 1000 };
}

export function mustEqual(what, found, expected) {
  if (found !== expected) throw new Error(`${what}: ${found}, not ${expected}.`);
}
