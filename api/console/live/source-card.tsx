import { Lock, LockOpen, Pencil } from "lucide-preact";
import { useState } from "preact/hooks";
import { IconButton } from "../parts/buttons.js";
import { Badge, Figure, Note } from "../parts/signs.js";
import { cameraName, fixed, UNKNOWN, whole } from "../parts/words.js";
import type { Health } from "./health.js";
import { SourceDialog } from "./source-dialog.js";

export function SourceCard({ source, trouble, worst }: Health) {
  const [isEditing, setEditing] = useState(false);

  const { pose, locked } = source;
  const name = cameraName(source);
  return (
    <article class={`panel source ${worst?.tone ?? "good"} ${source.live ? "" : "silent"}`} aria-label={name}>
      <div class="heading">
        <div class="who">
          <h3 class="clipped">{name}</h3>
          <p class="muted clipped">
            {source.label && `Source ${source.source} · `}
            {source.sender}
          </p>
        </div>
        <Badge tone={worst?.tone ?? "good"}>{worst?.name ?? "Healthy"}</Badge>
      </div>
      <div class="heading">
        <p class="timecode">{source.timecode ?? "––:––:––:––"}</p>
        <IconButton
          icon={Pencil}
          label={`Name ${name} and set its sensor`}
          class="quiet"
          onClick={() => setEditing(true)}
        />
      </div>
      <dl class="figures">
        <Figure name="Rate">{fixed(source.rate, 1, " Hz")}</Figure>
        <Figure name="Lost">{whole(source.lost)}</Figure>
        <Figure name="Sync">
          {locked !== null && (locked ? <Lock /> : <LockOpen />)}
          {locked === null ? UNKNOWN : locked ? "Locked" : "Free"}
        </Figure>
        <Figure name="Focal length">{fixed(source.focalLength, 1, " mm")}</Figure>
        <Figure name="Focus">{fixed(source.focusDistance, 2, " m")}</Figure>
        <Figure name="Height">{fixed(pose.z, 2, " m")}</Figure>
        <Figure name="Pan">{fixed(pose.pan, 1, "°")}</Figure>
        <Figure name="Tilt">{fixed(pose.tilt, 1, "°")}</Figure>
        <Figure name="Roll">{fixed(pose.roll, 1, "°")}</Figure>
      </dl>
      {source.live && source.status && (
        <p class="muted clipped says">
          Tracker says: <bdi>{source.status}</bdi>
        </p>
      )}
      {trouble.map(({ tone, name, words }) => (
        <Note key={name} tone={tone}>
          {words}
        </Note>
      ))}
      {isEditing && <SourceDialog source={source} onClose={() => setEditing(false)} />}
    </article>
  );
}
