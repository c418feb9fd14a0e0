import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { zipSync } from "fflate";
import { readDevice, summariseDevice } from "../../../dist/format/devices/device.js";
import { bytesOf, readAs, refusalOf } from "../../support/devices.js";
import { itWith, readBytes, readJson, testdata } from "../../support/needs.js";
import { cli } from "../../support/program.js";
import { scratchFile, scratchFolder } from "../../support/scratch.js";

const TRACKER = '{\n"manufacturer": "Größe",\n"device_class": "generic_tracker"\n}';
const linesOf = ({ stdout }) =>
  stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

it.each([
  ["a byte-order mark", Buffer.from(`\ufeff${TRACKER}`)],
  ["UTF-16", Buffer.from(`\ufeff${TRACKER.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(TRACKER, "utf16le").swap16()],
  ["comments and a trailing comma", Buffer.from(`// Rig A\n${TRACKER.replace("\n}", ", /* end */}")}`)],
])("reads a file with %s as the plain one", (_, bytes) => {
  expect(readDevice(bytes, "device.json")).toEqual({ ...readAs(TRACKER).device, make: "Größe" });
});

it.each([
  ["device.json is not valid JSON: comma expected at line 3", TRACKER.replace(",", "")],
  ["device.json is empty", " \n"],
  ["no device file that Trackdeck knows", "[1, 2]"],
  ["no device file that Trackdeck knows", { name: "trackdeck" }],
  ["nested over 64 deep", "[".repeat(100_000)],
  ["over 4 MB", " ".repeat(4e6 + 1)],
])("says why a file cannot be read: %s", (words, file) => {
  expect(refusalOf(file)).toContain(words);
});

it("keeps unknown members under their paths, and takes the last of two", () => {
  const { device, details } = readAs(
    '{"device_class": "a", "device_class": "b", "__proto__": 1, "imu": {"kind": [2]}}',
  );
  expect([details.deviceClass, JSON.stringify(details.unknown)]).toEqual(["b", '{"__proto__":1,"imu.kind":[2]}']);
  expect(device.warnings[0]).toContain('gives "device_class" twice');
});

itWith("testdata").each([
  "steamvr/vive-hmd-2016",
  "steamvr/index-hmd",
  "osvr/displays/Sensics_xSight_6123",
  "osvr/displays/OSVR_HDK_1_3",
])("refuses %s, or gives finite eyes, whatever one member is changed to", (name) => {
  const pathsIn = (value, path = []) =>
    typeof value !== "object"
      ? []
      : Object.keys(value)
          .slice(0, 30)
          .flatMap((key) => [[...path, key], ...pathsIn(value[key], [...path, key])]);
  const { lighthouse_config, tracked_cameras, ...original } = readJson(`${name}.json`);
  const odd = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom(0, -1, 1e308, 1e-308, [], {}));
  const property = fc.property(fc.constantFrom(...pathsIn(original)), odd, (path, value) => {
    const file = JSON.parse(JSON.stringify(original));
    path.slice(0, -1).reduce((inner, key) => inner[key], file)[path.at(-1)] = value;
    if (refusalOf(file)) return;
    const { eyes } = summariseDevice(readAs(file).device).details;
    const numbers = eyes.flatMap(({ pose, frustum, seen }) => [pose, frustum, seen ?? {}].flatMap(Object.values));
    expect(numbers.filter((number) => !Number.isFinite(number))).toEqual([]);
  });
  fc.assert(property, { seed: 6, numRuns: 300 });
});

describe("trackdeck describe", () => {
  itWith("testdata")("gives a line for each file, follows references, and goes on past a broken one", async () => {
    const broken = scratchFile("broken.json");
    writeFileSync(broken, '{\n"hmd": {,}}');
    const files = [
      "steamvr/vive-tracker-2017",
      "osvr/server-configs/synthetic-ref",
      "ofl/fixtures/kino-flo/celeb-led-250-dmx",
    ].map((name) => testdata(`${name}.json`));
    const result = await cli("describe", files[0], broken, ...files.slice(1), "--json");
    const expected = readJson("ofl/expected-modes.json")["kino-flo/celeb-led-250-dmx"];
    expect(linesOf(result)).toMatchObject([
      { file: files[0], kind: "steamvr", make: "HTC", model: "Vive Tracker MV", serial: "LHR-00000003", warnings: [] },
      { file: files[1], kind: "osvr", model: "Rift" },
      { file: files[2], kind: "ofl", make: "Kino Flo", model: "Celeb 250-DMX", modes: expected.modes },
    ]);
    expect([result.code, result.stderr]).toEqual([1, expect.stringMatching(/broken.json is not valid JSON.* line 2/)]);
    expect(await cli("describe", testdata("steamvr/vive-hmd-2016.json"))).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(
        "HTC Vive MV LHR-00000001, hmd, 32 sensors, IMU calibrated, 2 eyes of 105.8° by 111.6°",
      ),
    });
  });

  itWith("testdata")("takes the website's zip", async () => {
    const names = ["aputure/nova-p300c.json", "lixada/mini-beam-rgbw.json", "manufacturers.json"];
    const zip = scratchFile("ofl.zip");
    writeFileSync(
      zip,
      zipSync(Object.fromEntries(names.map((name) => [name, readBytes(testdata(`ofl/website-export/${name}`))]))),
    );
    expect(linesOf(await cli("describe", zip, "--json"))).toMatchObject([
      { file: zip, entry: names[0], kind: "ofl", make: "Aputure" },
      { file: zip, entry: names[1], kind: "ofl", make: "Lixada" },
    ]);
  });

  itWith("testdata")(
    "finds a display that is named with backslashes from a folder above, and prints no control codes",
    async () => {
      const folder = scratchFolder();
      const files = {
        "displays/a.json": readFileSync(testdata("osvr/displays/Oculus_Rift_DK1.json"), "utf8").replace(
          '"Rift"',
          '"Rift\\u001b[2J"',
        ),
        "configs/hdk/server.json": { display: "displays\\a.json" },
      };
      for (const [name, file] of Object.entries(files)) {
        mkdirSync(dirname(join(folder, name)), { recursive: true });
        writeFileSync(join(folder, name), bytesOf(file));
      }
      expect((await cli("describe", join(folder, "configs/hdk/server.json"))).stdout).toContain("Oculus Rift\ufffd[2J");
    },
  );
});
