import { openVrsFile } from "../../dist/api/library/vrs-node.js";

export async function recordsOf(reader, filter) {
  const records = [];
  for await (const record of reader.records(filter)) records.push(record);
  return records;
}

export async function readVrs(path, filter) {
  const reader = await openVrsFile(path);
  try {
    return { ...reader, records: await recordsOf(reader, filter) };
  } finally {
    await reader.close();
  }
}
