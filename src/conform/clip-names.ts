// What the names that cameras and editors give a clip say about it.

/** A camera's letter, its roll, and perhaps its clip: A003, A003R1AB, A003C001_261221, A003_C001, A_0003C001. */
const CAMERA_ROLL = /^([a-z])(?:_(\d{4})|_?(\d{3}))(?:_?[cl](\d{3})|(?!\d|[a-z]?[\W_]t\d|[a-z](?:[\W_]|$)))/i;
/** As an editor names a clip: 12A-3, 12A/T03. */
export const SLATE_AND_TAKE = /^\d{1,4}[a-z]{0,2}[-_/ ]+(?:t|tk|take ?)?\d{1,3}(?!\d)/i;
/** A shoot that runs past midnight, or a camera on another time zone, is a day out. */
const DAY_MS = 86_400_000;

export interface Roll {
  letter: string;
  roll: number;
  clip: number | undefined;
}

export function rollIn(name: string): Roll | undefined {
  const [, letter, long, short, clip] = CAMERA_ROLL.exec(name) ?? [];
  return letter
    ? { letter: letter.toLowerCase(), roll: Number(long ?? short), clip: clip ? Number(clip) : undefined }
    : undefined;
}

/** In the parts that both have. */
export const rollsAgree = (a: Roll, b: Roll): boolean =>
  a.letter === b.letter && a.roll === b.roll && (a.clip ?? b.clip) === (b.clip ?? a.clip);

/** ARRI, Sony and Canon follow the clip's number with its date. */
export function namesAnotherDay(name: string, date: string): boolean {
  const [, year, month, day] = (rollIn(name) && /[cl]\d{3}_(\d\d)(\d\d)(\d\d)(?!\d)/i.exec(name)) ?? [];
  return Math.abs(Date.parse(`20${year}-${month}-${day}`) - Date.parse(date)) > DAY_MS;
}
