import type { Socket } from "node:dgram";
import { sameBytes } from "../../format/bytes.js";
import { DMX_HERTZ, DEFAULT_PRIORITY, PRIORITIES_START_CODE, type Universe } from "../../format/dmx/packet.js";
import { PROTOCOLS, universeKey } from "../../format/dmx/protocols.js";
import { DISCOVERY_UNIVERSE, encodeDiscovery, sacnGroup, type LightingFrame } from "../../format/dmx/sacn.js";
import { clockSeconds } from "../runtime/clock.js";
import { broadcastAddress, findInterface, sendingAddress } from "../network/interfaces.js";
import type { LiveBoard } from "../network/live-board.js";
import { openFanOut, SendFailures } from "../network/sender-socket.js";
import { lightingPort, parseHostAndPort, type SendSettings } from "../network/settings.js";
import { platform } from "../platform/current.js";
import type { Peer, Send } from "../platform/platform.js";
import type { LevelsChange } from "./light-track.js";
import type { Paced, Pacer } from "./pacer.js";
import type { PlayOptions } from "./play-options.js";

const SOURCE_NAME = "Trackdeck";
/** A level that has settled is repeated soon, in case its packet was lost, and then as desks repeat it. */
const [REPEATS, REPEAT_SECONDS, REFRESH_SECONDS] = [2, 0.1, 0.8];
/** They ride with the levels, so this is short of their refresh. */
const PRIORITIES_REPEAT_SECONDS = 0.7;
/** The standard's interval, and the wait for the other universes after one has begun. */
const [DISCOVERY_SECONDS, DISCOVERY_SOON_SECONDS] = [10, 0.25];
const FAST_PLAY_GAP_SECONDS = 1 / DMX_HERTZ;
/** So that hundreds of universes do not hold up a camera. */
const [PACKETS_PER_TURN, TURN_SECONDS] = [8, 0.0001];
/** The receiver may not have read the last packets yet, and must still know them for the deck's own. */
const CLOSE_AFTER_MS = 2000;

interface Line extends Universe {
  address: string;
  port: number;
  levels: Uint8Array | undefined;
  /** For each address, with 0 for "not mine". Once they have been sent they go on, since receivers remember them. */
  priorities: Uint8Array | undefined;
  prioritiesDueSeconds: number;
  count: number;
  repeats: number;
  sentSeconds: number;
  dueSeconds: number;
}

/** One player as a lighting desk: a single sender of merged levels, which it keeps alive until it lets go. */
export class LightsSender implements Paced {
  readonly universes: Universe[];
  private cid = crypto.randomUUID();
  /** No line is due before this. */
  private nextSeconds = Infinity;
  private discoverySeconds = Infinity;
  private readonly failures = new SendFailures();
  private readonly sendAll: Send;
  /** What one turn has to send. */
  private readonly outgoing = { datagrams: [] as Uint8Array[], peers: [] as Peer[] };

  private constructor(
    private readonly socket: Socket,
    private readonly lines: Map<number, Line>,
    private readonly priority: number | undefined,
    /** None where a destination takes the place of the groups. */
    private readonly discoveryPort: number | undefined,
    private readonly context: { pacer: Pacer; board: LiveBoard },
  ) {
    this.universes = [...lines.values()].map(({ protocol, universe }) => ({ protocol, universe }));
    this.sendAll = platform().sendingOn(socket, this.failures.note);
    context.board.setOwnPort(socket.address().port, true);
    context.pacer.add(this);
  }

  static async open(
    universes: Universe[],
    options: PlayOptions,
    settings: SendSettings,
    context: LightsSender["context"],
  ) {
    const given = options.lightsDestination === undefined ? undefined : parseHostAndPort(options.lightsDestination);
    const local = given && settings.interface === undefined ? undefined : sendingAddress(settings.interface);
    const lines = universes.map(({ protocol, universe }): Line => ({
      protocol,
      universe,
      levels: undefined,
      count: 0,
      repeats: 0,
      sentSeconds: -Infinity,
      dueSeconds: Infinity,
      priorities: undefined,
      prioritiesDueSeconds: 0,
      address: given?.address ?? (protocol === "sacn" ? sacnGroup(universe) : broadcastAddress(findInterface(local!))),
      port: given?.port ?? lightingPort(protocol, settings),
    }));
    const socket = await openFanOut(local, settings.ttl);
    const byKey = new Map(lines.map((it) => [universeKey(it), it]));
    const discoveryPort = given ? undefined : lightingPort("sacn", settings);
    return new LightsSender(socket, byKey, options.lightsPriority, discoveryPort, context);
  }

  /** Why sending fails, if it does. */
  get failure(): string | undefined {
    return this.failures.current;
  }

  /** @param speed of play, or 0 at rest. Above 1, changes that come faster than DMX are thinned */
  show(changes: readonly LevelsChange[], speed = 1): void {
    const now = clockSeconds();
    for (const { universe, levels, driven } of changes) {
      const line = this.lines.get(universeKey(universe))!;
      if (!levels) {
        this.release(line);
        continue;
      }
      if (driven || line.priorities) this.prioritise(line, driven ?? levels.map(() => 1));
      if (!line.levels) this.announceSoon(now);
      line.levels = levels;
      line.repeats = REPEATS + 1;
      line.dueSeconds = Math.max(now, speed > 1 ? line.sentSeconds + FAST_PLAY_GAP_SECONDS : 0);
      if (changes.length <= PACKETS_PER_TURN && line.dueSeconds === now) this.send(line, now);
      this.nextSeconds = Math.min(this.nextSeconds, line.dueSeconds);
    }
    this.flush();
    if (changes.length > 1 || speed === 0) this.context.pacer.wake();
  }

  /** Goes on as the same desk, so that a change of take does not drop the lights in between. */
  takeOver(earlier: LightsSender): void {
    this.cid = earlier.cid;
    for (const [key, line] of this.lines) {
      const theirs = earlier.lines.get(key);
      if (theirs?.address !== line.address || theirs.port !== line.port) continue;
      Object.assign(line, theirs);
      Object.assign(theirs, { levels: undefined, dueSeconds: Infinity });
    }
    this.nextSeconds = earlier.nextSeconds;
    this.announceSoon(clockSeconds());
  }

  /** Says goodbye on every universe, so that receivers go back to their other sources at once. */
  letGo(): void {
    for (const line of this.lines.values()) this.release(line);
    this.flush();
  }

  close(): void {
    this.letGo();
    this.context.pacer.remove(this);
    setTimeout(() => {
      this.context.board.setOwnPort(this.socket.address().port, false);
      this.socket.close();
    }, CLOSE_AFTER_MS);
  }

  dueSeconds(): number {
    return Math.min(this.nextSeconds, this.discoverySeconds);
  }

  prepare(): () => void {
    return () => {
      const now = clockSeconds();
      if (now >= this.discoverySeconds) this.announce(now);
      let [left, next] = [PACKETS_PER_TURN, Infinity];
      for (const line of this.lines.values()) {
        if (line.dueSeconds <= now && left-- > 0) this.send(line, now);
        next = Math.min(next, line.dueSeconds);
      }
      this.flush();
      this.nextSeconds = Math.max(next, clockSeconds() + TURN_SECONDS);
    };
  }

  private prioritise(line: Line, driven: Uint8Array): void {
    // For an address, 0 is no priority at all.
    const priority = Math.max(1, this.priority ?? DEFAULT_PRIORITY);
    const priorities = driven.map((isDriven) => isDriven * priority);
    if (line.priorities && sameBytes(line.priorities, priorities)) return;
    Object.assign(line, { priorities, prioritiesDueSeconds: 0 });
  }

  private announceSoon(nowSeconds: number): void {
    if (this.discoveryPort === undefined) return;
    this.discoverySeconds = Math.min(this.discoverySeconds, nowSeconds + DISCOVERY_SOON_SECONDS);
    this.context.pacer.wake();
  }

  /** Lists the sACN universes that it drives, for desks and monitors that browse for senders. */
  private announce(nowSeconds: number): void {
    const driving = [...this.lines.values()].filter(({ protocol, levels }) => protocol === "sacn" && levels);
    const universes = driving.map(({ universe }) => universe);
    for (const page of encodeDiscovery({ cid: this.cid, sourceName: SOURCE_NAME }, universes))
      this.post(page, { address: sacnGroup(DISCOVERY_UNIVERSE), port: this.discoveryPort! });
    this.discoverySeconds = universes.length > 0 ? nowSeconds + DISCOVERY_SECONDS : Infinity;
  }

  private send(line: Line, nowSeconds: number): void {
    // First, or the addresses that are not driven would be taken for zeros.
    if (line.priorities && nowSeconds >= line.prioritiesDueSeconds) {
      this.transmit(line, line.priorities, { startCode: PRIORITIES_START_CODE });
      line.prioritiesDueSeconds = nowSeconds + PRIORITIES_REPEAT_SECONDS;
    }
    this.transmit(line, line.levels!);
    line.sentSeconds = nowSeconds;
    line.dueSeconds = nowSeconds + (--line.repeats > 0 ? REPEAT_SECONDS : REFRESH_SECONDS);
  }

  private release(line: Line): void {
    // Its last levels may still wait for their turn, and a node that holds its look must have them.
    if (line.levels && line.repeats > REPEATS) this.send(line, clockSeconds());
    // Some receivers show a terminated packet's slots, so they are the last levels.
    for (let left = line.levels ? PROTOCOLS[line.protocol].goodbyes : 0; left > 0; left--)
      this.transmit(line, line.levels!, { terminated: true });
    Object.assign(line, { levels: undefined, priorities: undefined, dueSeconds: Infinity });
  }

  private transmit(line: Line, slots: Uint8Array, more?: Pick<LightingFrame, "terminated" | "startCode">): void {
    const { cid, priority } = this;
    const frame = {
      cid,
      sourceName: SOURCE_NAME,
      universe: line.universe,
      count: line.count++,
      slots,
      priority,
      terminated: more?.terminated,
      startCode: more?.startCode,
    };
    this.post(PROTOCOLS[line.protocol].encode(frame), line);
  }

  private post(datagram: Uint8Array, peer: Peer): void {
    this.outgoing.datagrams.push(datagram);
    this.outgoing.peers.push(peer);
  }

  private flush(): void {
    this.sendAll(this.outgoing.datagrams.splice(0), this.outgoing.peers.splice(0));
  }
}
