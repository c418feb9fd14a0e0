import { readdirSync, readFileSync, readlinkSync } from "node:fs";

export const DROPS_REMEDY =
  "Raise the receive buffer with `sysctl -w net.core.rmem_max=8388608`, then restart the deck.";

/** Counts datagrams that Linux threw away because our receive buffers were full. Other systems do not say. */
export class KernelDrops {
  private seen = new Map<string, number>();

  /** Since the last call. */
  count(): number {
    const dropping = new Map<string, number>();
    try {
      for (const [, inode, drops] of readFileSync("/proc/self/net/udp", "latin1").matchAll(
        / (\d+) +\d+ \w+ ([1-9]\d*) *$/gm,
      )) {
        dropping.set(inode!, Number(drops));
      }
    } catch {
      return 0;
    }
    const grown = [...dropping]
      .map(([inode, drops]) => ({ inode, more: drops - (this.seen.get(inode) ?? 0) }))
      .filter((it) => it.more > 0);
    this.seen = dropping;
    const own = grown.length > 0 ? ownSockets() : undefined;
    return grown.reduce((sum, { inode, more }) => sum + (own!.has(`socket:[${inode}]`) ? more : 0), 0);
  }
}

function ownSockets(): Set<string> {
  const target = (fd: string) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return "";
    }
  };
  return new Set(readdirSync("/proc/self/fd").map(target));
}
