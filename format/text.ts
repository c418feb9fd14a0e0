// Text files as people save them.
import { getNodeValue, parseTree, printParseErrorCode, visit, type ParseError } from "jsonc-parser";
import { TrackdeckError } from "./error.js";

/** UTF-8 or UTF-16, with or without a byte-order mark. Anything else would be a guess, and is refused. */
export function decodeText(bytes: Uint8Array, what: string): string {
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const encoding = littleEndian ? "utf-16le" : bigEndian ? "utf-16be" : "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    // Reported below.
  }
  throw new TrackdeckError("invalid", `${what} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
}

const MAX_JSON_DEPTH = 64;

/** JSON with comments and trailing commas. A mistake is reported with its line. */
export function parseRelaxedJson(text: string, what: string): unknown {
  // The parser recurses, and a visitor is told of each level before it goes down.
  const levels: Set<string>[] = [];
  const down = () => {
    if (levels.push(new Set()) > MAX_JSON_DEPTH)
      throw new TrackdeckError("invalid", `${what} is nested over ${MAX_JSON_DEPTH} deep.`);
  };
  const up = () => void levels.pop();
  const onObjectProperty = (key: string, _offset: number, _length: number, line: number) => {
    if (levels.at(-1)!.has(key))
      throw new TrackdeckError(
        "invalid",
        `${what} gives "${key.slice(0, 60)}" twice, again at line ${line + 1}. Give it once.`,
      );
    levels.at(-1)!.add(key);
  };
  visit(text, { onObjectBegin: down, onArrayBegin: down, onObjectEnd: up, onArrayEnd: up, onObjectProperty });
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [error] = errors;
  if (!error) return tree ? getNodeValue(tree) : {};
  const lines = text.slice(0, error.offset).split(/\r\n?|\n/);
  const cause = printParseErrorCode(error.error)
    .replace(/\B[A-Z]/g, " $&")
    .toLowerCase();
  const place = `line ${lines.length}, column ${lines.at(-1)!.length + 1}`;
  throw new TrackdeckError("invalid", `${what} is not valid JSON: ${cause} at ${place}.`);
}
