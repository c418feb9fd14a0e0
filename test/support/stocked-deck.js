import { join } from "node:path";
import { receiver } from "./network.js";
import { serve, until } from "./program.js";
import { scratchFolder } from "./scratch.js";
import { writeTake } from "./takes.js";

/** A server whose library holds one take, with the id `t`, and a receiver on source 1. */
export async function stockedDeck(arrivals, { stage, ...options } = {}) {
  const dir = scratchFolder();
  writeTake(join(dir, "take.vrs"), arrivals, { id: "t", stage });
  const deck = await serve({ dir, ...options });
  const player = (action, body, name = "main") => deck.post(`/players/${name}/${action}`, body);
  const stopped = (name = "main") => until(async () => (await deck.get(`/players/${name}`)).state === "stopped");
  return { deck, out: await receiver(deck.udpPort), player, stopped };
}
