// `trackdeck/vrs`, as a browser gets it.
export { TrackdeckError, type ErrorKind } from "../../format/error.js";
export { DataLayout, type LayoutValues, type Piece } from "../../format/vrs/data-layout.js";
export type { Tags } from "../../format/vrs/description.js";
export type { AudioDescription, ImageDescription } from "../../format/vrs/media.js";
export { VrsReader, type RecordFilter, type VrsRecord, type VrsStream } from "../../format/vrs/reader.js";
export type { ContentBlock, RecordFormatDefinition } from "../../format/vrs/record-format.js";
export type { Compression, RecordType } from "../../format/vrs/record-header.js";
export { MemorySink, type ByteSink } from "../../format/vrs/sink.js";
export { blobSource, bytesSource, type ByteSource } from "../../format/vrs/source.js";
export type { StreamDefinition } from "../../format/vrs/stream-definition.js";
export type { StreamId } from "../../format/vrs/stream-id.js";
export { VrsWriter, type NewRecord, type VrsWriterOptions } from "../../format/vrs/writer.js";
export type { Zstd } from "../../format/vrs/zstd.js";
