import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { once } from "node:events";
import { errorCode, errorMessage } from "../../format/error.js";
import { groupOf } from "../../format/opentrackio/source-number.js";
import {
  bindError,
  describeInterface,
  findInterface,
  interfacesMatching,
  type Interface,
} from "../network/interfaces.js";
import type { ListenSettings } from "../network/settings.js";

/** A channel is where a datagram was heard: 256 times its prefix's index plus its source, or this. */
export const UNICAST_CHANNEL = 0;

export const channelSource = (channel: number): number => channel & 255;

export function channelName(channel: number, settings: ListenSettings): string {
  if (channel === UNICAST_CHANNEL) return `unicast:${settings.unicastPort}`;
  return `${groupOf(channelSource(channel), settings.groupPrefixes[channel >> 8])}:${settings.udpPort}`;
}

const RECEIVE_BUFFER_BYTES = 8 * 2 ** 20;

/**
 * Bound to 0.0.0.0, a Linux socket also hears every group that any other socket has joined. Windows cannot bind to
 * a group, and needs no such care.
 */
const bindAddressFor = (group: string) => (process.platform === "win32" ? "0.0.0.0" : group);

export interface ListenerEvents {
  onDatagram(channel: number, datagram: Uint8Array, sender: RemoteInfo): void;
  onLink(up: boolean, message: string): void;
}

/** The sockets: one per group, joined on every interface, and one per address for unicast. */
export class Listener {
  /** Every address of this machine. */
  localAddresses = new Set<string>();
  private interfaces: Interface[] = [];
  private readonly groups = new Map<number, { group: string; socket: Socket }>();
  private readonly unicast = new Map<string, Socket>();
  /** Addresses on which the last join failed, so that it is said once. */
  private readonly refusing = new Set<string>();

  private constructor(
    private readonly settings: ListenSettings,
    private readonly events: ListenerEvents,
  ) {}

  /** @param mustExist whether an interface that is not there is a mistake, or one to wait for */
  static async open(settings: ListenSettings, events: ListenerEvents, mustExist: boolean): Promise<Listener> {
    if (mustExist && settings.interface !== undefined) findInterface(settings.interface);
    const listener = new Listener(settings, events);
    listener.interfaces = listener.look();
    await listener.join(settings.sources);
    for (const { address } of listener.interfaces) await listener.listenToUnicast(address);
    return listener;
  }

  /** Says whether any of them was new. */
  async join(sources: readonly number[]): Promise<boolean> {
    const channels = this.settings.groupPrefixes.flatMap((_, index) => sources.map((source) => index * 256 + source));
    const fresh = channels.filter((channel) => !this.groups.has(channel));
    await Promise.all(fresh.map((channel) => this.openGroup(channel)));
    return fresh.length > 0;
  }

  /** Call it now and then: it rejoins on interfaces that have appeared or come back. */
  async followInterfaces(): Promise<void> {
    const before = this.interfaces;
    const now = (this.interfaces = this.look());
    const lacks = (list: Interface[], it: Interface) =>
      !list.some(({ name, address }) => name === it.name && address === it.address);
    for (const gone of before.filter((it) => lacks(now, it))) {
      this.events.onLink(
        false,
        `The network interface ${describeInterface(gone)} has gone down. Check its cable and switch.`,
      );
    }
    for (const found of now) {
      // One that was removed and made again between two looks has lost its memberships too. One socket tells.
      const [probe] = this.groups.values();
      const refused = this.refusing.has(found.address);
      const outcome = probe ? this.tryToJoin(probe, found) : "EADDRINUSE";
      if (!lacks(before, found) && (outcome === "EADDRINUSE" || (outcome && refused))) continue;
      for (const [channel, entry] of [...this.groups]) {
        // Memberships on interfaces that no longer exist still count towards the socket's limit of 20.
        if (this.tryToJoin(entry, found) !== "ENOBUFS") continue;
        entry.socket.close();
        await this.openGroup(channel);
      }
      await this.listenToUnicast(found.address).catch((error: unknown) =>
        this.events.onLink(false, errorMessage(error)),
      );
      this.events.onLink(
        true,
        `The network interface ${describeInterface(found)} is up, and the deck is listening on it.`,
      );
    }
  }

  private look(): Interface[] {
    this.localAddresses = new Set(interfacesMatching().map(({ address }) => address));
    return interfacesMatching(this.settings.interface);
  }

  private async openGroup(channel: number): Promise<void> {
    const { groupPrefixes, udpPort } = this.settings;
    const group = groupOf(channelSource(channel), groupPrefixes[channel >> 8]);
    const entry = { group, socket: this.socketFor(channel, true) };
    this.groups.set(channel, entry);
    await this.bind(entry.socket, bindAddressFor(group), udpPort, "--udp-port").catch((error: unknown) => {
      this.groups.delete(channel);
      throw error;
    });
    for (const found of this.interfaces) this.tryToJoin(entry, found);
  }

  private async listenToUnicast(address: string): Promise<void> {
    const { unicastPort } = this.settings;
    if (unicastPort === undefined || this.unicast.has(address)) return;
    // Not shared: two sockets on one unicast port would each get only some of the datagrams.
    const socket = this.socketFor(UNICAST_CHANNEL, false);
    await this.bind(socket, address, unicastPort, "--unicast");
    this.unicast.set(address, socket);
  }

  private socketFor(channel: number, reuseAddr: boolean): Socket {
    return createSocket({ type: "udp4", reuseAddr }, (datagram, sender) =>
      this.events.onDatagram(channel, datagram, sender),
    );
  }

  private async bind(socket: Socket, address: string, port: number, flag: string): Promise<void> {
    try {
      await once(socket.bind(port, address), "listening");
    } catch (error) {
      socket.close();
      throw bindError(error, `UDP port ${port}`, flag);
    }
    socket.on("error", (error) =>
      this.events.onLink(false, `Receiving on ${address}:${port} failed: ${error.message}.`),
    );
    // Linux grants what it can. macOS refuses what it cannot grant.
    for (let bytes = RECEIVE_BUFFER_BYTES; bytes > socket.getRecvBufferSize(); bytes /= 2) {
      try {
        return socket.setRecvBufferSize(bytes);
      } catch {
        continue;
      }
    }
  }

  /** The error code, if it fails. EADDRINUSE means that it was already a member. */
  private tryToJoin({ group, socket }: { group: string; socket: Socket }, on: Interface): string | undefined {
    try {
      socket.addMembership(group, on.address);
      this.refusing.delete(on.address);
      return undefined;
    } catch (error) {
      const code = errorCode(error);
      if (code === "EADDRINUSE" || this.refusing.has(on.address)) return code;
      this.refusing.add(on.address);
      const cause = `The deck cannot join multicast groups on ${describeInterface(on)} (${code}).`;
      this.events.onLink(false, `${cause} Name the stage's network with --interface.`);
      return code;
    }
  }
}
