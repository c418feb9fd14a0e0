// What a test needs from outside the repository. Without it the test is skipped, and its name says why.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { hasOnlyLoopback } from "../../scripts/private-network.js";

const TESTDATA = process.env.TRACKDECK_TESTDATA ?? fileURLToPath(new URL("../../../shared/testdata", import.meta.url));

export const testdata = (path) => `${TESTDATA}/${path}`;
export const readBytes = (path) => new Uint8Array(readFileSync(path));
export const readJson = (path) => JSON.parse(readFileSync(testdata(path), "utf8"));
export const readLines = (path) => readFileSync(testdata(path), "utf8").trim().split("\n");

const runs = (command, ...args) => spawnSync(command, args, { stdio: "ignore" }).status === 0;

/** Debian's own, which sees the python3-* packages. */
export const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";
/** Debian has no USD, so that is often in another Python. */
export const USD_PYTHON = process.env.USD_PYTHON ?? PYTHON;

const apt = (packages) => `apt-get install ${packages}`;
const program = (what, packages, ...command) => ({ what, how: apt(packages), isHere: () => runs(...command) });
const inPython = (what, packages, modules) =>
  program(`Python with ${what}`, packages, PYTHON, "-c", `import ${modules}`);
const named = (variable, what, how) => ({ what, how, isHere: () => process.env[variable] !== undefined });

/** `.ci/run` supplies all but the optional ones, and fails without them. */
const NEEDS = {
  root: {
    what: "root",
    how: `Run as root on Linux, after ${apt("iproute2 util-linux mount")}`,
    isHere: () => runs("unshare", "--mount", "--net", "ip", "link"),
  },
  offline: {
    what: "a network that has only loopback",
    how: `Run on Linux, as root or with user namespaces allowed, after ${apt("iproute2 util-linux")}`,
    isHere: hasOnlyLoopback,
  },
  linux: { what: "Linux", how: "Run on Linux", isHere: () => process.platform === "linux" },
  cores: { what: "two cores", how: "Run on two or more", isHere: () => availableParallelism() > 1, optional: true },
  cc: program("a C compiler", "g++", "cc", "--version"),
  sox: program("sox", "sox", "sox", "--version"),
  libltc: {
    what: "libltc to compile against",
    how: apt("libltc-dev g++"),
    isHere: () => existsSync("/usr/include/ltc.h") && runs("cc", "--version"),
  },
  tshark: program("tshark", "tshark", "tshark", "--version"),
  blender: program("Blender", "blender python3-numpy", "blender", "--version"),
  ffmpeg: program("ffmpeg", "ffmpeg", "ffmpeg", "-version"),
  assimp: program("assimp", "assimp-utils", "assimp", "version"),
  chromium: program("Chromium", "chromium", "chromium", "--version"),
  systemd: program("systemd-analyze", "systemd", "systemd-analyze", "--version"),
  faketime: program("libfaketime", "faketime", "faketime", "-f", "+0", "true"),
  strace: program("strace", "strace", "strace", "true"),
  oiiotool: program("oiiotool", "openimageio-tools", "oiiotool", "--version"),
  liblo: { what: "liblo", how: apt("liblo-tools"), isHere: () => spawnSync("oscsend").error === undefined },
  lz4: {
    what: "the lz4 and zstd commands",
    how: apt("lz4 zstd"),
    isHere: () => runs("lz4", "--version") && runs("zstd", "--version"),
  },
  python: inPython("cbor2 and msgpack", "python3-cbor2 python3-msgpack", "cbor2, msgpack"),
  opencv: inPython("OpenCV", "python3-opencv", "cv2"),
  prometheus: inPython("prometheus_client", "python3-prometheus-client", "prometheus_client"),
  usd: {
    what: "Python with OpenUSD",
    how: "Install conda-forge's openusd, and set USD_PYTHON to its python",
    isHere: () => runs(USD_PYTHON, "-c", "from pxr import UsdValidation"),
  },
  installs: named(
    "TRACKDECK_INSTALLS",
    "real installs",
    "node test/install/make-installs.js FOLDER, and set TRACKDECK_INSTALLS to the folder",
  ),
  node22: named(
    "NODE_22",
    "an install by Node 22",
    "Set NODE_22 to a Node 22.14 or later for Linux, here and for test/install/make-installs.js",
  ),
  wine: {
    what: "Wine and Windows' Node",
    how: `${apt("wine wine64")}, and set WINDOWS_NODE to the node.exe of Node 22.14 or later`,
    isHere: () => process.env.WINDOWS_NODE !== undefined && runs("wine", "--version"),
    optional: process.arch !== "x64",
  },
  testdata: {
    what: "the real captures and sample files",
    how: "They are other people's, and not in the repository. Set TRACKDECK_TESTDATA to a copy of them",
    isHere: () => existsSync(TESTDATA),
    optional: process.env.TRACKDECK_TESTDATA === undefined,
  },
  vrs: {
    ...named("VRS_BIN", "Meta's vrs command", "Build github.com/facebookresearch/vrs, and set VRS_BIN to its vrs"),
    optional: true,
  },
  camdkit: {
    ...named("CAMDKIT_DIR", "SMPTE's camdkit", "Clone github.com/SMPTE/ris-osvp-metadata-camdkit, and set CAMDKIT_DIR"),
    optional: true,
  },
  ofl: {
    ...named(
      "OFL_DIR",
      "the Open Fixture Library",
      "Clone github.com/OpenLightingProject/open-fixture-library, and set OFL_DIR",
    ),
    optional: true,
  },
  // A container may refuse this even to root.
  realtime: {
    what: "the real-time policy",
    how: "Run as root, on two cores or more, where chrt is allowed",
    isHere: () => availableParallelism() > 1 && runs("chrt", "-f", "1", "true"),
    optional: true,
  },
};

/** Asking Blender or Python takes about a second. */
const answers = new Map();
function isMissing(need) {
  if (!answers.has(need)) answers.set(need, need.isHere());
  return !answers.get(need);
}

/** `it`, if everything named is at hand. */
export function itWith(...names) {
  const missing = names.map((name) => NEEDS[name]).filter(isMissing);
  if (missing.length === 0) return it;
  const reason = `needs ${missing.map(({ what }) => what).join("; ")}`;
  if (process.env.TRACKDECK_NO_SKIPS && missing.every(({ optional }) => !optional))
    throw new Error(`This test ${reason}. ${missing.map(({ how }) => `${how}.`).join(" ")}`);
  const skip = (name, ...rest) => it.skip(`${name} (${reason})`, ...rest);
  skip.each =
    (rows) =>
    (name, ...rest) =>
      it.skip.each(rows)(`${name} (${reason})`, ...rest);
  return skip;
}

/** What a skipped test's name says that it lacks. */
export function lackingFor(testName) {
  const said = /\(needs ([^()]+)\)$/.exec(testName)?.[1].split("; ") ?? [];
  return Object.values(NEEDS).filter(({ what }) => said.includes(what));
}
