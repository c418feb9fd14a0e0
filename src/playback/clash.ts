import { MAX_SOURCE } from "../../format/opentrackio/source-number.js";
import { clockSeconds } from "../clock.js";
import type { LiveBoard } from "../network/live-board.js";
import type { Route } from "./lane.js";
import type { Reel } from "./reel.js";

const sameWire = (a: Route, b: Route) =>
  a.playedAs === b.playedAs &&
  a.destination.address === b.destination.address &&
  a.destination.port === b.destination.port;

/** Why playing this reel would fight a camera or another player, and how to get out of its way. */
export function clashOf(
  reel: Reel,
  board: LiveBoard,
  others: { name: string; reel: Reel | undefined }[],
): string | undefined {
  const now = clockSeconds();
  const routes = reel.lanes.map(({ route }) => route);
  const theirs = others.flatMap(({ name, reel }) => (reel?.lanes ?? []).map(({ route }) => ({ name, route })));
  const cause = (route: Route) => {
    const { source } = route.destination;
    const sender = source && board.liveSender(source, now);
    if (sender)
      return `Source ${source} is live (from ${sender}), so playing ${reel.name} on it would fight the camera.`;
    const other = theirs.find((it) => sameWire(it.route, route));
    return (
      other && `Player "${other.name}" is already sending source ${route.playedAs}, so ${reel.name} would fight it.`
    );
  };
  const clashing = routes.filter(cause);
  if (clashing.length === 0) return undefined;

  const taken = new Set([...routes, ...theirs.map(({ route }) => route)].map(({ playedAs }) => playedAs));
  const remap = routes.flatMap((route): [number, number][] => {
    if (!clashing.includes(route)) return route.playedAs === route.source ? [] : [[route.source, route.playedAs]];
    const candidates = Array.from({ length: MAX_SOURCE }, (_, i) => ((route.source + 99 + i) % MAX_SOURCE) + 1);
    const free = candidates.find((source) => !taken.has(source) && !board.liveSender(source, now));
    return free && taken.add(free) ? [[route.source, free]] : [];
  });
  const advice = `Play it on a free source with remap ${remap.map((pair) => pair.join("=")).join(",")}, or pass force.`;
  return `${cause(clashing[0]!)} ${remap.length > 0 ? advice : "No source is free, so stop something or pass force."}`;
}
