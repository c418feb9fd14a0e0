import type { Finding } from "../../../storage/records/take.js";

/** Something in an export that needs the user's eye. */
export interface Problem {
  /** Null if it is not one camera's. */
  source: number | null;
  text: string;
  /** The kind of finding that it comes from, if it does. */
  kind?: Finding["kind"];
}

export const framesWords = ({ first, last }: { first: number; last: number }): string =>
  first === last ? `Frame ${first}` : `Frames ${first} to ${last}`;

/** The first of a long list, and a line that counts the rest. @param rest such as "more problems" */
export const firstOfMany = (lines: readonly string[], most: number, rest: string): string[] =>
  lines.length <= most + 1 ? [...lines] : [...lines.slice(0, most), `${lines.length - most} ${rest} are not listed.`];
