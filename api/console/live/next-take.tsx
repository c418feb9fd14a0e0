import { HardDrive } from "lucide-preact";
import { recorderChanges, status, takeChanges } from "../deck/connection.js";
import type { RecorderState } from "../deck/shapes.js";
import { useFetched } from "../deck/use-fetched.js";
import { Field, numberOr, Switch } from "../parts/field.js";
import { bytes, roughly } from "../parts/words.js";
import { changeRecorder } from "./recorder-commands.js";

function DiskLeft() {
  const { freeBytes, freeSeconds } = status.value!;
  if (freeBytes === null || freeSeconds === null) return null;
  return (
    <p class="disk">
      <HardDrive />
      <span>
        <strong>{roughly(freeSeconds)}</strong> of recording left <span class="muted">· {bytes(freeBytes)}</span>
      </span>
    </p>
  );
}

export function NextTake() {
  const next = useFetched<RecorderState>("/recorder", recorderChanges.value + takeChanges.value).value;
  const sending = (name: string, parse: (text: string) => unknown = String) => ({
    onCommit: (text: string) => changeRecorder({ [name]: parse(text) }),
  });
  return (
    <section class="panel next-take" aria-labelledby="next-take">
      <div class="heading">
        <h2 id="next-take">Next take</h2>
        <DiskLeft />
      </div>
      {next && (
        <div class="fields">
          <Field label="Slate" class="slate" value={next.slate} {...sending("slate")} />
          <Field label="Take" class="short" inputMode="numeric" value={next.take} {...sending("take", numberOr)} />
          <Field label="Notes" class="long" value={next.notes} {...sending("notes")} />
          <Field
            label="Pre-roll"
            class="short"
            unit="s"
            inputMode="decimal"
            value={next.preRoll}
            {...sending("preRoll", numberOr)}
          />
          <Switch label="Follow the camera’s roll" on={next.follow} onChange={(follow) => changeRecorder({ follow })} />
        </div>
      )}
    </section>
  );
}
