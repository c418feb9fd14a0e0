import { toUtf8 } from "../bytes.js";

/** The first two bytes tell, with or without a byte-order mark, since JSON begins with ASCII. */
export function encodingOfText([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? "utf-16be" : "utf-8";
}

/** UTF-16 is converted. Anything else passes untouched. */
export function* utf8Chunks(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for (const chunk of chunks) {
    decoder ??= new TextDecoder(encodingOfText(chunk));
    yield decoder.encoding === "utf-8" ? chunk : toUtf8(decoder.decode(chunk, { stream: true }));
  }
}
