import { useState } from "preact/hooks";
import type { DescribedDevice, FixtureSummary, ListedDevice, PatchEntry } from "../deck/shapes.js";
import { useFetched } from "../deck/use-fetched.js";
import { Labelled, numberOr } from "../parts/field.js";
import { PROTOCOL_NAMES } from "../parts/words.js";
import { axesIn, EntryDialog, PLACE, PoseFields, TURN } from "./entry-dialog.js";
import { changeStage, deviceName, devicePath } from "./stage-state.js";

interface PatchDialogProps {
  /** The light to edit, or what is known of a new one. */
  entry: Partial<PatchEntry>;
  fixtures: ListedDevice[];
  onClose: () => void;
}

export function PatchDialog({ entry, fixtures, onClose }: PatchDialogProps) {
  const [device, setDevice] = useState(entry.device ?? fixtures[0]?.id ?? "");
  const isKnown = fixtures.some(({ id }) => id === device);
  const described = useFetched<DescribedDevice>(isKnown ? devicePath(device) : undefined).value;
  const modes = described?.id === device ? (described.details as FixtureSummary).modes : [];
  // A spreadsheet may give only the start of a mode's name.
  const ownMode = device === entry.device && !modes.some(({ name }) => name === entry.mode) ? entry.mode : undefined;
  const isNew = entry.name === undefined;

  const replaceWith = (...entries: object[]) =>
    changeStage(({ patch }) => {
      const index = isNew ? patch.length : patch.findIndex((it) => JSON.stringify(it) === JSON.stringify(entry));
      if (index < 0) throw new Error("Someone else has changed this light meanwhile. Close this, and open it again.");
      return { patch: (patch as object[]).toSpliced(index, 1, ...entries) };
    });
  const save = (form: Record<string, string>) => {
    const { name, mode, protocol, universe = "", address = "" } = form;
    const place = { protocol, universe: numberOr(universe), address: numberOr(address) };
    return replaceWith({ name, device, mode, ...place, position: axesIn(form, PLACE), rotation: axesIn(form, TURN) });
  };
  return (
    <EntryDialog
      title={isNew ? "Patch a light" : "Edit the light"}
      onSave={save}
      removal={isNew ? undefined : { name: "Unpatch", run: () => replaceWith() }}
      onClose={onClose}
    >
      <div class="fields">
        <Labelled label="Name">
          <input name="name" required autofocus autocomplete="off" defaultValue={entry.name} />
        </Labelled>
        <Labelled label="Fixture">
          <select value={device} onChange={(event) => setDevice(event.currentTarget.value)}>
            {!isKnown && <option value={device}>{device} (no file yet)</option>}
            {fixtures.map((it) => (
              <option value={it.id}>{deviceName(it)}</option>
            ))}
          </select>
        </Labelled>
      </div>
      <Labelled label="Mode">
        <select key={`${device} ${modes.length}`} name="mode" required>
          {ownMode && <option>{ownMode}</option>}
          {modes.map(({ name, channels }) => (
            <option value={name} selected={name === entry.mode}>
              {name} · {channels.length} ch
            </option>
          ))}
        </select>
      </Labelled>
      <div class="fields thirds">
        <Labelled label="Protocol">
          <select name="protocol">
            {Object.entries(PROTOCOL_NAMES).map(([protocol, name]) => (
              <option value={protocol} selected={protocol === entry.protocol}>
                {name}
              </option>
            ))}
          </select>
        </Labelled>
        <Labelled label="Universe">
          <input name="universe" inputMode="numeric" required defaultValue={String(entry.universe ?? 1)} />
        </Labelled>
        <Labelled label="Address">
          <input name="address" inputMode="numeric" required defaultValue={String(entry.address ?? "")} />
        </Labelled>
      </div>
      <PoseFields
        legend="Where it hangs, if it is to be exported as a light"
        pose={{ ...entry.position, ...entry.rotation }}
      />
    </EntryDialog>
  );
}
