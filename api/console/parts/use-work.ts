import { useState } from "preact/hooks";
import { errorMessage } from "../../../format/error.js";

/** For a form that waits for the deck, and shows a refusal beside its own button. */
export function useWork() {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const run = (work: () => Promise<unknown>) => {
    setState({ busy: true });
    work().then(
      () => setState({ busy: false }),
      (error: unknown) => setState({ busy: false, error: errorMessage(error) }),
    );
  };
  const onSubmit = (work: (form: Record<string, string>) => Promise<unknown>) => (event: SubmitEvent) => {
    event.preventDefault();
    const form = Object.fromEntries(new FormData(event.target as HTMLFormElement)) as Record<string, string>;
    if (!state.busy) run(() => work(form));
  };
  return { ...state, run, onSubmit };
}
