import { Decoder, Encoder } from "cbor-x";
import { concatBytes, viewOf } from "../bytes.js";

// cbor-x's defaults write record tags that other decoders reject.
const encoder = new Encoder({ useRecords: false, variableMapSize: true });
const decoder = new Decoder({ useRecords: false, mapsAsObjects: true, copyBuffers: true });

const [BYTES, TEXT, ARRAY, MAP, TAG] = [2, 3, 4, 5, 6];
const INDEFINITE = 31;
const BREAK = 0xff;

/**
 * Checks every length and the depth, and takes the tags out. cbor-x would act on tags from the network: some build
 * objects, and some refer to other values, which lets a small payload grow without bound. Without its tag a set is
 * a list, as in the version field of 1.0.0 senders. Strings sent in pieces, which cbor-x refuses, are joined.
 */
function scan(bytes: Uint8Array, maxDepth: number): { untagged: Uint8Array; length: number } {
  const view = viewOf(bytes);
  const kept: Uint8Array[] = [];
  let [at, keptFrom] = [0, 0];

  const argument = (info: number): number => {
    if (info < 24) return info;
    if (info > 27) throw new SyntaxError("reserved CBOR length");
    const start = at;
    at += 1 << (info - 24);
    if (info === 24) return view.getUint8(start);
    if (info === 25) return view.getUint16(start);
    return info === 26 ? view.getUint32(start) : view.getUint32(start) * 2 ** 32 + view.getUint32(start + 4);
  };

  const joinPieces = (major: number): void => {
    const head = Uint8Array.of((major << 5) | 26, 0, 0, 0, 0);
    kept.push(bytes.subarray(keptFrom, at - 1), head);
    let total = 0;
    for (let first; (first = view.getUint8(at++)) !== BREAK;) {
      if (first >> 5 !== major) throw new SyntaxError("a CBOR string with a piece of another type");
      const length = argument(first & 31);
      if (length > 0) kept.push(bytes.subarray(at, (at += length)));
      total += length;
    }
    viewOf(head).setUint32(1, total);
    keptFrom = at;
  };

  const item = (depth: number): void => {
    while (view.getUint8(at) >> 5 === TAG) {
      kept.push(bytes.subarray(keptFrom, at));
      argument(view.getUint8(at++) & 31);
      keptFrom = at;
    }
    const head = view.getUint8(at++);
    const [major, info] = [head >> 5, head & 31];
    if (info === INDEFINITE && (major === BYTES || major === TEXT)) {
      joinPieces(major);
    } else if (major !== ARRAY && major !== MAP) {
      const value = argument(info);
      if (major === BYTES || major === TEXT) at += value;
    } else if (depth > maxDepth) {
      throw new TooDeep();
    } else if (info === INDEFINITE) {
      while (view.getUint8(at) !== BREAK) item(depth + 1);
      at++;
    } else {
      for (let left = argument(info) * (major === MAP ? 2 : 1); left > 0; left--) item(depth + 1);
    }
  };

  item(1);
  if (at > bytes.length) throw new RangeError("CBOR cut short");
  const rest = bytes.subarray(keptFrom, at);
  return { untagged: kept.length === 0 ? rest : concatBytes([...kept, rest]), length: at };
}

export class TooDeep extends Error {}

/** The length of the item that `bytes` begins with. */
export function cborItemLength(bytes: Uint8Array, maxDepth: number): number | "cut-short" | "invalid" {
  try {
    return scan(bytes, maxDepth).length;
  } catch (error) {
    return (error as Error).name === "RangeError" ? "cut-short" : "invalid";
  }
}

/** Turns what only CBOR can say into what JSON would say. Integers past 2^53 stay bigints. */
function likeJson(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value !== "object" || value === null) return value ?? null;
  if (ArrayBuffer.isView(value)) return Array.from(value as Uint8Array);
  const members = value as Record<string, unknown>;
  for (const key in members) {
    const type = typeof members[key];
    if (type !== "number" && type !== "string") members[key] = likeJson(members[key]);
  }
  return value;
}

export const decodeCbor = (bytes: Uint8Array, maxDepth: number): unknown =>
  likeJson(decoder.decode(scan(bytes, maxDepth).untagged));

/** JSON can spell half of a surrogate pair. cbor-x would write it as invalid UTF-8, which strict receivers refuse. */
const wellFormed = (text: string) => text.replace(/\p{Surrogate}/gu, "\ufffd");

/** cbor-x writes whole numbers past 32 bits as floats, and `undefined` as a byte that Mo-Sys rejects. */
function forEncoding(value: unknown): unknown {
  if (typeof value === "string") return wellFormed(value);
  if (typeof value === "number")
    return Number.isSafeInteger(value) && Math.abs(value) > 0x7fffffff ? BigInt(value) : value;
  if (typeof value !== "object" || value === null) return value ?? null;
  if (Array.isArray(value)) return value.map(forEncoding);
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, member]) =>
      member === undefined ? [] : [[wellFormed(key), forEncoding(member)]],
    ),
  );
}

/** No tags, text keys, whole numbers as integers and the rest as 64-bit floats: what every known receiver reads. */
export const encodeCbor = (value: unknown): Uint8Array => Uint8Array.from(encoder.encode(forEncoding(value)));
