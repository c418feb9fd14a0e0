import type { Exporter } from "./exporter.js";
import { jsonl } from "./jsonl.js";

export const EXPORTERS = { jsonl } satisfies Record<string, Exporter>;

export type ExportFormat = keyof typeof EXPORTERS;
export const EXPORT_FORMATS = Object.keys(EXPORTERS) as ExportFormat[];
