import { useEffect, useRef, useState } from "preact/hooks";
import { errorMessage } from "../../../format/error.js";
import { ask } from "./api.js";
import { connections } from "./connection.js";

export interface Fetched<T> {
  /** The last answer stays until the next has come, so that nothing flickers. */
  value?: T;
  error?: string;
}

/**
 * GETs a path, and again when it or `revision` changes, or the connection comes back. One request is under way at a
 * time, and those that were overtaken while they waited are never made.
 */
export function useFetched<T>(path: string | undefined, revision?: unknown): Fetched<T> {
  const [fetched, setFetched] = useState<Fetched<T>>({});
  const turn = useRef(Promise.resolve());
  useEffect(() => {
    let wanted = true;
    turn.current = turn.current.then(async () => {
      if (!wanted) return;
      try {
        setFetched(path === undefined ? {} : { value: await ask<T>("GET", path) });
      } catch (error) {
        setFetched(({ value }) => ({ value, error: errorMessage(error) }));
      }
    });
    return () => void (wanted = false);
  }, [path, revision, connections.value]);
  return fetched;
}
