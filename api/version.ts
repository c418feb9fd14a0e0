import { createRequire } from "node:module";

export const VERSION = (createRequire(import.meta.url)("trackdeck/package.json") as { version: string }).version;
