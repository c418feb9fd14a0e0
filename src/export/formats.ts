import { csv } from "./csv.js";
import type { Exporter } from "./exporter.js";
import { jsonl } from "./jsonl.js";
import { lightsCsv } from "./lights-csv.js";
import { pcap } from "./pcap.js";
import { chan, fbx, glb, usda } from "./scenes.js";
import { stage } from "./stage.js";

export const EXPORTERS = { jsonl, csv, fbx, usda, glb, chan, pcap, "lights-csv": lightsCsv, stage } satisfies Record<
  string,
  Exporter
>;

export type ExportFormat = keyof typeof EXPORTERS;
export const EXPORT_FORMATS = Object.keys(EXPORTERS) as ExportFormat[];
export const extensionOf = (format: ExportFormat): string => EXPORTERS[format].extension ?? format;
export const FRAME_FORMATS = EXPORT_FORMATS.filter((name) => EXPORTERS[name].reads === "frames");
