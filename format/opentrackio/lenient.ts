// Values from a payload that may be invalid: each is taken if it is usable, and is unknown if not.
const MAX_TEXT = 1023;

export const text = (value: unknown) =>
  typeof value === "string" && value !== "" ? value.slice(0, MAX_TEXT) : undefined;
export const flag = (value: unknown) => (typeof value === "boolean" ? value : undefined);
export const positive = (value: unknown) => (typeof value === "number" && value > 0 && value < Infinity ? value : NaN);
export const whole = (value: unknown, most = 0xffffffff) =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most ? (value as number) : undefined;
