// As much of OpenAPI and JSON Schema as the deck's own document uses.

export interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  enum?: string[];
  const?: unknown;
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  patternProperties?: Record<string, Schema>;
  required?: string[];
  minimum?: number;
  maximum?: number;
}

type Content = Record<string, { schema?: Schema }>;

export interface Operation {
  summary: string;
  parameters: { name: string; in: string; required?: boolean; schema: Schema }[];
  requestBody?: { description?: string; content: Content };
  responses: { 200: { content: Content } };
}

export interface OpenApi {
  info: { version: string };
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

export const refName = ({ $ref }: Schema): string | undefined => $ref?.split("/").at(-1);

export function typeOf(schema: Schema): string {
  const { type, anyOf, items, patternProperties, minimum, maximum } = schema;
  if (anyOf) return [...new Set(anyOf.map(typeOf))].join(" or ");
  if (schema.enum) return schema.enum.join(" | ");
  if (items) return `list of ${typeOf(items)}`;
  if (patternProperties) return `map of ${Object.values(patternProperties).map(typeOf).join()}`;
  const range = minimum !== undefined && maximum !== undefined && maximum < 1e6 ? `, ${minimum} to ${maximum}` : "";
  return refName(schema) ?? [type ?? "any"].flat().join(" or ") + range;
}

export interface Member {
  name: string;
  schema: Schema;
  required: boolean;
}

/** Every member at any depth, named as `verdict.findings[].kind`. Named schemas are listed on their own. */
export function membersOf(schema: Schema, path = ""): Member[] {
  const inner = [
    ...(schema.anyOf ?? []).flatMap((option) => membersOf(option, path)),
    ...(schema.items ? membersOf(schema.items, `${path}[]`) : []),
    ...Object.entries(schema.properties ?? {}).flatMap(([key, member]) => {
      const name = path ? `${path}.${key}` : key;
      return [
        { name, schema: member, required: !path && schema.required?.includes(key) === true },
        ...membersOf(member, name),
      ];
    }),
  ];
  return [...new Map(inner.map((member) => [member.name, member])).values()];
}
