import { readdirSync } from "node:fs";
import { setPriority } from "node:os";

/** Linux keeps a priority for each thread, and those that compress and collect garbage have already started. */
export function threadIds(): number[] {
  try {
    const ids = readdirSync("/proc/self/task").map(Number);
    // A sandbox may show a /proc that numbers processes another way.
    return ids.includes(process.pid) ? ids : [0];
  } catch {
    return [0];
  }
}

/** Makes this process yield to recording and playback. @param priority one of `os.constants.priority` */
export function lowerPriority(priority: number): void {
  for (const id of threadIds()) {
    try {
      setPriority(id, priority);
    } catch {
      // It is already lower.
    }
  }
}
