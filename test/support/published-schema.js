import { Ajv2020 } from "ajv/dist/2020.js";
import { readJson } from "./needs.js";

/** SMPTE's own schema, compiled. */
export const publishedValidator = () => new Ajv2020({ strict: false }).compile(readJson("opentrackio/schema.json"));
