import { Ajv, type ErrorObject, type ValidateFunction } from "ajv";
import type { Rule } from "./json-value.js";
import { isObject, type Payload } from "./payload.js";
import { SAMPLE_SCHEMA, type Sample } from "./sample.js";

/** The schema is our own, and checking it against JSON Schema's would add a third to the time that compiling takes. */
const OPTIONS = { validateSchema: false, meta: false };

// Compiled on first use: that takes tens of milliseconds, and many commands never validate.
let quick: ValidateFunction | undefined;
let thorough: ValidateFunction | undefined;
let quickAjv: Ajv | undefined;
const byRules = new Map<string, ValidateFunction>();

/** Whether a value is valid OpenTrackIO 1.0.1. `sampleProblems` says why it is not. */
export function isValidSample(value: unknown): value is Sample {
  quick ??= quickly(SAMPLE_SCHEMA);
  return quick(value) || (quick.errors?.[0]?.keyword === "maxLength" && errorsOf(value).length === 0);
}

/** Counting a text's characters is half the cost, and its length in UTF-16 differs only for one that seems too long. */
const quickly = (schema: object) =>
  (quickAjv ??= new Ajv({ ...OPTIONS, unicode: false, logger: false })).compile(schema);

interface Schema {
  type?: string;
  properties?: Record<string, Schema>;
  items?: Schema;
  minimum?: number;
  exclusiveMinimum?: 0;
  maximum?: number;
}

/** What is surely valid at the end of these keys. A place that the spec leaves open takes anything. */
export function ruleAt(path: readonly (string | number)[]): Rule {
  const within = ({ properties = {}, items }: Schema, key: string | number): Schema =>
    (typeof key === "number" ? items : Object.hasOwn(properties, key) && properties[key]) || {};
  const schema = path.reduce(within, SAMPLE_SCHEMA as unknown as Schema);
  const { type = "number", minimum = -Infinity, exclusiveMinimum, maximum = Infinity } = schema;
  const text = JSON.stringify(schema);
  const allows = byRules.get(text) ?? quickly(schema);
  byRules.set(text, allows);
  const least = exclusiveMinimum === 0 ? Number.MIN_VALUE : minimum;
  const isWhole = type === "integer";
  return { least: isWhole || type === "number" ? least : Infinity, most: maximum, isWhole, allows };
}

function errorsOf(value: unknown): ErrorObject[] {
  thorough ??= new Ajv({ ...OPTIONS, allErrors: true }).compile(SAMPLE_SCHEMA);
  return thorough(value) ? [] : thorough.errors!;
}

function pathOf({ instancePath, keyword, params }: ErrorObject): string[] {
  const path = instancePath.split("/").slice(1);
  return keyword === "additionalProperties" ? [...path, params.additionalProperty as string] : path;
}

/** Each way in which a value departs from OpenTrackIO 1.0.1, such as `lens.fStop must be > 0`. */
export function sampleProblems(value: unknown): string[] {
  return errorsOf(value).map((error) => {
    const field = pathOf(error).join(".").slice(0, 100) || "the sample";
    if (error.keyword === "additionalProperties") return `${field} is not in the spec`;
    if (error.keyword === "enum")
      return `${field} must be one of ${(error.params.allowedValues as string[]).join(", ")}`;
    return error.keyword === "pattern" ? `${field} is not written as the spec requires` : `${field} ${error.message}`;
  });
}

/** Removes from `payload` whatever keeps it from being valid, and nothing else. */
export function pruneToValid(payload: Payload): Sample {
  // Removing a required member makes its parent invalid, so each round works one level up.
  while (!isValidSample(payload)) {
    const places = errorsOf(payload).map((error) => {
      let path = pathOf(error);
      // A list's items only mean something together.
      if (/^\d+$/.test(path.at(-1)!) && error.keyword !== "additionalProperties") path = path.slice(0, -1);
      const parent = path.slice(0, -1).reduce<unknown>((value, key) => (value as Payload)[key], payload);
      return { parent, key: path.at(-1)! };
    });
    for (const { parent, key } of places) if (isObject(parent)) delete parent[key];
  }
  return payload;
}
