import { Type, type Static } from "@sinclair/typebox";
import { MAX_SOURCE } from "../opentrackio/source-number.js";

const FIELDS = ["x", "y", "z", "pan", "tilt", "roll"];

const axis = (fields: string[]) =>
  Type.Unsafe<string>({ type: "string", enum: fields.flatMap((field) => [field, `-${field}`]) });

const lensScale = (unit: string) =>
  Type.Unsafe<number | [number, number][]>({
    type: ["number", "array"],
    exclusiveMinimum: 0,
    items: { type: "array", items: { type: "number", minimum: 0 }, minItems: 2, maxItems: 2 },
    minItems: 2,
    maxItems: 1000,
    description: `${unit} for one count, or a table of [count, ${unit.toLowerCase()}] to interpolate in`,
  });

/** How one make of tracker uses FreeD's fields. */
export const FreedDialect = Type.Partial(
  Type.Object({
    axes: Type.Partial(
      Type.Object(Object.fromEntries(FIELDS.map((it, i) => [it, axis(FIELDS.slice(i < 3 ? 0 : 3).slice(0, 3))]))),
      {
        additionalProperties: false,
        description:
          'For each of FreeD\'s own axes, the field that carries it and its sign, as in {"x": "y", "y": "-x"}',
      },
    ),
    zoom: lensScale("Millimetres"),
    focus: lensScale("Metres"),
  }),
  { additionalProperties: false },
);
export type FreedDialect = Static<typeof FreedDialect>;

export const FreedSettings = Type.Array(
  Type.Object(
    {
      camera: Type.Optional(
        Type.Integer({ minimum: 0, maximum: 255, description: "The camera id. Without one, it is for all others" }),
      ),
      source: Type.Optional(
        Type.Integer({ minimum: 1, maximum: MAX_SOURCE, description: "In place of the camera id" }),
      ),
      ...FreedDialect.properties,
    },
    { additionalProperties: false },
  ),
  { maxItems: 257, description: "How to read FreeD trackers" },
);
export type FreedSettings = Static<typeof FreedSettings>;
