import { send } from "../deck/api.js";

const KEPT_MS = 60_000;

function nameIn(response: Response): string {
  const header = response.headers.get("Content-Disposition") ?? "";
  const encoded = /filename\*=UTF-8''([^;]+)/i.exec(header)?.[1];
  return encoded ? decodeURIComponent(encoded) : (/filename="?([^";]+)/.exec(header)?.[1] ?? "export");
}

/** Fetched first and saved after, since a plain link would hide the deck's reason for a refusal. */
export async function download(path: string, init?: RequestInit): Promise<File> {
  const response = await send(path, init);
  const whole = await response.blob().catch(() => {
    throw new Error("The download broke off, so nothing was saved. Try again, or export less at once.");
  });
  const file = new File([whole], nameIn(response));
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: file.name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEPT_MS);
  return file;
}
