import { basename, dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { Type } from "@sinclair/typebox";
import { TrackdeckError } from "../../../format/error.js";
import { parseTimecode } from "../../../format/timecode.js";
import { Curves } from "../../../src/export/curves.js";
import { EXPORTERS } from "../../../src/export/formats.js";
import { takeStem } from "../../../storage/library/names.js";
import { TakeSchema } from "../../../storage/take/take-schema.js";
import { DEFAULT_PAGE, EditRequest, ExportRequest, NoFields, SamplesRequest, TakesRequest } from "../../requests.js";
import { route } from "../route.js";

/** A download that takes nothing for this long gives up its place. */
const STALLED_DOWNLOAD_MS = 60_000;

export const takeRoutes = [
  route({
    method: "get",
    path: "/takes",
    summary: "Takes, newest first",
    input: TakesRequest,
    output: Type.Object({ takes: Type.Array(TakeSchema), total: Type.Integer() }),
    handle({ deck, input: { limit = DEFAULT_PAGE, offset = 0, timecode, ...filters } }) {
      const label = timecode === undefined ? undefined : parseTimecode(timecode);
      if (timecode !== undefined && !label)
        throw new TrackdeckError("invalid", `"${timecode}" is not a timecode. Write it as 15:04:10:00.`);
      return deck.takes.find({ ...filters, limit, offset, timecode: label });
    },
  }),
  route({
    method: "get",
    path: "/takes/{id}",
    summary: "One take",
    input: NoFields,
    output: TakeSchema,
    handle: ({ deck, parameter }) => deck.takes.get(parameter),
  }),
  route({
    method: "patch",
    path: "/takes/{id}",
    summary: "Change a take's slate, notes, circle or markers, inside its file. It may still be rolling",
    input: EditRequest,
    output: TakeSchema,
    handle: ({ deck, parameter, input }) => deck.takes.edit(parameter, input),
  }),
  route({
    method: "delete",
    path: "/takes/{id}",
    summary: "Move a take to the trash",
    input: NoFields,
    output: TakeSchema,
    handle: ({ deck, parameter }) => deck.takes.trash(parameter),
  }),
  route({
    method: "post",
    path: "/takes/{id}/restore",
    summary: "Bring a take back from the trash",
    input: NoFields,
    output: TakeSchema,
    handle: ({ deck, parameter }) => deck.takes.restore(parameter),
  }),
  route({
    method: "get",
    path: "/takes/{id}/file",
    summary: "The VRS file. Byte ranges are served",
    input: NoFields,
    output: "application/octet-stream",
    async handle({ deck, parameter, response }) {
      const { path } = deck.takes.locate(await deck.takes.get(parameter));
      response
        .attachment(basename(path))
        .sendFile(basename(path), { root: dirname(path), dotfiles: "allow", cacheControl: false });
    },
  }),
  route({
    method: "get",
    path: "/takes/{id}/samples",
    summary: "A window of pose and lens values for plots, thinned so that no spike is lost",
    input: SamplesRequest,
    output: Curves,
    async handle({ deck, parameter, input }) {
      const { path } = deck.takes.locate(await deck.takes.get(parameter));
      return deck.jobs.limited(() => deck.jobs.call("curvesOf", path, input));
    },
  }),
  route({
    method: "get",
    path: "/takes/{id}/export",
    summary: "Export a take",
    input: ExportRequest,
    output: "*/*",
    async handle({ deck, parameter, input: { format = "jsonl", ...part }, response }) {
      const take = await deck.takes.get(parameter);
      const { extension, contentType } = EXPORTERS[format];
      await deck.jobs.export(deck.takes.locate(take).path, { ...part, format }, (pieces) => {
        response
          .attachment(`${takeStem(take)}.${extension}`)
          .type(contentType)
          .setTimeout(STALLED_DOWNLOAD_MS);
        return pipeline(pieces, response);
      });
    },
  }),
];
