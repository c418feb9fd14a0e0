import type { EmbeddedStage } from "../../storage/take/embedded-stage.js";
import { filled, flag } from "./flags.js";

export const stageFlag = () =>
  flag("--stage <folder>", "put this library's stage and device files in the take", filled);

export async function stageToEmbed(folder: string | undefined): Promise<EmbeddedStage | undefined> {
  if (folder === undefined) return undefined;
  const { Stage } = await import("../../src/stage/stage.js");
  return Stage.inFolder(folder).embedded;
}
