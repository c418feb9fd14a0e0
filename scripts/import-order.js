// The ESLint rule that keeps imports pointing one way.
import { dirname, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** Each folder's parts, from the top. A part imports only those after it. `*` is the folder's other loose files. */
const ORDER = {
  "": "api src storage format",
  api: "cli console server http osc hyperdeck settings callers requests library version",
  "api/console": "* shell setup live take handover takes stage reference parts deck",
  src: "deck conform export frames simulate playback record import writer stage ingest network platform runtime",
  "src/platform": "punctual core-division tap current linux windows portable platform",
  "src/export": "* exporters parts faults",
  storage: "library tools take ledger verdict records files turns",
  "format/trackers": "translate protocols message-finder message-counter f4 freed shared",
  format:
    "wording cut-lists plates scene lens devices logs trackers house-timecode opentrackio dmx pcap vrs space time text input grouping bytes error",
};

const stepsTo = (path) =>
  relative(ROOT, path)
    .replace(/\.\w+$/, "")
    .split(sep);

/** Why one file may not import another. Nothing if it may. */
function faultOf(fromPath, toPath) {
  const [from, to] = [stepsTo(fromPath), stepsTo(toPath)];
  const depth = from.findIndex((step, i) => step !== to[i]);
  const folder = from.slice(0, depth).join("/");
  const parts = depth < 0 ? undefined : ORDER[folder]?.split(" ");
  if (!parts) return undefined;
  const rankOf = (steps) => parts.indexOf(parts.includes(steps[depth]) || steps[depth + 1] ? steps[depth] : "*");
  const unplaced = [from, to].find((steps) => rankOf(steps) < 0);
  if (unplaced) return `Give ${unplaced.slice(0, depth + 1).join("/")} its place in scripts/import-order.js.`;
  if (rankOf(from) <= rankOf(to)) return undefined;
  return `${from[depth]} may not import ${to[depth]}. Imports point one way: ${parts.join(" → ")}.`;
}

export const importOrder = {
  meta: { type: "problem", schema: [] },
  create(context) {
    const check = (node) => {
      if (!/^\.\.?\/.*\.js$/.test(node.value)) return;
      const message = faultOf(context.filename, join(dirname(context.filename), node.value));
      if (message) context.report({ node, message });
    };
    // Any relative path to a module counts: an import, a re-export, a type, or a thread's URL.
    return { Literal: check };
  },
};
