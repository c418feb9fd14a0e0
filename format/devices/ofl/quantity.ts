import { shown, type Place } from "./place.js";

/** A keyword, like a percentage, is relative: it says nothing of hertz or degrees. A bare number has the unit "". */
export interface Quantity {
  value: number;
  unit: string;
  keyword?: string;
}

/** A quantity across a capability's DMX range, in one unit. A step has equal ends. */
export type Span = readonly [start: Quantity, end: Quantity];

const entity = (units: string[], keywords: Record<string, number> = {}) => ({
  units,
  keywords: new Map(Object.entries(keywords)),
});

/** Each kind of quantity, with its units and the percentage that each keyword stands for. */
const ENTITIES = {
  speed: entity(["Hz", "bpm", "%"], { "fast reverse": -100, "slow reverse": -1, stop: 0, slow: 1, fast: 100 }),
  spin: entity(["Hz", "rpm", "%"], { "fast CCW": -100, "slow CCW": -1, stop: 0, "slow CW": 1, "fast CW": 100 }),
  time: entity(["s", "ms", "%"], { instant: 0, short: 1, long: 100 }),
  distance: entity(["m", "%"], { near: 1, far: 100 }),
  brightness: entity(["lm", "%"], { off: 0, dark: 1, bright: 100 }),
  temperature: entity(["K", "%"], { warm: -100, CTO: -100, default: 0, cold: 100, CTB: 100 }),
  fog: entity(["m^3/min", "%"], { off: 0, weak: 1, strong: 100 }),
  turn: entity(["deg", "%"]),
  beam: entity(["deg", "%"], { closed: 0, narrow: 1, wide: 100 }),
  across: entity(["deg", "%"], { left: -100, center: 0, right: 100 }),
  down: entity(["deg", "%"], { top: -100, center: 0, bottom: 100 }),
  // The format's document calls no swing "off", and its schema "closed".
  swing: entity(["deg", "%"], { off: 0, closed: 0, narrow: 1, wide: 100 }),
  parameter: entity(["", "%"], {
    ...{ off: 0, instant: 0, low: 1, slow: 1, small: 1, short: 1 },
    ...{ high: 100, fast: 100, big: 100, long: 100 },
  }),
  slot: entity([""]),
  percent: entity(["%"], { off: 0, low: 1, high: 100 }),
  insertion: entity(["%"], { out: 0, in: 100 }),
  iris: entity(["%"], { closed: 0, open: 100 }),
};
export type Entity = keyof typeof ENTITIES;

export function readQuantity(place: Place, kind: Entity): Quantity | undefined {
  if (!place.given) return undefined;
  const { units, keywords } = ENTITIES[kind];
  const text = typeof place.value === "number" || typeof place.value === "string" ? String(place.value) : "";
  const percent = keywords.get(text);
  if (percent !== undefined) return { value: percent, unit: "%", keyword: text };
  const [, digits, unit = ""] = /^(-?\d{1,15}(?:\.\d{1,20})?) ?(\D.{0,8})?$/.exec(text) ?? [];
  if (digits && units.includes(unit)) return { value: Number(digits), unit };
  const forms = [...units.map((it) => (it ? `a number with ${it}` : "a number")), ...keywords.keys()];
  return place.warn(`cannot be ${shown(place.value)}, and is not used. It takes ${forms.join(", ")}.`);
}

const BASE_UNITS: Record<string, [unit: string, per: number]> = { ms: ["s", 1000], bpm: ["Hz", 60], rpm: ["Hz", 60] };

function inBaseUnit(quantity: Quantity): Quantity {
  const base = BASE_UNITS[quantity.unit];
  return base ? { value: quantity.value / base[1], unit: base[0] } : quantity;
}

/** Two ends in one unit, if they have one in common. Zero is zero in any. */
export function spanOf(start: Quantity, end: Quantity): Span | undefined {
  if (start.unit === end.unit) return [start, end];
  if (start.value === 0 && start.unit === "%" && end.unit !== "K") return [{ ...start, unit: end.unit }, end];
  if (end.value === 0 && end.unit === "%" && start.unit !== "K") return [start, { ...end, unit: start.unit }];
  const [from, to] = [inBaseUnit(start), inBaseUnit(end)];
  return from.unit === to.unit ? [from, to] : undefined;
}

export function quantityAt([start, end]: Span, share: number): Quantity {
  if (share === 0 || start.value === end.value) return start;
  return share === 1 ? end : { value: start.value + (end.value - start.value) * share, unit: start.unit };
}

export const quantityText = ({ value, unit, keyword }: Quantity): string =>
  keyword ?? `${Number(value.toFixed(2))}${unit === "deg" ? "°" : unit === "%" || unit === "" ? unit : ` ${unit}`}`;
