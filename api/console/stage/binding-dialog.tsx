import { useState } from "preact/hooks";
import type { Binding, ListedDevice } from "../deck/shapes.js";
import { Labelled, numberOr } from "../parts/field.js";
import { axesIn, EntryDialog, PLACE, PoseFields, TURN } from "./entry-dialog.js";
import { changeStage, deviceName } from "./stage-state.js";

interface BindingDialogProps {
  device: ListedDevice;
  /** Absent for a new one. */
  binding: Binding | undefined;
  onClose: () => void;
}

export function BindingDialog({ device, binding: given, onClose }: BindingDialogProps) {
  const [binding] = useState(given);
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
        From the next take on, the source exports as the camera under this tracker, or as this headset’s two eyes.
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
        <Labelled label="Headset’s IPD, m">
          <input name="ipd" inputMode="decimal" placeholder="As its file" defaultValue={String(binding?.ipd ?? "")} />
        </Labelled>
      </div>
      <PoseFields legend="The sensor as seen from the device: X right, Y forward, Z up" pose={binding?.mount ?? {}} />
    </EntryDialog>
  );
}
