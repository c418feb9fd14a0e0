// Hurried button presses and failing parts, all at once. Then every take is held to what the deck answered.
//   node test/fuzz/mishaps.js writers|threads|disk SECONDS [SEED]
import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { checkFile } from "../../dist/storage/tools/check.js";
import { childOf, serve, until } from "../support/program.js";
import { inside, killSwitchIn, smallDiskAt } from "../support/faults.js";
import { camera } from "../support/network.js";
import { seeded } from "../support/random.js";
import { cleanUp, scratchFolder } from "../support/scratch.js";
import { contentsOf, exportedFrames } from "../support/take-files.js";
import { range } from "../support/wire.js";

const [kind, seconds, seed = 0] = process.argv.slice(2);
const FPS = 100;
/** A thread's death may cost what it held, and what arrives until its successor listens. */
const THREAD_GAP_FRAMES = [0.5 * FPS, 4 * FPS];
/** The deck gives up a copy whose writer dies six times in one take. */
const KILL_GAP_FRAMES = 2 * FPS;
/** Longer than the library waits before it tries a repair again. */
const SETTLE_MS = 12_000;

const random = seeded(Number(seed));
const pick = (list) => list[random(list.length)];
const [dir, mirror, orders] = range(3).map(scratchFolder);
const SETUPS = {
  writers: { flags: ["--mirror", mirror] },
  threads: { env: killSwitchIn(orders) },
  disk: { within: smallDiskAt(dir, "64m") },
};
const deck = await serve({ dir, timeout: 0, ...SETUPS[kind] });
const live = await camera(deck.udpPort, 1, { fps: FPS });
await until(() => deck.heard(1));

const [takes, markers, harmed, faults, pending, log] = [new Map(), [], [], [], [], []];
const takeOf = (id) => takes.get(id) ?? takes.set(id, { from: Infinity, circled: false }).get(id);
const isHarmed = (from, to) => harmed.some(([low, high]) => low <= to && from <= high);

function press(method, path, then) {
  const frame = live.sent;
  const answered = ({ status, body }) => {
    log.push(`${frame}-${live.sent} ${method} ${path} ${status} ${body.id ?? body.detail}`);
    if (status === 200) then(body, frame);
    else if (status !== 409 && !isHarmed(frame, live.sent)) faults.push(log.at(-1));
  };
  pending.push(deck.request(method, path).then(answered));
}

const start = () =>
  press("POST", "/recorder/start", ({ id }) => (takeOf(id).from = Math.min(takeOf(id).from, live.sent)));
const stop = () => press("POST", "/recorder/stop", ({ id }, frame) => (takeOf(id).to = frame));
const mark = () => press("POST", "/recorder/marker", ({ id }, frame) => markers.push({ id, frame }));
function circle() {
  const id = [...takes.keys()].at(-1 - random(2));
  if (id) press("PATCH", `/takes/${id}?circled=true`, (_, frame) => (takeOf(id).circled ||= frame));
}

function signal(pid, name) {
  try {
    if (pid) process.kill(pid, name);
  } catch {
    // It had already gone.
  }
}

let killedAt = -Infinity;
const MISHAPS = {
  async writers() {
    const pid = childOf(deck, "writer-process", random(2));
    const name = live.sent - killedAt < KILL_GAP_FRAMES ? "SIGSTOP" : pick(["SIGKILL", "SIGSTOP"]);
    if (name === "SIGKILL") killedAt = live.sent;
    signal(pid, name);
    await sleep(pick([100, 500, 1500, 1500, 6000]));
    signal(pid, "SIGCONT");
  },
  threads() {
    if (isHarmed(live.sent - 2 * FPS, live.sent)) return;
    harmed.push([live.sent - THREAD_GAP_FRAMES[0], live.sent + THREAD_GAP_FRAMES[1]]);
    writeFileSync(join(orders, pick(["receiver-thread.js", "ingest-thread.js"])), "");
  },
  async disk() {
    if (isHarmed(live.sent - FPS, live.sent)) return;
    const [ballast, span] = [inside(deck, join(dir, "ballast")), [live.sent - FPS / 2, Infinity]];
    harmed.push(span);
    assert.throws(() => writeFileSync(ballast, Buffer.alloc(2 ** 26)), /ENOSPC/);
    await sleep(pick([20, 200, 1000]));
    rmSync(ballast);
    span[1] = live.sent;
  },
};
function mishap() {
  log.push(`${live.sent} mishap`);
  pending.push(MISHAPS[kind]());
}

/** @returns how many frames it was held to */
async function checkCopy(path, id, { from, to, circled }) {
  const { slate, summary } = await contentsOf(path);
  assert.deepEqual([slate.id, (await checkFile(path)).problems], [id, []]);
  if (circled && !isHarmed(circled, circled)) assert.ok(slate.circled, "It is not circled.");
  for (const marker of markers.filter(({ frame }) => from < frame && frame < to && !isHarmed(frame, frame)))
    assert.ok(
      slate.markers.some((it) => it.id === marker.id),
      `The marker of frame ${marker.frame} is lost.`,
    );
  const frames = summary.streams.length > 0 ? await exportedFrames(path) : [];
  assert.ok(
    frames.every((it, i) => i === 0 || it > frames[i - 1]),
    "A frame is doubled or out of order.",
  );
  if (to === undefined) assert.ok(isHarmed(from, from + 10 * FPS), "It ended by itself.");
  const owed = range(Math.max(0, (to ?? 0) - 1 - from), from).filter((it) => !isHarmed(it, it));
  assert.deepEqual(
    owed.filter((it) => !frames.includes(it)),
    [],
  );
  return owed.length;
}

try {
  const deeds = [start, start, start, start, stop, stop, stop, mark, mark, circle, circle, mishap, mishap];
  for (const end = performance.now() + seconds * 1000; performance.now() < end;) {
    pick(deeds)();
    await sleep(pick([0, 0, 2, 10, 50, 200, 400]));
  }
  await Promise.all(pending);
  stop();
  await sleep(SETTLE_MS);
  let frames = 0;
  for (const [id, promised] of takes) {
    try {
      const { file } = await deck.get(`/takes/${id}`);
      frames += await checkCopy(inside(deck, join(dir, file)), id, promised);
      if (kind === "writers") await checkCopy(join(mirror, file), id, promised);
    } catch (error) {
      faults.push(`${id}, frames ${promised.from} to ${promised.to}: ${error.message}`);
    }
  }
  if (faults.length > 0) console.error(log.join("\n"), deck.stderr);
  console.log({ takes: takes.size, frames, faults });
  process.exitCode = faults.length > 0 ? 1 : 0;
} finally {
  await cleanUp();
}
