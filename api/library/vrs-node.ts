// `trackdeck/vrs` in Node: the same, with files and zstd.
export * from "./vrs.js";
export { createVrsFile, openVrsFile } from "../../storage/files/vrs-file.js";
export { loadZstd } from "../../storage/files/zstd-codec.js";
