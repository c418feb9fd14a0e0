import { once } from "node:events";
import { Receiver } from "sacn";
import { afterTest } from "./scratch.js";

/** What the npm package `sacn` makes of it. */
export async function independentReceiver(port, universes) {
  const peer = new Receiver({ universes, port, iface: "127.0.0.1", reuseAddr: true });
  const seen = [];
  peer.on("packet", ({ universe, payloadAsBuffer, options, priority, sourceName, sequence }) =>
    seen.push({ universe, levels: [...payloadAsBuffer], terminated: options === 0x40, priority, sourceName, sequence }),
  );
  for (const fault of ["PacketCorruption", "PacketOutOfOrder"]) peer.on(fault, (error) => seen.push({ error }));
  await once(peer.socket, "listening");
  afterTest(() => new Promise((done) => peer.close(done)));
  const on = (universe) => seen.filter((it) => it.universe === universe);
  const changes = (universe) =>
    on(universe)
      .map(({ levels }) => levels[0])
      .filter((level, i, all) => level !== all[i - 1]);
  return { seen, on, changes, goodbyes: (universe) => on(universe).filter(({ terminated }) => terminated).length };
}
