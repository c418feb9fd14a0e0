import type { InputKind } from "./input-kind.js";
import { cborLog } from "./kinds/cbor-log.js";
import { jsonLog } from "./kinds/json-log.js";
import { pcap } from "./kinds/pcap.js";
import { pcapng } from "./kinds/pcapng.js";

/** The first that recognises a file reads it, so those with a magic number lead. */
export const INPUT_KINDS: readonly InputKind[] = [pcap, pcapng, cborLog, jsonLog];
