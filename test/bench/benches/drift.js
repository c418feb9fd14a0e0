import { median, spread } from "../figures.js";
import { playersOf } from "../playing.js";
import { trafficTools } from "../traffic.js";

const HZ = 24000 / 1001;

/** How much later the last second's packets are than the first second's. */
const driftMs = (errors) => Math.abs(median(errors.slice(-24)) - median(errors.slice(0, 24))) * 1000;

export async function run({ short }) {
  const { ours, tcpreplay } = await playersOf(trafficTools(), HZ, short ? 2 : 600);
  const [own, theirs] = await Promise.all([ours(), tcpreplay && tcpreplay()]);
  return [
    {
      what: "Drift over 10 minutes at 24000/1001",
      ours: spread([driftMs(own)], "ms"),
      beside: `tcpreplay ${spread(theirs ? [driftMs(theirs)] : [], "ms")}`,
      target: "1 ms",
      met: driftMs(own) < 1,
    },
  ];
}
