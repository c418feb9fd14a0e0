import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { errorMessage, TrackdeckError } from "../../format/error.js";
import { findInterface, isMulticast, sendingAddress } from "./interfaces.js";
import type { Destination, SendSettings } from "./settings.js";

/** A connected socket, on which a send is one system call with no look-up and no wait. */
export async function openSender({ address, port }: Destination, settings: SendSettings): Promise<Socket> {
  const multicast = isMulticast(address);
  const local = multicast
    ? sendingAddress(settings.interface)
    : settings.interface && findInterface(settings.interface).address;
  const socket = createSocket("udp4");
  try {
    await once(socket.bind(0, local), "listening");
    if (multicast) {
      socket.setMulticastInterface(local!);
      socket.setMulticastTTL(settings.ttl);
      socket.setMulticastLoopback(true);
    }
    socket.connect(port, address);
    await once(socket, "connect");
  } catch (error) {
    socket.close();
    throw new TrackdeckError(
      "invalid",
      `Cannot send to ${address}:${port} (${errorMessage(error)}). Check the destination and interface.`,
    );
  }
  // A unicast receiver that is not yet running answers with errors, which are no reason to stop.
  return socket.on("error", () => undefined);
}
