import { setFlagsFromString } from "node:v8";

/**
 * All that is loaded at a start survives, from which V8 would learn to keep tens of megabytes ready in each thread.
 * So a server holds its young heaps at their first size until it is ready.
 */
export function letYoungHeapsGrow(mayGrow: boolean): void {
  // An unknown flag would print an error.
  if (parseInt(process.versions.v8) <= 12) setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
}
