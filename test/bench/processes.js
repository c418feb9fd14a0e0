// What a process and its children use, from /proc.
import { readdirSync, readFileSync } from "node:fs";

function read(path) {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return "";
  }
}

function listed(path) {
  try {
    return readdirSync(path);
  } catch {
    return [];
  }
}

const field = (text, name) => Number(new RegExp(`^${name}:\\s+(\\d+)`, "m").exec(text)?.[1] ?? 0);

export function familyOf(pid) {
  const children = listed("/proc").filter(
    (name) => /^\d/.test(name) && field(read(`/proc/${name}/status`), "PPid") === pid,
  );
  return [pid, ...children.flatMap((child) => familyOf(Number(child)))];
}

const overFamily = (pid, figure) => familyOf(pid).reduce((sum, member) => sum + figure(`/proc/${member}`), 0);

/** Of the threads that are running now, as the scheduler counts it. */
export const cpuSeconds = (pid) =>
  overFamily(pid, (dir) =>
    listed(`${dir}/task`).reduce((sum, task) => sum + (parseInt(read(`${dir}/task/${task}/schedstat`)) || 0), 0),
  ) / 1e9;

const mapped = (name) => (pid) => overFamily(pid, (dir) => field(read(`${dir}/smaps_rollup`), name) * 1024) / 1e6;

/** Proportional set size, so that Node's own pages count once. */
export const megabytes = mapped("Pss");

/** Without the pages of files, whose share changes with whatever else runs. */
export const ownMegabytes = mapped("Pss_Anon");

export const threads = (pid) => overFamily(pid, (dir) => listed(`${dir}/task`).length);
export const handles = (pid) => overFamily(pid, (dir) => listed(`${dir}/fd`).length);
