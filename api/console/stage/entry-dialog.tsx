import type { ComponentChildren } from "preact";
import { Dialog } from "../parts/dialog.js";
import { Labelled, numberOr } from "../parts/field.js";
import { Failure } from "../parts/signs.js";
import { useWork } from "../parts/use-work.js";

export const [PLACE, TURN] = [
  ["x", "y", "z"],
  ["pan", "tilt", "roll"],
] as const;
type Axis = (typeof PLACE | typeof TURN)[number];

/** Nothing if they are all empty. Otherwise an empty one is zero. */
export function axesIn(form: Record<string, string>, axes: readonly Axis[]): object | undefined {
  return axes.some((axis) => form[axis])
    ? Object.fromEntries(axes.map((axis) => [axis, numberOr(form[axis] || "0")]))
    : undefined;
}

export const PoseFields = ({ legend, pose }: { legend: string; pose: Partial<Record<Axis, number>> }) => (
  <fieldset class="pose-fields">
    <legend>{legend}</legend>
    {[...PLACE, ...TURN].map((axis) => (
      <Labelled label={`${axis[0]!.toUpperCase()}${axis.slice(1)}, ${axis.length === 1 ? "m" : "°"}`}>
        <input name={axis} placeholder="0" autocomplete="off" defaultValue={String(pose[axis] ?? "")} />
      </Labelled>
    ))}
  </fieldset>
);

interface EntryDialogProps {
  title: string;
  onSave: (form: Record<string, string>) => Promise<unknown>;
  /** Absent for a new entry. */
  removal: { name: string; run: () => Promise<unknown> } | undefined;
  onClose: () => void;
  children: ComponentChildren;
}

/** Edits one binding or one light of the patch. */
export function EntryDialog({ title, onSave, removal, onClose, children }: EntryDialogProps) {
  const { error, run, onSubmit } = useWork();
  return (
    <Dialog title={title} onClose={onClose}>
      <form class="stack" onSubmit={onSubmit((form) => onSave(form).then(onClose))}>
        {children}
        <Failure>{error}</Failure>
        <div class="actions">
          {removal && (
            <button type="button" onClick={() => run(() => removal.run().then(onClose))}>
              {removal.name}
            </button>
          )}
          <button class="primary">Save</button>
        </div>
      </form>
    </Dialog>
  );
}
