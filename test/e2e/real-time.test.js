import { readdirSync, readFileSync } from "node:fs";
import { itWith } from "../support/needs.js";
import { until } from "../support/program.js";
import { stockedDeck } from "../support/stocked-deck.js";
import { steadily } from "../support/takes.js";
import { range, sample } from "../support/wire.js";

const SCHED_FIFO = "1";

/** By the 41st field of proc_pid_stat(5). */
function realTimeThreads({ child: { pid } }) {
  const policyOf = (id) => readFileSync(`/proc/${pid}/task/${id}/stat`, "latin1").split(") ")[1].split(" ")[38];
  return readdirSync(`/proc/${pid}/task`).filter((id) => policyOf(id) === SCHED_FIFO);
}

itWith("realtime")(
  "runs stamps, playback and sending in real time, but not playback that would fill a core",
  async () => {
    const { deck } = await stockedDeck(
      steadily(
        range(2000).map((n) => sample(n)),
        20_000,
      ),
    );
    await until(() => realTimeThreads(deck).length === 2);
    await deck.post("/players/main/load?take=t");
    await until(() => realTimeThreads(deck).length === 3);
    const calm = realTimeThreads(deck);
    // Playback sends restamped samples itself.
    await deck.post("/players/main/play?take=t&loop&restamp");
    await until(() => realTimeThreads(deck).length === 2);
    await deck.post("/players/main/stop");
    await until(() => realTimeThreads(deck).length === 3);
    expect(realTimeThreads(deck)).toEqual(calm);
  },
);

itWith("linux")("plays just the same where the system cannot be asked", async () => {
  const env = { TRACKDECK_PLATFORM: "portable" };
  const { deck } = await stockedDeck(steadily(range(5).map((n) => sample(n))), { env });
  await deck.post("/players/main/play?take=t");
  await until(async () => (await deck.get("/players/main")).stoppedBy === "end");
  expect([(await deck.get("/players/main")).sent, realTimeThreads(deck)]).toEqual([5, []]);
});
