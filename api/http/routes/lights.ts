import { Type } from "@sinclair/typebox";
import { LiveLights, liveLights } from "../../../src/stage/live-lights.js";
import { route } from "../route.js";

export const lightsRoutes = [
  route({
    method: "get",
    path: "/lights",
    summary: "Who drives each recorded universe, and what each patched fixture is doing",
    input: Type.Partial(Type.Object({ levels: Type.Boolean({ description: "Add each universe's merged levels" }) }), {
      additionalProperties: false,
    }),
    output: LiveLights,
    handle: async ({ deck, input }) =>
      liveLights(await deck.ingest.call("universes"), deck.stage.current, input.levels === true),
  }),
];
