// What a fixture file says that DMX does not control.
import { Type, type Static, type TSchema } from "@sinclair/typebox";

export const oneOf = <const T extends string>(...words: T[]) => Type.Unsafe<T>({ enum: words });
const some = <T extends Record<string, TSchema>>(members: T) => Type.Partial(Type.Object(members));

export const Text = Type.String({ minLength: 1 });
export const Colors = Type.Array(Type.String({ pattern: "^#[0-9a-fA-F]{6}$", description: "Write it like #ff8000" }), {
  minItems: 1,
  maxItems: 64,
});
const Day = Type.String({ pattern: "^\\d{4}-\\d\\d-\\d\\d$", description: "Write it like 2024-12-31" });
const Links = Type.Array(Type.String({ pattern: "^(https?|ftp)://" }));
const Positive = Type.Number({ exclusiveMinimum: 0 });
const SizeMm = Type.Array(Type.Number({ minimum: 0 }), { minItems: 3, maxItems: 3 });

/** Millimetres (width, height, depth), kilograms, watts, kelvin and degrees. */
export const Physical = some({
  dimensions: SizeMm,
  weight: Positive,
  power: Positive,
  powerConnectors: Type.Record(Type.String(), oneOf("input only", "output only", "input and output")),
  DMXconnector: Text,
  bulb: some({ type: Text, colorTemperature: Positive, lumens: Positive }),
  lens: some({
    name: Text,
    degreesMinMax: Type.Array(Type.Number({ minimum: 0, maximum: 360 }), { minItems: 2, maxItems: 2 }),
  }),
  matrixPixels: some({ dimensions: SizeMm, spacing: SizeMm }),
});
export type Physical = Static<typeof Physical>;

/** A mode overrides single figures, also inside the bulb, the lens and the pixels. */
export function overridden(base: Physical, own: Physical): Physical {
  const merged = { ...base, ...own };
  for (const part of ["bulb", "lens", "matrixPixels"] as const)
    if (merged[part]) merged[part] = { ...base[part], ...own[part] };
  return merged;
}

const CATEGORIES = oneOf(
  ...["Barrel Scanner", "Blinder", "Color Changer", "Dimmer", "Effect", "Fan", "Flower", "Hazer", "Laser", "Matrix"],
  ...["Moving Head", "Pixel Bar", "Scanner", "Smoke", "Stand", "Strobe", "Other"],
);
const Key = Type.String({ pattern: "^[a-z0-9-]{1,100}$" });

export const FixtureFacts = Type.Object({
  $schema: Text,
  name: Text,
  categories: Type.Array(CATEGORIES, { minItems: 1 }),
  meta: Type.Object({
    authors: Type.Array(Text, { minItems: 1 }),
    createDate: Day,
    lastModifyDate: Day,
    importPlugin: Type.Optional(Type.Object({ plugin: Text, date: Day, comment: Type.Optional(Text) })),
  }),
  ...some({
    shortName: Text,
    comment: Text,
    helpWanted: Text,
    links: some({ manual: Links, productPage: Links, video: Links, other: Links }),
    rdm: Type.Object({ modelId: Type.Integer({ minimum: 0, maximum: 0xffff }), softwareVersion: Type.Optional(Text) }),
    physical: Physical,
    // The website adds these.
    manufacturerKey: Key,
    fixtureKey: Key,
    oflURL: Text,
  }).properties,
});

export const Manufacturer = Type.Object({
  name: Text,
  ...some({ comment: Text, website: Text, rdmId: Type.Integer({ minimum: 1, maximum: 0x7fff }) }).properties,
});
