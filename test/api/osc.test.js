// Driven by liblo's own tools.
import { execFileSync } from "node:child_process";
import { itWith } from "../support/needs.js";
import { receiver, sender } from "../support/network.js";
import { freshPort, start, until } from "../support/program.js";
import { stockedDeck } from "../support/stocked-deck.js";
import { frames } from "../support/takes.js";

async function oscDeck(flags = []) {
  const [port, replyPort] = [freshPort(), freshPort()];
  const stocked = await stockedDeck(frames(500), { flags: ["--osc", port, ...flags] });
  const dump = start("oscdump", ["-L", replyPort]);
  const send = (...words) => execFileSync("oscsend", ["127.0.0.1", port, ...words].map(String));
  const replies = () =>
    dump.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => line.replace(/^\S+ /, "").trim());
  const connect = async () => {
    await until(
      () => (send("/OSCSetSendTarget", "si", "127.0.0.1", replyPort), replies().includes("/OSCSetSendTargetConfirm")),
    );
  };
  const ask = async (...words) => {
    const answers = () => replies().filter((line) => line !== "/OSCSetSendTargetConfirm");
    const before = answers().length;
    send(...words);
    return until(() => answers()[before]);
  };
  return { ...stocked, port, send, ask, connect };
}

itWith("liblo")("records as Switchboard asks, and confirms each step", async () => {
  const { deck, send, ask, connect } = await oscDeck();
  await connect();
  expect(await ask("/Slate", "s", "12B")).toBe('/SlateConfirm s "12B"');
  expect(await ask("/Take", "i", 4)).toBe("/TakeConfirm i 4");
  await ask("/SlateDescription", "s", "crane down");
  expect(await ask("/RecordStart", "si", "12B", 4)).toMatch(/^\/RecordStartConfirm s "\d\d:\d\d:\d\d:\d\d"$/);
  send("/RecordAddMark");
  expect(await ask("/RecordStop")).toMatch(/^\/RecordStopConfirm ss "[\d:]{11}" "[\d-]{10}\/12B_T004.vrs"$/);
  expect((await deck.get("/takes?slate=12B")).takes).toMatchObject([
    { take: 4, notes: "crane down", markers: [{}], status: "complete" },
  ]);
  await ask("/RecordStart");
  send("/RecordCancel");
  expect((await until(async () => (await deck.get("/takes?trashed")).takes[0])).take).toBe(5);
  expect(await ask("/RecordStop")).toMatch(/^\/trackdeck\/error ss "\/RecordStop" "Nothing is being recorded/);
});

itWith("liblo")("drives a player, takes a button's release for nothing, and says what it cannot do", async () => {
  const { deck, port, send, ask, connect } = await oscDeck();
  const out = await receiver(deck.udpPort, 101);
  await (
    await sender(port, "127.0.0.1")
  ).sendAll([Buffer.from("junk"), Buffer.alloc(0), Buffer.from("#bundle\0".repeat(500))]);
  await connect();
  expect(await ask("/trackdeck/player/main/load", "ss", "t", "1=101")).toBe(
    '/trackdeck/player/main/state sfs "paused" 0.000000 "10:00:00:00"',
  );
  expect(await ask("/trackdeck/player/main/seek", "s", "10:00:04:00")).toContain('4.000000 "10:00:04:00"');
  expect(await ask("/trackdeck/player/main/step", "i", -2)).toContain('"10:00:03:23"');
  await ask("/trackdeck/player/main/rate", "f", 0.5);
  await ask("/trackdeck/player/main/loop", "T");
  await ask("/trackdeck/player/main/play", "f", 1);
  send("/trackdeck/player/main/stop", "f", 0);
  await until(() => out.frames().includes(101));
  expect(await deck.get("/players/main")).toMatchObject({ state: "playing", rate: 0.5, loop: true });
  await ask("/trackdeck/player/main/rate", "f", 0.01);
  await ask("/trackdeck/player/main/loop", "s", "off");
  expect(await deck.get("/players/main")).toMatchObject({ rate: 0.01, loop: false });
  expect(await ask("/trackdeck/status")).toMatch(/^\/trackdeck\/status\/is iisiss 0 1 "12A" 2 /);
  expect(await ask("/trackdeck/player/main/rate", "f", 99)).toMatch(/error.*must be <= 16/);
  expect(await ask("/nonsense")).toMatch(/error.*not one of Trackdeck's/);
  expect(await ask("/OSCSetSendTarget", "si", "stage", 9)).toMatch(/error.*allowed sender/);
});

itWith("liblo", "offline")("ignores a sender that is not on its list, and says so", async () => {
  const { deck, send } = await oscDeck(["--osc-allow", "127.0.0.2,127.0.1.0/24"]);
  send("/RecordStart");
  await until(async () => /OSC came from a sender that is not allowed/.test((await deck.get("/status")).warning));
  expect((await deck.get("/status")).recording).toBe(false);
});
