// The element types of DataLayout pieces, and their JavaScript values.
import type { ByteReader, ByteWriter } from "../bytes.js";

type Whole = "char" | `${"" | "u"}int${8 | 16 | 32}_t`;
type Wide = "int64_t" | "uint64_t";
type Dimensions = `${2 | 3 | 4}D${"d" | "f" | "i"}`;

export type FixedType = "Bool" | Whole | Wide | "float" | "double" | `Point${Dimensions}` | `Matrix${Dimensions}`;
export type ElementType = FixedType | "string";

export type ElementValue<T> = T extends "Bool"
  ? boolean
  : T extends "string"
    ? string
    : T extends Wide
      ? bigint
      : T extends `Point${string}`
        ? number[]
        : T extends `Matrix${string}`
          ? number[][]
          : number;

export interface ElementCodec {
  /** Of a string, 0. */
  bytes: number;
  read(reader: ByteReader): unknown;
  /** Throws a TypeError that says what the value should be. */
  write(writer: ByteWriter, value: unknown): void;
}

function scalar<T>(
  bytes: number,
  expected: string,
  fits: (value: unknown) => boolean,
  get: (view: DataView, at: number) => T,
  set: (view: DataView, at: number, value: T) => void,
): ElementCodec {
  return {
    bytes,
    read: (reader) => get(reader.view, reader.skip(bytes)),
    write(writer, value) {
      if (!fits(value)) throw new TypeError(expected);
      const at = writer.reserve(bytes);
      set(writer.view, at, value as T);
    },
  };
}

function whole(name: `${"Int" | "Uint"}${8 | 16 | 32}`): ElementCodec {
  const bits = Number(name.replace(/\D+/, ""));
  const least = name.startsWith("U") ? 0 : -(2 ** (bits - 1));
  const most = least + 2 ** bits - 1;
  return scalar(
    bits / 8,
    `a whole number from ${least} to ${most}`,
    (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
    (view, at) => view[`get${name}`](at, true),
    (view, at, value) => view[`set${name}`](at, value, true),
  );
}

const wide = (name: "Int" | "Uint") =>
  scalar(
    8,
    "a bigint that fits in 64 bits",
    (value) => typeof value === "bigint" && BigInt[`as${name}N`](64, value) === value,
    (view, at) => view[`getBig${name}64`](at, true),
    (view, at, value) => view[`setBig${name}64`](at, value, true),
  );

const real = (bits: 32 | 64) =>
  scalar(
    bits / 8,
    "a number",
    (value) => typeof value === "number",
    (view, at) => view[`getFloat${bits}`](at, true),
    (view, at, value) => view[`setFloat${bits}`](at, value, true),
  );

export function arrayOf(element: ElementCodec, count: number): ElementCodec {
  return {
    bytes: element.bytes * count,
    read: (reader) => Array.from({ length: count }, () => element.read(reader)),
    write(writer, value) {
      if (!Array.isArray(value) || value.length !== count) throw new TypeError(`a list of ${count}`);
      for (const item of value) element.write(writer, item);
    },
  };
}

export const STRING: ElementCodec = {
  bytes: 0,
  read: (reader) => reader.string(),
  write(writer, value) {
    if (typeof value !== "string") throw new TypeError("text");
    writer.string(value);
  },
};

export const ELEMENT_CODECS = new Map<string, ElementCodec>([
  [
    "Bool",
    scalar(
      1,
      "true or false",
      (value) => typeof value === "boolean",
      (view, at) => view.getUint8(at) !== 0,
      (view, at, value) => view.setUint8(at, Number(value)),
    ),
  ],
  ["char", whole("Int8")],
  ["int8_t", whole("Int8")],
  ["uint8_t", whole("Uint8")],
  ["int16_t", whole("Int16")],
  ["uint16_t", whole("Uint16")],
  ["int32_t", whole("Int32")],
  ["uint32_t", whole("Uint32")],
  ["int64_t", wide("Int")],
  ["uint64_t", wide("Uint")],
  ["float", real(32)],
  ["double", real(64)],
  ["string", STRING],
]);
for (const n of [2, 3, 4]) {
  for (const [suffix, element] of Object.entries({ d: real(64), f: real(32), i: whole("Int32") })) {
    ELEMENT_CODECS.set(`Point${n}D${suffix}`, arrayOf(element, n));
    ELEMENT_CODECS.set(`Matrix${n}D${suffix}`, arrayOf(arrayOf(element, n), n));
  }
}
