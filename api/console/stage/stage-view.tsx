import "./stage.css";
import { Upload } from "lucide-preact";
import { useState } from "preact/hooks";
import type { CheckedStage, ListedDevice, PatchEntry } from "../deck/shapes.js";
import { useFetched } from "../deck/use-fetched.js";
import { FileButton } from "../parts/buttons.js";
import { SearchBox } from "../parts/field.js";
import { Failure } from "../parts/signs.js";
import { Devices } from "./devices.js";
import { Lights } from "./lights.js";
import { PatchDialog } from "./patch-dialog.js";
import { addStageFiles, stageChanges } from "./stage-state.js";

export function StageView() {
  const { value: stage, error } = useFetched<CheckedStage>("/stage", stageChanges.value);
  const devices = useFetched<{ devices: ListedDevice[] }>("/devices", stageChanges.value).value?.devices;
  const [search, setSearch] = useState("");
  const [edited, edit] = useState<Partial<PatchEntry>>();
  if (!stage || !devices) return <Failure>{error}</Failure>;
  const fixtures = devices.filter(({ kind }) => kind === "ofl");
  // A rig is patched along one line at a time.
  const { protocol, universe, device: lastDevice, mode } = stage.patch.at(-1) ?? {};
  const patchNew = (device = lastDevice) =>
    edit({ device, protocol, universe, mode: device === lastDevice ? mode : undefined });
  return (
    <div class="stack">
      <div class="heading stage-heading">
        <h1>Stage</h1>
        {devices.length + stage.patch.length > 0 && (
          <SearchBox label="Search the stage" placeholder="Light or device" value={search} onInput={setSearch} />
        )}
        <FileButton multiple onFiles={addStageFiles}>
          <Upload />
          Add files
        </FileButton>
      </div>
      <div class="stage">
        <section class="stack" aria-labelledby="lights">
          <Lights stage={stage} fixtures={fixtures} search={search} onEdit={edit} onPatch={() => patchNew()} />
        </section>
        <section class="stack" aria-labelledby="devices">
          <div class="heading">
            <h2 id="devices">Devices</h2>
          </div>
          <Devices devices={devices} stage={stage} search={search} onPatch={patchNew} />
        </section>
      </div>
      {edited && <PatchDialog entry={edited} fixtures={fixtures} onClose={() => edit(undefined)} />}
    </div>
  );
}
