import { fileURLToPath } from "node:url";
import express, { type RequestHandler } from "express";

/** Nothing inline, nothing from elsewhere, and no way to turn a string into markup. */
export const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "font", "connect"].map((kind) => `${kind}-src 'self'`),
  ...["base-uri", "form-action", "frame-ancestors", "trusted-types"].map((name) => `${name} 'none'`),
  "require-trusted-types-for 'script'",
].join("; ");

/** The built console. It holds nothing of the deck's, so it needs no token. */
export const consoleFiles: RequestHandler = express.static(fileURLToPath(new URL("../../console", import.meta.url)), {
  redirect: false,
  setHeaders: (response) => response.setHeader("Cache-Control", "no-cache"),
});
