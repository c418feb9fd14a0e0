// Captures for tests. Wireshark's tools write the files, and say what is in them.
import { execFileSync } from "node:child_process";
import { saved } from "./imports.js";
import { scratchFile } from "./scratch.js";

export const START = Date.UTC(2026, 2, 4, 12) / 1000;

const run = (command, ...args) => execFileSync(command, args.map(String), { stdio: "pipe", maxBuffer: 2 ** 28 });
const words = (...values) => Buffer.from(values.flatMap((value) => [value >> 8, value & 255]));

/** One IPv4 packet, or fragments of `size` bytes. */
export function udp(
  payload,
  { from = "10.0.4.21", port = 4000, to = "239.135.1.1", toPort = 55555, id = 1, size = 65_000 } = {},
) {
  const whole = Buffer.concat([words(port, toPort, 8 + payload.length, 0), Buffer.from(payload)]);
  const addresses = Buffer.from(`${from}.${to}`.split(".").map(Number));
  const packets = [];
  for (let at = 0; at < whole.length; at += size) {
    const part = whole.subarray(at, at + size);
    const flags = at / 8 + (at + size < whole.length ? 0x2000 : 0);
    packets.push(Buffer.concat([words(0x4500, 20 + part.length, id, flags, 0x0111, 0), addresses, part]));
  }
  return packets;
}

const MACS = "01005e070101 020000000001";

/** Each link's type, and what it puts before an IP packet. */
export const LINKS = {
  Ethernet: [1, `${MACS} 0800`],
  "a VLAN": [1, `${MACS} 8100 0064 0800`],
  "stacked VLANs": [1, `${MACS} 88a8 0064 8100 00c8 0800`],
  "Linux cooked": [113, "0002 0001 0006 0200000000010000 0800"],
  "a VLAN in Linux cooked": [113, "0002 0001 0006 0200000000010000 8100 0064 0800"],
  "Linux cooked v2": [276, "0800 0000 00000002 0001 02 06 0200000000010000"],
  "macOS and Windows loopback": [0, "02000000"],
  "OpenBSD loopback": [108, "00000002"],
  "raw IP": [101, ""],
};

/** @param timed pairs of seconds after `START`, and the IP packets of that moment */
export function capture(timed, { link = LINKS.Ethernet, format = "pcapng" } = {}) {
  const lines = timed.flatMap(([seconds, packets]) => {
    const [whole, fraction] = (seconds - Math.floor(seconds)).toFixed(9).split(".");
    const time = `${new Date((START + Math.floor(seconds) + Number(whole)) * 1000).toISOString().slice(0, 19)}.${fraction}Z`;
    return packets.map((packet) => `${time} ${link[1].replaceAll(" ", "")}${packet.toString("hex")}\n`);
  });
  const path = scratchFile("capture");
  const pattern = "^(?<time>\\S+) (?<data>\\w+)$";
  run("text2pcap", "-r", pattern, "-t", "ISO", "-l", link[0], "-F", format, saved("frames.txt", lines.join("")), path);
  return path;
}

export function edited(input, ...flags) {
  const path = scratchFile("edited");
  run("editcap", ...flags, input, path);
  return path;
}

export function merged(inputs, ...flags) {
  const path = scratchFile("merged");
  run("mergecap", ...flags, "-w", path, ...inputs);
  return path;
}

/** The UDP datagrams as tshark sees them, with fragments joined. Times are from the first. */
export function seenByTshark(path) {
  const fields = ["frame.time_relative", "udp.payload"].flatMap((name) => ["-e", name]);
  const rows = String(run("tshark", "-n", "-r", path, "-Y", "udp and not icmp", "-T", "fields", ...fields))
    .trim()
    .split("\n")
    .map((line) => line.split("\t"));
  return { times: rows.map(([time]) => time - rows[0][0]), payloads: rows.map(([, hex]) => Buffer.from(hex, "hex")) };
}
