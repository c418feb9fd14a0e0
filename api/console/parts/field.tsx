import { Search } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";

const ECHO_MS = 2000;

interface FieldProps {
  label: string;
  value: string | number;
  /** Resolves to whether the deck took it. If not, what was typed stays. */
  onCommit: (text: string) => Promise<boolean> | boolean;
  /** The label is for screen readers alone. */
  bare?: boolean;
  lines?: number;
  unit?: string;
  placeholder?: string;
  inputMode?: "numeric" | "decimal";
  class?: string;
}

/** A value that lives on the deck. It is sent on Enter or on leaving, and news from the deck never overwrites typing. */
export function Field({ label, value, onCommit, bare, lines, unit, class: className = "", ...rest }: FieldProps) {
  const [draft, setDraft] = useState<{ text: string; sentOver?: string | number; refused?: boolean }>();
  // What was sent is shown until the deck's own value moves, or has had time to.
  const isStale = draft?.sentOver !== undefined && draft.sentOver !== value;
  if (isStale) setDraft(undefined);
  const commit = async (text: string) => {
    if (!draft || draft.sentOver !== undefined) return;
    if (text === String(value)) return setDraft(undefined);
    const sent = { text, sentOver: value };
    setDraft(sent);
    const settle = (next: typeof draft | undefined) => setDraft((now) => (now === sent ? next : now));
    if (await onCommit(text)) setTimeout(() => settle(undefined), ECHO_MS);
    else settle({ text, refused: true });
  };
  type Typed<E> = E & { currentTarget: HTMLInputElement | HTMLTextAreaElement };
  const shared = {
    ...rest,
    value: draft && !isStale ? draft.text : value,
    autocomplete: "off",
    "aria-invalid": draft?.refused,
    onInput: ({ currentTarget }: Typed<Event>) => setDraft({ text: currentTarget.value }),
    onBlur: ({ currentTarget }: Typed<Event>) => void commit(currentTarget.value),
    onKeyDown(event: Typed<KeyboardEvent>) {
      if (event.key === "Escape") event.currentTarget.value = String(value);
      else if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
      event.preventDefault();
      event.currentTarget.blur();
    },
  };
  return (
    <label class={`field ${className}`}>
      <span class={bare ? "unseen" : "label"}>{label}</span>
      {lines ? <textarea rows={lines} {...shared} /> : <input {...shared} />}
      {unit && <span class="unit">{unit}</span>}
    </label>
  );
}

export const Labelled = (props: { label: string; class?: string; children: ComponentChildren }) => (
  <label class={`field ${props.class ?? ""}`}>
    <span class="label">{props.label}</span>
    {props.children}
  </label>
);

/** It moves at once, and moves back if `onChange` resolves to false. */
export function Switch({ label, on, onChange }: { label: string; on: boolean; onChange: (on: boolean) => unknown }) {
  const [wanted, want] = useState<boolean>();
  if (wanted === on) want(undefined);
  const change = async (checked: boolean) => {
    want(checked);
    if ((await onChange(checked)) === false) want(undefined);
  };
  return (
    <label class="switch">
      <input
        type="checkbox"
        role="switch"
        checked={wanted ?? on}
        onChange={(event) => void change(event.currentTarget.checked)}
      />
      {label}
    </label>
  );
}

export const SearchBox = (props: {
  label: string;
  placeholder: string;
  value: string;
  onInput: (text: string) => void;
}) => (
  <label class="search">
    <Search />
    <input
      type="search"
      aria-label={props.label}
      placeholder={props.placeholder}
      maxLength={500}
      value={props.value}
      onInput={(event) => props.onInput(event.currentTarget.value)}
    />
  </label>
);

/** A number if it reads as one. Else the text, for the deck to say what is wrong with it. */
export function numberOr(text: string): number | string {
  const value = Number(text.replace(",", ".").replace("−", "-"));
  return text.trim() !== "" && Number.isFinite(value) ? value : text;
}
