// Where Node, Express or the system do something other than what one would assume.
import { readdirSync } from "node:fs";
import { getPriority } from "node:os";
import { join } from "node:path";
import { itWith } from "../support/needs.js";
import { childOf, serve, start, MAIN, freshPort, pinnedFlags } from "../support/program.js";
import { scratchFolder } from "../support/scratch.js";
import { stockedDeck } from "../support/stocked-deck.js";
import { frames, writeTake } from "../support/takes.js";

itWith("linux")("runs every thread of an export at low priority", async () => {
  const { deck } = await stockedDeck(frames(50));
  await deck.get("/takes/t/export?bundle=true&format=fbx");
  const priorities = readdirSync(`/proc/${childOf(deck, "job-process")}/task`).map((id) => getPriority(Number(id)));
  expect(priorities.length).toBeGreaterThan(1);
  expect(Math.min(...priorities)).toBeGreaterThanOrEqual(10);
});

itWith("linux")("holds a config file that comes through a pipe to the same limit", async () => {
  const command = [process.execPath, MAIN, "serve", "--dir", scratchFolder(), "--port", 0, ...pinnedFlags(freshPort())];
  const { stderr } = await start("bash", ["-c", 'exec "$@" --config <(head -c 2000000 /dev/zero)', "-", ...command])
    .exited;
  expect(stderr).toContain("is over 1048576 bytes");
});

it("answers HEAD on the event stream", async () => {
  const { status, headers } = await (await serve()).request("HEAD", "/events");
  expect([status, headers.get("content-type")]).toEqual([200, "text/event-stream"]);
});

it("does not list what is in the recycle bin of a library that is a whole drive", async () => {
  const dir = scratchFolder();
  for (const [id, file] of [
    ["kept", "a.vrs"],
    ["deleted", "$RECYCLE.BIN/S-1-5/$R1.vrs"],
  ])
    writeTake(join(dir, file), frames(2), { id });
  expect((await (await serve({ dir })).get("/takes")).takes.map(({ id }) => id)).toEqual(["kept"]);
});
