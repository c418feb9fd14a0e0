// Writes the function that reads one shape of JSON. Code of its own is twice as quick as a loop over a table, since V8
// then knows each member that it stores to. Its source holds only numbers, and none of the sender's text.
import { viewOf } from "../bytes.js";
import { NUMBER, SMALL_INTEGER, type JsonValue } from "./json-value.js";

/** Bytes that have not varied, and the value after them, which has. The last run has none. */
export interface Run {
  steady: Uint8Array;
  value: JsonValue | undefined;
}

/** Nothing if the shape is another. Otherwise it says whether each value is allowed in its place. */
export type ShapeReader = (view: DataView, start: number, end: number) => boolean | undefined;

/** Eight bytes of JSON are never zero as a double, so equal means the same bits. */
const GETTERS = [
  [8, "getFloat64"],
  [4, "getInt32"],
  [1, "getUint8"],
] as const;

function comparing(steady: Uint8Array): string {
  const { length } = steady;
  const [width, getter] = GETTERS.find(([bytes]) => bytes <= length) ?? GETTERS[2];
  const differs = Array.from({ length: Math.ceil(length / width) }, (_, i) => {
    const offset = Math.min(i * width, length - width);
    return ` || view.${getter}(at + ${offset}, true) !== ${viewOf(steady)[getter](offset, true)}`;
  });
  return `if (at + ${length} > end${differs.join("")}) return; at += ${length};`;
}

const reading = (i: number) => `
  if ((at = value${i}.read(view, at, end)) < 0) return;
  if (value${i}.found === ${SMALL_INTEGER}) parent${i}[key${i}] = value${i}.number | 0;
  else if (value${i}.found === ${NUMBER}) parent${i}[key${i}] = value${i}.number;
  if (!value${i}.isAllowed) isAllowed = false;`;

export function readerOf(runs: Run[]): ShapeReader {
  const values = runs.flatMap(({ value }) => value ?? []);
  const source = `"use strict";
    ${values.map((_, i) => `const value${i} = values[${i}], { parent: parent${i}, key: key${i} } = value${i};`).join("")}
    return function readShape(view, at, end) {
      let isAllowed = true;
      ${runs.map(({ steady, value }, i) => comparing(steady) + (value ? reading(i) : "")).join("")}
      return at === end ? isAllowed : undefined;
    };`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see the top of the file
  return (new Function("values", source) as (values: JsonValue[]) => ShapeReader)(values);
}
