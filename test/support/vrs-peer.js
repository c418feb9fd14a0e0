// Meta's `vrs` command. Its exit code proves little, so its words are read.
import { spawnSync } from "node:child_process";

export function vrs(...args) {
  const { stdout, stderr } = spawnSync(process.env.VRS_BIN, [...args, "--no-progress"], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  return { stdout, stderr };
}

export function expectMetaAccepts(path, recordCount) {
  for (const [command, verb] of [
    ["check", "Checked"],
    ["decode", "Decoded"],
  ]) {
    const { stdout, stderr } = vrs(command, path);
    expect(stdout).toMatch(new RegExp(`${verb} ${recordCount ?? "\\d+"} records?.* no errors\\.`));
    expect(stderr).not.toMatch(/Rebuilding index|ERROR/);
  }
}
