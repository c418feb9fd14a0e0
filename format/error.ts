/** What went wrong, in the terms that choose an HTTP status or an exit code. */
export type ErrorKind = "invalid" | "not-found" | "conflict" | "too-large" | "no-room" | "damaged" | "failed";

/** An error whose message is fit to show: it names the cause and, where there is one, the remedy. */
export class TrackdeckError extends Error {
  override name = "TrackdeckError";

  constructor(
    readonly kind: ErrorKind,
    message: string,
  ) {
    super(message);
  }
}

/** System errors are matched by code, because `instanceof` fails across realms. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : undefined;
}

export function errorMessage(error: unknown): string {
  const message = (error as { message?: unknown } | null)?.message;
  return typeof message === "string" ? message : String(error);
}
