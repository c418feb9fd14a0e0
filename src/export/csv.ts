import { toUtf8 } from "../../format/bytes.js";
import { csvLine, type Cell } from "../../format/csv.js";
import { UNKNOWN_POSE } from "../../format/pose.js";
import { formatTimecode } from "../../format/timecode.js";
import { payloadOf, type CameraFrame } from "../frames/camera-frames.js";
import type { FrameExporter } from "./exporter.js";

const FIXED = [
  "frame",
  "timecode",
  "time",
  "x",
  "y",
  "z",
  "pan",
  "tilt",
  "roll",
  "focal_length",
  "focus_distance",
  "filled",
  "lens_filled",
];
const MAX_COLUMNS = 1000;
const isId = (path: string) => /^(sampleId|sourceId|relatedSampleIds|protocol\.name)/.test(path);

function flatten(value: unknown, path: string, into: Map<string, Cell>): void {
  if (typeof value === "object" && value !== null) {
    for (const key in value) flatten((value as Record<string, unknown>)[key], path ? `${path}.${key}` : key, into);
  } else if (value !== null && !(typeof value === "string" && isId(path))) {
    into.set(path, typeof value === "bigint" ? Number(value) : (value as Cell));
  }
}

/** Every field of the frame's nearest sample, by its path. The lens's are those of the lens's own nearest. */
function fieldsOf({ poseSample, lensSample, filled, lensFilled }: CameraFrame): Map<string, Cell> {
  const fields = new Map<string, Cell>();
  const own = poseSample && payloadOf(poseSample);
  if (own && filled !== "gap") flatten(lensSample ? { ...own, lens: undefined } : own, "", fields);
  fields.delete("lens");
  if (lensSample && lensFilled !== "gap") flatten(payloadOf(lensSample).lens, "lens", fields);
  return fields;
}

export const csv: FrameExporter = {
  reads: "frames",
  contentType: "text/csv; charset=utf-8",
  holds: "one camera",
  conventions: {
    axes: "OpenTrackIO's: right-handed, Z up, Y forward",
    units: "metres",
    rotation: "Degrees: pan about Z, then tilt about X, then roll about Y",
  },
  async *write(frames) {
    // The header must name every field, and any sample may bring a new one.
    const seen = new Set<string>();
    for await (const rows of frames.table.rows()) {
      for (const row of rows)
        for (const path of fieldsOf(row.cameras[0]!).keys()) if (seen.size <= MAX_COLUMNS) seen.add(path);
    }
    if (seen.size > MAX_COLUMNS)
      frames.assumptions.add(`Only the first ${MAX_COLUMNS} fields have a column. The jsonl export has them all.`);
    const columns = [...seen].slice(0, MAX_COLUMNS);
    yield toUtf8(csvLine([...FIXED, ...columns.map((path) => (FIXED.includes(path) ? `sample.${path}` : path))]));
    for await (const rows of frames.rows()) {
      const lines = rows.map(({ frame, timecode, time, cameras: [camera] }) => {
        const { filled, lensFilled } = camera!;
        const { x, y, z, pan, tilt, roll } = filled === "gap" ? UNKNOWN_POSE : camera!.pose;
        const lens = lensFilled === "gap" ? [NaN, NaN] : [camera!.focalLengthMm, camera!.focusDistanceM];
        const fields = fieldsOf(camera!);
        return csvLine([
          frame,
          timecode && formatTimecode(timecode),
          time,
          x,
          y,
          z,
          pan,
          tilt,
          roll,
          ...lens,
          filled,
          lensFilled,
          ...columns.map((path) => fields.get(path)),
        ]);
      });
      yield toUtf8(lines.join(""));
    }
  },
};
