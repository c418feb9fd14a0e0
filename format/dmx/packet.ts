// What sACN and Art-Net have in common, once decoded.

export const DMX_SLOTS = 512;
/** The frames that a DMX cable carries in a second. */
export const DMX_HERTZ = 44;

export const LIGHTING_PROTOCOLS = ["sacn", "artnet"] as const;
export type LightingProtocol = (typeof LIGHTING_PROTOCOLS)[number];

/** The number is the one on the wire: sACN counts from 1 and Art-Net from 0, and neither is ever converted. */
export interface Universe {
  protocol: LightingProtocol;
  universe: number;
}

export const LEVELS_START_CODE = 0;
/** The slots are a priority for each address. */
export const PRIORITIES_START_CODE = 0xdd;
export const DEFAULT_PRIORITY = 100;

export interface DmxData {
  kind: "data";
  /** The sender's own id, where the protocol has one. */
  cid?: string;
  sourceName?: string;
  /** Art-Net's input port. Each is a sender of its own. */
  physical?: number;
  universe: number;
  startCode: number;
  slots: Uint8Array;
  /** It says that it has more slots than it has. */
  overstated?: true;
  priority: number;
  /** Absent where the sender does not count. */
  sequence: number | undefined;
  /** The sync packets that it waits for: sACN's sync universe, or 0 for ArtSync. */
  syncAddress: number | undefined;
  preview: boolean;
  terminated: boolean;
}

export type LightingPacket =
  | DmxData
  | { kind: "sync"; cid?: string; syncAddress: number }
  | { kind: "discovery"; cid: string; sourceName: string; page: number; lastPage: number; universes: number[] }
  /** `universes` is the lowest and highest that the poller asks about. */
  | { kind: "poll"; universes: [number, number] }
  | { kind: "timecode"; hours: number; minutes: number; seconds: number; frames: number; type: number }
  | { kind: "other"; cid?: string; code: number };

export type LightingFault = "not-lighting" | "lighting-cut-short" | "lighting-malformed";

export const startsWith = (bytes: Uint8Array, start: Uint8Array): boolean =>
  start.every((byte, i) => bytes[i] === byte);

/** Whether it drives lights, which a preview, a goodbye or a packet of priorities does not. */
export const givesLevels = (packet: LightingPacket | LightingFault): boolean =>
  typeof packet === "object" &&
  packet.kind === "data" &&
  packet.startCode === LEVELS_START_CODE &&
  !packet.preview &&
  !packet.terminated;
