import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import { isIP } from "node:net";
import { hostname } from "node:os";
import type { Request, Response } from "express";

export interface DoorOptions {
  token: string | undefined;
  allowHosts: readonly string[];
}

export const SESSION_COOKIE = "trackdeck_session";

const digest = (text: string) => createHash("sha256").update(text).digest();
const isSecret = (given: string | undefined, secret: string) =>
  given !== undefined && timingSafeEqual(digest(given), digest(secret));

/** Who may use the API. */
export class Door {
  private readonly names: Set<string>;
  /** Made from the token, so that a browser stays signed in through a restart and never holds the token itself. */
  private readonly session: string | undefined;

  constructor(private readonly options: DoorOptions) {
    const [full, short] = [hostname(), hostname().split(".")[0]!];
    this.names = new Set(
      ["localhost", full, short, `${short}.local`, ...options.allowHosts].map((name) => name.toLowerCase()),
    );
    this.session = options.token && createHmac("sha256", options.token).update(SESSION_COOKIE).digest("hex");
  }

  /** Why a request is taken to come from another site's page, if it is. */
  foreignCause({ headers, method }: Request): string | undefined {
    const host = headers.host?.toLowerCase() ?? "";
    const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([^:]+?)\.?)(?::\d+)?$/.exec(host) ?? [];
    const name = bracketed ?? plain ?? "";
    // A foreign name that resolves to this machine is how a page gets round the browser's own rules.
    if (!isIP(name) && !this.names.has(name)) {
      return `This deck does not go by the name "${name.slice(0, 100)}". Use its IP address, or start it with --allow-host.`;
    }
    const origin = headers.origin?.toLowerCase();
    const followsLink = method === "GET" && headers["sec-fetch-dest"] === "document";
    const foreign = origin
      ? origin !== `http://${host}` && origin !== `https://${host}`
      : /^(cross|same)-site$/.test(headers["sec-fetch-site"] ?? "") && !followsLink;
    return foreign
      ? "A page from another site cannot use this deck. Call it from a script, or from the deck's own pages."
      : undefined;
  }

  /** @param offered a token that came some other way than in a header */
  admits({ headers }: Request, offered?: string): boolean {
    const { token } = this.options;
    if (token === undefined) return true;
    const bearer = /^Bearer +(.+)$/i.exec(headers.authorization ?? "")?.[1];
    const cookie = new RegExp(`(?:^|;) *${SESSION_COOKIE}=(\\w+)`).exec(headers.cookie ?? "")?.[1];
    return offered === undefined
      ? isSecret(bearer, token) || isSecret(cookie, this.session!)
      : isSecret(offered, token);
  }

  signIn(response: Response): void {
    if (this.session) response.cookie(SESSION_COOKIE, this.session, { httpOnly: true, sameSite: "strict" });
  }
}
