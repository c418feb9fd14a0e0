import { universeName } from "../../format/dmx/protocols.js";
import type { Stage } from "../../src/stage/stage.js";

/** A stage, for a person. */
export const stageLines = ({ document: { bindings, patch } }: Stage): string[] => [
  ...bindings.map(({ source, device, reports = "head", mount = {}, ipd }) => {
    const offsets = Object.entries({ ...mount, ...(ipd && { ipd }) }).map(([name, value]) => `, ${name} ${value}`);
    return `  Source ${source} is bound to ${device}: it reports the ${reports}${offsets.join("")}`;
  }),
  ...patch.map(
    (light) =>
      `  Light "${light.name}": ${light.device} in mode ${light.mode}, at ${light.address} of ${universeName(light)}`,
  ),
];
