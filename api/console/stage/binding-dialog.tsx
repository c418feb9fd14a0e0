import { useState } from "preact/hooks";
import type { Binding, DescribedDevice, ListedDevice } from "../deck/shapes.js";
import { useFetched } from "../deck/use-fetched.js";
import { Labelled, numberOr } from "../parts/field.js";
import { axesIn, EntryDialog, PLACE, PoseFields, TURN } from "./entry-dialog.js";
import { changeStage, deviceName, devicePath } from "./stage-state.js";

interface BindingDialogProps {
  device: ListedDevice;
  /** Absent for a new one. */
  binding: Binding | undefined;
  onClose: () => void;
}

export function BindingDialog({ device, binding: given, onClose }: BindingDialogProps) {
  const [binding] = useState(given);
  const details = useFetched<DescribedDevice>(devicePath(device.id)).value?.details as { eyes?: unknown[] } | undefined;
  const isHeadset = details?.eyes?.length === 2 || binding?.ipd !== undefined;
  const others = (all: Binding[]) => all.filter(({ source }) => source !== binding?.source);
  const save = (form: Record<string, string>) => {
    const { source = "", reports, ipd } = form;
    const entry = {
      source: numberOr(source),
      device: device.id,
      reports: reports || undefined,
      mount: axesIn(form, [...PLACE, ...TURN]),
      ipd: ipd ? numberOr(ipd) : undefined,
    };
    return changeStage(({ bindings }) => ({ bindings: [...others(bindings), entry] }));
  };
  const removal = binding && {
    name: "Unbind",
    run: () => changeStage(({ bindings }) => ({ bindings: others(bindings) })),
  };
  return (
    <EntryDialog title={`Bind ${deviceName(device)}`} onSave={save} removal={removal} onClose={onClose}>
      <p class="muted">
        From the next take on, the source exports as{" "}
        {isHeadset ? "this headset’s two eyes" : "the camera under this tracker"}.
      </p>
      <div class="fields">
        <Labelled label="Source" class="short">
          <input
            name="source"
            inputMode="numeric"
            required
            autofocus
            autocomplete="off"
            defaultValue={String(binding?.source ?? "")}
          />
        </Labelled>
        {device.kind === "steamvr" && (
          <Labelled label="It sends the pose of">
            <select name="reports">
              <option value="">The head</option>
              <option value="object" selected={binding?.reports === "object"}>
                The raw object
              </option>
            </select>
          </Labelled>
        )}
        {isHeadset && (
          <Labelled label="Wearer’s IPD, m">
            <input name="ipd" inputMode="decimal" placeholder="As its file" defaultValue={String(binding?.ipd ?? "")} />
          </Labelled>
        )}
      </div>
      <PoseFields legend="The sensor as seen from the device: X right, Y forward, Z up" pose={binding?.mount ?? {}} />
    </EntryDialog>
  );
}
