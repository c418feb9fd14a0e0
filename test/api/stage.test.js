// The library's stage: its routes, its files, and its way into takes and out again.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { unzipSync, zipSync } from "fflate";
import { Stage } from "../../dist/src/stage/stage.js";
import { StageStore } from "../../dist/src/stage/stage-store.js";
import { bytesOf } from "../support/devices.js";
import { itWith, readBytes, readJson, testdata } from "../support/needs.js";
import { camera } from "../support/network.js";
import { csvRows } from "../support/post.js";
import { cli, freshPort, listenFlags, serve, until } from "../support/program.js";
import { scratchFile, scratchFolder } from "../support/scratch.js";
import { sample } from "../support/wire.js";

const tracker = (serial, more) =>
  bytesOf(
    `\ufeff// As supplied\n${JSON.stringify({ device_class: "generic_tracker", device_serial_number: serial, ...more })}`,
  );
const LAMP = bytesOf({
  name: "Work Lamp",
  categories: ["Dimmer"],
  availableChannels: { A: { capability: { type: "Intensity" } }, B: { capability: { type: "Intensity" } } },
  modes: [{ name: "Both", channels: ["A", "B"] }],
});
const light = (name, address) => ({ name, device: "lamp", mode: "Both", protocol: "sacn", universe: 1, address });
const BOUND = { source: 1, device: "lhr-a", mount: { z: -0.25 } };
const EMPTY = { bindings: [], patch: [], freed: [], problems: [] };

async function setUp(options) {
  const deck = await serve(options);
  await deck.post("/devices?name=config.json", tracker("LHR-A"));
  await deck.post("/devices?name=lamp.json", LAMP);
  await deck.patch("/stage", { bindings: [BOUND], patch: [light("Key", 1)] });
  return deck;
}

async function shoot(deck) {
  const live = await camera(deck.udpPort, 1);
  await deck.post("/recorder/start");
  const sent = live.sent;
  await until(() => live.sent > sent + 5);
  const take = await deck.post("/recorder/stop");
  live.stop();
  return join(deck.dir, take.file);
}

const cameraIn = async (take, ...flags) =>
  csvRows((await cli("export", take, "--format", "csv", "--out", "-", ...flags)).stdout)[0];
const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y, a.z - b.z);
const idsIn = async (deck) => (await deck.get("/devices")).devices.map(({ id }) => id);
const refusal = async (deck, line, body) => {
  const { status, body: problem } = await deck.request(...line.split(" "), body);
  return `${status} ${problem.detail}`;
};

it("keeps devices as supplied, and the stage, through a restart without the catalog", async () => {
  const first = await setUp();
  const stage = await first.get("/stage");
  expect(stage).toEqual({ ...EMPTY, bindings: [BOUND], patch: [light("Key", 1)] });
  await first.stop("SIGKILL");
  for (const name of readdirSync(first.dir)) if (name.startsWith("catalog")) rmSync(join(first.dir, name));
  const deck = await serve({ dir: first.dir });
  expect((await deck.request("PUT", "/stage", await deck.get("/stage"))).body).toEqual(stage);
  expect((await deck.get("/devices")).devices).toMatchObject([
    { id: "lhr-a", name: "config.json", kind: "steamvr", serial: "LHR-A", inUse: true },
    { id: "lamp", kind: "ofl", model: "Work Lamp", bytes: LAMP.length },
  ]);
  expect([...(await deck.request("GET", "/devices/lhr-a/file")).bytes]).toEqual([...tracker("LHR-A")]);
  expect((await deck.get("/devices/lamp")).details.modes).toMatchObject([{ name: "Both", channels: ["A", "B"] }]);
  expect((await deck.request("PUT", "/stage", { bindings: [] })).body).toEqual(EMPTY);
  await deck.remove("/devices/lamp");
  expect([await idsIn(deck), readdirSync(join(deck.dir, "devices"))]).toEqual([["lhr-a"], ["lhr-a.json"]]);
});

it("keeps one file once, replaces none unless asked, and takes no name as a path", async () => {
  const deck = await setUp();
  const add = async (query, file) => (await deck.post(`/devices?${query}`, file)).devices[0].id;
  const recalibrated = tracker("LHR-A", { revision: 2 });
  expect([
    await add("name=again.json", tracker("LHR-A")),
    await add("name=config.json", tracker("LHR-B")),
    await add("name=config.json", recalibrated),
    await add(`name=${encodeURIComponent('../../"x\n/CON')}`, tracker()),
    await add("replace=true", recalibrated),
  ]).toEqual(["lhr-a", "lhr-b", "lhr-a-2", "con", "lhr-a"]);
  expect([(await deck.get("/devices/lhr-a")).details.revision, (await deck.get("/stage")).bindings]).toEqual([
    2,
    [BOUND],
  ]);
  expect(readdirSync(join(deck.dir, "devices")).sort()).toEqual([
    "con_.json",
    "lamp.json",
    "lhr-a-2.json",
    "lhr-a.2.json",
    "lhr-b.json",
  ]);
});

it("refuses what cannot be used, with the cause, and changes nothing", async () => {
  const deck = await setUp();
  const before = readFileSync(join(deck.dir, "stage.json"), "utf8");
  const bound = (more) => ({ bindings: [{ ...BOUND, ...more }] });
  const cases = [
    ["POST /devices?name=a.json", '{\n"hmd" 1}', /^400 a.json is not valid JSON.*line 2/],
    ["POST /devices", undefined, /^400 The file is empty/],
    ["POST /devices", { display: "displays/a.json" }, /^400 .*Use that file itself/],
    ["POST /devices", { name: "Old", redirectTo: "acme/new" }, /^400 .*acme\/new/],
    ["POST /devices", new Uint8Array(2 ** 25 + 1), /^413 /],
    ["GET /devices/__proto__", undefined, /^404 /],
    ["DELETE /devices/lhr-a", undefined, /^409 .*bound to source 1/],
    ["DELETE /devices/lamp", undefined, /^409 .*patched as "Key"/],
    ["PATCH /stage", bound({ device: "lhr-z" }), /^400 .*"lhr-z", which is none/],
    ["PATCH /stage", bound({ device: "lamp" }), /^400 .*is a light/],
    ["PATCH /stage", bound({ ipd: 0.06 }), /^400 .*two eyes/],
    ["PATCH /stage", bound({ ipd: 64 }), /^400 .*in metres/],
    ["PATCH /stage", bound({ mount: { yaw: 1 } }), /^400 .*"bindings.0.mount.yaw"/],
    ["PATCH /stage", { bindings: [BOUND, BOUND] }, /^400 .*bound twice/],
    ["PATCH /stage", { freed: [{ axes: { x: "y" } }] }, /^400 Two FreeD axes/],
    ["POST /devices", zipSync({ "notes.txt": LAMP }), /^400 .*holds no fixture/],
    ["PUT /stage", undefined, /^400 .*no stage in it/],
    ["POST /stage/patch", "name,device\nKey,lamp", /^400 .*no column for mode/],
    ["POST /stage/restore?take=last", undefined, /^404 /],
  ];
  for (const [line, body, cause] of cases) expect(await refusal(deck, line, body)).toMatch(cause);
  expect(readFileSync(join(deck.dir, "stage.json"), "utf8")).toBe(before);
});

it("imports a patch, reports its problems, and tells those who listen", async () => {
  const deck = await setUp();
  const events = (await fetch(`${deck.url}/api/v1/events`)).body.pipeThrough(new TextDecoderStream());
  const csv =
    "\ufeffName;Fixture;Mode;Universe;Address\r\nKey;Work Lamp;Both;1;511\r\nFill;lamp.json;Both;1;512\r\nRim;Later;Both;2;1\r\n";
  const { patch, bindings, problems } = await deck.post("/stage/patch", csv);
  expect([patch.map(({ device }) => device), bindings]).toEqual([["lamp", "lamp", "Later"], [BOUND]]);
  expect(problems.map(({ kind, entries }) => `${kind} ${entries}`).sort()).toEqual([
    "device 2",
    "overflow 1",
    "overlap 0,1",
  ]);
  let heard = "";
  for await (const text of events) if ((heard += text).includes("event: stage\n")) break;
  await deck.post("/devices?name=later.json", LAMP);
  expect((await deck.get("/stage")).patch[2].device).toBe("later");
});

itWith("testdata")("takes the website's zip, and stores a redirect as what it leads to", async () => {
  const deck = await serve();
  const names = ["aputure/nova-p300c.json", "stairville/mh-x50.json", "manufacturers.json"];
  const files = Object.fromEntries(names.map((name) => [name, readBytes(testdata(`ofl/website-export/${name}`))]));
  expect(await deck.post("/devices", zipSync({ ...files, "acme/broken.json": bytesOf("{") }))).toMatchObject({
    devices: [{ id: "aputure-nova-p300c", make: "Aputure" }, { id: "stairville-mh-x50" }],
    skipped: [expect.stringContaining("acme/broken.json")],
  });
  for (const name of ["celeb-250-led-dmx", "celeb-led-250-dmx"])
    await deck.post(`/devices?name=${name}.json`, readBytes(testdata(`ofl/fixtures/kino-flo/${name}.json`)));
  await deck.remove("/devices/celeb-250-led-dmx");
  const { modes } = readJson("ofl/expected-modes.json")["kino-flo/celeb-led-250-dmx"];
  expect(Stage.inFolder(deck.dir).fixture("celeb-led-250-dmx").modes).toMatchObject(modes);
  const patch = [
    {
      ...light("Key", 1),
      device: "aputure/nova-p300c",
      mode: readJson(`ofl/website-export/${names[0]}`).modes[0].name,
    },
  ];
  expect(await deck.patch("/stage", { patch })).toMatchObject({
    patch: [{ device: "aputure-nova-p300c" }],
    problems: [],
  });
});

it("embeds the stage as it was, gives it back from the file alone, and applies a corrected one when asked", async () => {
  const deck = await setUp();
  const take = await shoot(deck);
  await deck.patch("/stage", { bindings: [{ ...BOUND, mount: { z: -0.5 } }] });
  const raw = await cameraIn(take, "--no-bindings");
  const overHttp = csvRows(await deck.get("/takes/last/export?format=csv&stage=current"))[0];
  const moved = [await cameraIn(take), await cameraIn(take, "--stage", deck.dir), overHttp].map((it) => apart(raw, it));
  expect(moved).toEqual([0.25, 0.5, 0.5].map((by) => expect.closeTo(by, 6)));

  expect(JSON.parse((await cli("info", take, "--json")).stdout)).toMatchObject({
    stage: { bindings: [BOUND], patch: [light("Key", 1)] },
    devices: [
      { id: "lhr-a", kind: "steamvr", serial: "LHR-A" },
      { id: "lamp", bytes: LAMP.length },
    ],
  });
  expect((await cli("info", take)).stdout).toMatch(
    /Device lhr-a.*\n[^]*Source 1 is bound to lhr-a[^]*Key.*sACN universe 1/,
  );

  const [zip, folder] = [scratchFile("stage.zip"), scratchFolder()];
  expect((await cli("export", take, "--out", zip)).code).toBe(0);
  const files = unzipSync(readBytes(zip));
  expect([Object.keys(files), [...files["devices/lhr-a.json"]]]).toEqual([
    ["stage.json", "devices/lhr-a.json", "devices/lamp.json"],
    [...tracker("LHR-A")],
  ]);
  files["stage.json"] = Buffer.from(files["stage.json"]).toString().replace("-0.25", "-1");
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  expect(apart(raw, await cameraIn(take, "--stage", folder))).toBeCloseTo(1, 6);
  expect(await cli("export", take, "--out", scratchFile("a.csv"), "--stage", scratchFolder())).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("has no stage.json"),
  });
});

it("puts a take's stage back on another library, and loses nothing of that library's own", async () => {
  const take = await shoot(await setUp());
  const deck = await serve();
  await deck.post("/devices", tracker("LHR-A", { revision: 2 }));
  const today = { bindings: [{ source: 2, device: "lhr-a" }], patch: [], freed: [] };
  await deck.patch("/stage", today);
  const { id } = await deck.post("/takes", readBytes(take));
  const { replaced, ...stage } = await deck.post("/stage/restore", { take: id });
  expect(stage).toEqual({ ...EMPTY, bindings: [{ ...BOUND, device: "lhr-a-2" }], patch: [light("Key", 1)] });
  expect([...(await deck.request("GET", "/devices/lhr-a-2/file")).bytes]).toEqual([...tracker("LHR-A")]);
  expect([(await deck.post("/stage/restore", { take: id })).replaced, await idsIn(deck)]).toEqual([
    null,
    ["lhr-a", "lhr-a-2", "lamp"],
  ]);
  expect((await deck.request("PUT", "/stage", readBytes(join(deck.dir, replaced)))).body).toEqual({
    ...today,
    problems: [],
  });
});

it("gives record and import a library's stage", async () => {
  const { dir } = await setUp();
  const [log, imported, recorded] = ["log.jsonl", "imported.vrs", "recorded.vrs"].map((name) => scratchFile(name));
  writeFileSync(log, [0, 1].map((n) => JSON.stringify(sample(n))).join("\n"));
  await cli("import", log, "--out", imported, "--stage", dir);
  await cli("record", "--out", recorded, "--duration", 0.1, "--stage", dir, ...listenFlags(freshPort()));
  for (const take of [imported, recorded])
    expect(JSON.parse((await cli("info", take, "--json")).stdout).stage.bindings).toEqual([BOUND]);
});

describe("the store", () => {
  const open = (folder, notices = []) =>
    StageStore.open(
      folder,
      (message) => notices.push(message),
      () => undefined,
    );

  it.each([
    ['{"version": 1, "devices": [', "not valid JSON"],
    ['{"version": 2, "devices": []}', "newer Trackdeck"],
    ['{"version": 1, "devices": [{"id": "a", "name": "a", "kind": "ofl", "file": "../a.json"}]}', '"devices.0.file"'],
  ])("starts empty beside a stage that it cannot read, and keeps that: %s", async (text, cause) => {
    const [folder, notices] = [scratchFolder(), []];
    writeFileSync(join(folder, "stage.json"), text);
    await open(folder, notices).add(LAMP, {});
    expect([notices, readFileSync(join(folder, "stage.json.unreadable"), "utf8")]).toEqual([
      [expect.stringContaining(cause)],
      text,
    ]);
    expect(Stage.inFolder(folder).devices).toMatchObject([{ id: "work-lamp" }]);
  });

  it("reports a binding whose file is lost, until the file is added again", async () => {
    const [folder, notices] = [scratchFolder(), []];
    const first = open(folder);
    await Promise.all([first.add(tracker("LHR-A"), {}), first.change({ bindings: [{ ...BOUND, device: "LHR-A" }] })]);
    rmSync(join(folder, "devices/lhr-a.json"));
    const store = open(folder, notices);
    await store.add(tracker("LHR-A-2", { manufacturer: "LHR", model_number: "A" }), {});
    expect([notices.length, (await store.change({ patch: [] })).problems()]).toMatchObject([1, [{ kind: "binding" }]]);
    await store.add(tracker("LHR-A"), {});
    expect(store.current.rig(1).offset.z).toBe(-0.25);
  });

  it("reads version 1 as it was first written, and finds a device by a name typed into it", () => {
    const folder = scratchFolder();
    mkdirSync(join(folder, "devices"));
    writeFileSync(join(folder, "devices/t.json"), tracker("LHR-A"));
    writeFileSync(
      join(folder, "stage.json"),
      `{"version": 1, "bindings": [{"source": 3, "device": "LHR-A", "reports": "head", "mount": {"y": 0.1}}],
        "patch": [], "freed": [{"camera": 1, "zoom": 0.01}],
        "devices": [{"id": "t", "name": "config.json", "kind": "steamvr", "serial": "LHR-A", "file": "devices/t.json"}]}`,
    );
    const stage = Stage.inFolder(folder);
    expect([stage.rig(3).offset.y, stage.document.freed]).toEqual([0.1, [{ camera: 1, zoom: 0.01 }]]);
  });

  it("changes nothing when it cannot write", async () => {
    const folder = scratchFolder();
    const store = open(folder);
    writeFileSync(join(folder, "devices"), "");
    await expect(store.add(LAMP, {})).rejects.toThrow("it is a file");
    expect([store.current.devices, existsSync(join(folder, "stage.json"))]).toEqual([[], false]);
  });

  it("gives a take what is in use and every tracker, but not a whole library of lights", () => {
    const device = (id, kind) => ({ id, name: id, kind, file: LAMP });
    const devices = [
      ...Array.from({ length: 100 }, (_, i) => device(`spare-${i}`, "ofl")),
      device("lamp", "ofl"),
      device("lhr-a", "steamvr"),
    ];
    const ids = new Stage({ bindings: [], patch: [light("Key", 1)], freed: [] }, devices).embedded.devices.map(
      ({ id }) => id,
    );
    expect(ids).toEqual(["lamp", "lhr-a"]);
    expect(new Stage({ bindings: [], patch: [], freed: [] }, devices.slice(-64)).embedded.devices).toHaveLength(64);
  });
});
