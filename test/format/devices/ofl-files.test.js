// Fixture files that are odd, broken or too large, alone and in zips.
import { readdirSync, readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { ZipFile } from "yazl";
import { LightReader } from "../../../dist/format/devices/meaning/light-reader.js";
import { isFixture, readFixture } from "../../../dist/format/devices/ofl/fixture.js";
import { summariseFixture } from "../../../dist/format/devices/ofl/summary.js";
import { isZip, unzipFixtures } from "../../../dist/format/devices/ofl/zip.js";
import { TrackdeckError } from "../../../dist/format/error.js";
import { DIMMER, fixtureJson, libraryFixture, patchEntry } from "../../support/fixtures.js";
import { itWith, readJson, testdata } from "../../support/needs.js";
import { noise, seeded } from "../../support/random.js";

const read = (json) => readFixture(json, { what: "lamp.json" });
const withChannel = (channel) => fixtureJson({ Dimmer: channel });
const ranged = (...ranges) => withChannel({ capabilities: ranges.map((dmxRange) => ({ dmxRange, type: "Generic" })) });
const block = (more) => ({
  ...{ insert: "matrixChannels", repeatFor: "eachPixelXYZ", channelOrder: "perPixel" },
  ...{ templateChannels: ["Dimmer $pixelKey"], ...more },
});
const withMatrix = (matrix, channels = [block()], templateChannels = { "Dimmer $pixelKey": DIMMER }) =>
  fixtureJson({ Master: DIMMER }, { matrix, templateChannels, modes: [{ name: "Pixels", channels }] });
const PAIR = { pixelCount: [2, 1, 1] };

it("knows a fixture or a redirect, even a broken one, from other JSON", () => {
  const fixtures = [withChannel(DIMMER), { redirectTo: 5 }, { $schema: "a/fixture.json" }, { availableChannels: 1 }];
  const others = [null, [], "modes", { hmd: {} }, { modes: [] }, { $schema: "a/manufacturers.json" }];
  expect([fixtures.filter(isFixture), others.filter(isFixture)]).toEqual([fixtures, []]);
});

it.each([
  [fixtureJson({ Dimmer: DIMMER }, { meta: undefined }), "meta is missing"],
  [fixtureJson({ Dimmer: DIMMER }, { categories: ["Softlight"] }), /categories.*must be one of.*"Softlight"/],
  [withChannel({ capability: { type: "Hue" } }), 'Dimmer.capability.type is "Hue", which is no capability type'],
  [withChannel({ capability: { type: "Pan" } }), "Dimmer.capability needs angle"],
  [withChannel({ capability: { type: "Pan", angle: "5rad" } }), /angle cannot be "5rad".*a number with deg/],
  [withChannel({ capability: { type: "Pan", angleStart: "0deg" } }), "angleEnd is missing"],
  [withChannel({ capability: { type: "Pan", angleStart: "9deg", angleEnd: "9%" } }), "another unit than its start"],
  [withChannel({ capability: { type: "WheelSlot", slotNumber: 1 } }), 'the wheel "Dimmer", which is not in wheels'],
  [withChannel({ ...DIMMER, defaultValue: 256 }), "defaultValue must be from 0 to 255"],
  [ranged([0, 9], [20, 255]), "capabilities[1].dmxRange starts at 20, not 10: a gap"],
  [ranged([0, 9], [5, 255]), "an overlap"],
  [ranged([0, 9], [10, 250]), "ends at 250, not 255"],
  [withMatrix({ ...PAIR, pixelGroups: { Odd: ["1", "3"] } }), 'pixelGroups.Odd[1] is "3", which is no pixel'],
  [withMatrix({ ...PAIR, pixelGroups: { Odd: { name: ["("] } } }), "cannot be used, so the group is empty"],
  [withMatrix({ pixelKeys: [[["A", "B", "A"]]] }), 'names the pixel "A" again'],
  [withMatrix({ pixelCount: [513, 1, 1] }), "has 513 slots, which no universe can hold"],
  [
    fixtureJson({ A: { ...DIMMER, fineChannelAliases: ["B"] } }, { modes: [{ name: "Fine", channels: ["B"] }] }),
    'has "B" without "A"',
  ],
])("loads a file that breaks the schema, with one warning (%#)", (json, warning) => {
  expect(read(JSON.parse(JSON.stringify(json))).warnings).toEqual([
    typeof warning === "string" ? expect.stringContaining(warning) : expect.stringMatching(warning),
  ]);
});

it("keeps unknown members, and the good figures beside a bad one", () => {
  const json = fixtureJson({ Dimmer: DIMMER }, { assetTag: "L-17", physical: { weight: "heavy", power: 400 } });
  expect(read(json)).toMatchObject({
    json: { assetTag: "L-17", physical: { weight: "heavy" } },
    warnings: [expect.stringMatching(/^assetTag .* kept/), expect.stringMatching(/^physical.weight must be a number/)],
  });
  expect(read(json).physical).toEqual({ power: 400 });
});

it.each([
  [[], "lamp.json must be an object, not []."],
  [fixtureJson({ Dimmer: DIMMER }, { modes: undefined }), "lamp.json: modes is missing"],
  [
    fixtureJson({ Dimmer: DIMMER }, { modes: [{ name: "A", channels: [null, "Dimer"] }] }),
    'lamp.json: modes[0].channels[1] names "Dimer", which is no channel of this fixture. Did you mean "Dimmer"?',
  ],
  [fixtureJson({ "Red 1": {} }), 'availableChannels["Red 1"] needs either "capability" or "capabilities"'],
  [ranged([0, 9], [10, 256]), "capabilities[1].dmxRange must be a first and a last value from 0 to 255, not [10,256]"],
  [
    withChannel({ capability: { type: "Generic", switchChannels: { B: "C" } } }),
    'availableChannels.Dimmer.capability.switchChannels.B switches to "C", which is no channel',
  ],
  [withMatrix(undefined), "modes[0].channels[0] inserts matrix channels, but the fixture has no matrix"],
  [withMatrix(PAIR, [block({ repeatFor: "eachPixelXXY" })]), "modes[0].channels[0].repeatFor must be"],
  [withMatrix(PAIR, [block({ repeatFor: ["3"] })]), 'names "Dimmer 3", which is no channel'],
  [withMatrix({ ...PAIR, pixelGroups: { A: { x: ["<2"] } } }), "matrix.pixelGroups.A.x[0] must be like =5"],
  [withMatrix({ pixelCount: [1e5, 1e5, 1e5] }), "matrix.pixelCount has over 4096 pixels"],
  [withMatrix({ pixelCount: [64, 64, 1] }, Array(5).fill(block())), "past the limit of 16384 slots"],
  [
    withMatrix({ pixelCount: [64, 64, 1] }, [block()], { "Dimmer $pixelKey": { ...DIMMER, name: "x".repeat(1e5) } }),
    "is too large to repeat for so many pixels",
  ],
  [{ name: "Lamp", redirectTo: "../../etc/passwd" }, 'redirectTo must be like "manufacturer/fixture"'],
])("refuses a broken file, with the path and the cause (%#)", (json, message) => {
  expect(() => read(json)).toThrow(message);
});

it("refuses redirects that go round in a circle", () => {
  const json = { name: "Lamp", redirectTo: "a/b" };
  expect(() => readFixture(json, { files: () => Buffer.from(JSON.stringify(json)) })).toThrow("in a circle");
});

it("reads a null in an insert block as an unused slot for each pixel, and names pixels by their long axes", () => {
  const channelsOf = (...args) => read(withMatrix(...args)).modes[0].channels;
  const gapped = [block({ templateChannels: ["Dimmer $pixelKey", null] })];
  expect(channelsOf(PAIR, gapped)).toEqual(["Dimmer 1", null, "Dimmer 2", null]);
  expect(channelsOf({ pixelCount: [1, 1, 1] })).toEqual(["Dimmer 1"]);
  expect(channelsOf({ pixelCount: [1, 2, 2] })).toEqual(
    ["(1, 1)", "(2, 1)", "(1, 2)", "(2, 2)"].map((it) => `Dimmer ${it}`),
  );
});

it("is not held up by a pattern that backtracks, nor misled by a key such as __proto__", () => {
  const long = `${"a".repeat(60)}!`;
  const matrix = JSON.parse(
    `{ "pixelKeys": [[["${long}", "aa", "\\""]]], "pixelGroups": { "__proto__": { "name": ["^(a+)+$"] } } }`,
  );
  const summary = summariseFixture(read(withMatrix(matrix, [block(), "Dimmer __proto__"])));
  expect(JSON.stringify(summary.matrix.pixelGroups)).toBe('{"__proto__":["aa"]}');
  expect(summary.modes[0].channels).toEqual([long, "aa", '"', "__proto__"].map((it) => `Dimmer ${it}`));
  expect(() => read(withMatrix(PAIR, ["constructor"]))).toThrow('names "constructor", which is no channel');
});

itWith("testdata")("reads or plainly refuses real files with any member spoiled, and then any levels", () => {
  const random = seeded(1);
  const odd = [null, true, -1, 0, 1.5, 1e308, "", "x", "$pixelKey", "__proto__", [], [null], [[]], {}, undefined];
  const keys = ["cameo/hydrabeam-300-rgbw", "martin/mac-250-wash", "stairville/mh-x20", "elation/acl-360-roller"];
  const texts = keys.map((key) => readFileSync(testdata(`ofl/fixtures/${key}.json`), "utf8"));
  const outcomes = { read: 0, refused: 0 };
  for (let round = 0; round < 400; round++) {
    const json = JSON.parse(texts[random(texts.length)]);
    const spoil = (parent) => {
      const key = Object.keys(parent)[random(Object.keys(parent).length)];
      if (typeof parent[key] === "object" && parent[key] !== null && random(8) > 0) spoil(parent[key]);
      else parent[key] = odd[random(odd.length)];
    };
    spoil(json);
    try {
      const fixture = read(JSON.parse(JSON.stringify(json)));
      const light = { fixture, mode: fixture.modes[random(fixture.modes.length)], entry: patchEntry() };
      const { color, channels } = new LightReader(light).read(noise(512, random));
      expect(color ?? "#000000").toMatch(/^#[0-9a-f]{6}$/);
      expect(channels.filter(({ text }) => /NaN|undefined/.test(text))).toEqual([]);
      outcomes.read++;
    } catch (error) {
      if (!(error instanceof TrackdeckError)) throw error;
      outcomes.refused++;
    }
  }
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(30);
});

describe("a zip", () => {
  /** Streamed entries have their sizes after their content, as on the website. */
  function zipOf(files, streamed = false) {
    const zip = new ZipFile();
    for (const [path, content] of files) {
      if (streamed) zip.addReadStream(Readable.from([Buffer.from(content)]), path);
      else zip.addBuffer(Buffer.from(content), path);
    }
    zip.end();
    return buffer(zip.outputStream);
  }
  const filesUnder = (folder, prefix = "") =>
    readdirSync(testdata(folder), { recursive: true })
      .filter((path) => /\.\w+$/.test(path))
      .map((path) => [prefix + path.replaceAll("\\", "/"), readFileSync(testdata(`${folder}/${path}`))]);
  const LAMP = JSON.stringify(withChannel(DIMMER));

  itWith("testdata").each([true, false])(
    "from the website gives its files as they are, without warnings",
    async (streamed) => {
      const files = filesUnder("ofl/website-export");
      const zip = await zipOf(files, streamed);
      const { fixtures, refused } = unzipFixtures(zip);
      expect([isZip(zip), isZip(files[0][1]), refused]).toEqual([true, false, []]);
      expect(fixtures.map(({ fixture }) => [fixture.key, fixture.manufacturer.name, fixture.warnings]).sort()).toEqual([
        ["aputure/nova-p300c", "Aputure", []],
        ["lixada/mini-beam-rgbw", "Lixada", []],
        ["stairville/mh-x50", "Stairville", []],
      ]);
      for (const { path, bytes, fixture } of fixtures) {
        expect(new Map(files).get(path).equals(bytes)).toBe(true);
        expect(fixture.modes).toEqual(libraryFixture(fixture.key).modes);
      }
    },
  );

  itWith("testdata")("of the repository gives files that read the same without it", async () => {
    const folders = ["fixtures", "resources", "schemas"];
    const { fixtures } = unzipFixtures(
      await zipOf(folders.flatMap((it) => filesUnder(`ofl/${it}`, `ofl-master/${it}/`))),
    );
    expect(fixtures.map(({ fixture }) => fixture.key).sort()).toEqual(
      Object.keys(readJson("ofl/expected-modes.json")).sort(),
    );
    const essence = ({ name, modes, wheels, warnings }) =>
      JSON.stringify([
        name,
        modes,
        warnings,
        [...wheels.values()].map(({ slots }) => slots.map(({ name, gobo }) => [name, gobo?.image])),
      ]);
    for (const { bytes, fixture } of fixtures)
      expect(essence(readFixture(JSON.parse(Buffer.from(bytes))))).toBe(essence(libraryFixture(fixture.key)));
  });

  it("keeps the good fixtures beside a broken one, and passes over other files", async () => {
    const { fixtures, refused } = unzipFixtures(
      await zipOf([
        ["acme/lamp.json", `\ufeff// Ours\n${LAMP}`],
        ["acme/cut.json", LAMP.slice(0, 50)],
        ["__MACOSX/acme/._lamp.json", "\0\x05"],
        ["notes.txt", "Hello"],
        ["package.json", "{}"],
      ]),
    );
    expect(fixtures.map(({ fixture }) => fixture.key)).toEqual(["acme/lamp"]);
    expect(refused).toEqual([{ path: "acme/cut.json", message: expect.stringMatching(/not valid JSON.*line 1/) }]);
  });

  it("is refused if it is cut short, altered, without fixtures, too large, or larger than it says", async () => {
    const good = await zipOf([["acme/lamp.json", LAMP]]);
    expect(() => unzipFixtures(good.subarray(0, -30), "rig.zip")).toThrow(/^rig.zip is damaged/);
    const stored = new ZipFile();
    stored.addBuffer(Buffer.from(LAMP), "acme/lamp.json", { compress: false });
    stored.end();
    const altered = await buffer(stored.outputStream);
    altered.write("Limp", altered.indexOf("Lamp"));
    expect(() => unzipFixtures(altered)).toThrow("acme/lamp.json fails its checksum");
    const empty = await zipOf([["a.txt", ""]]);
    expect(() => unzipFixtures(empty)).toThrow("holds no fixture");

    const large = await zipOf([["acme/lamp.json", Buffer.alloc(9 << 20, " ")]]);
    expect(() => unzipFixtures(large)).toThrow("holds acme/lamp.json of over 8 MB");
    large.writeUInt32LE(100, large.lastIndexOf("PK\x01\x02") + 24);
    expect(() => unzipFixtures(large)).toThrow("acme/lamp.json is not of its stated size");
    const many = await zipOf(Array.from({ length: 9 }, (_, i) => [`acme/${i}.json`, Buffer.alloc(8 << 20, " ")]));
    expect(() => unzipFixtures(many)).toThrow("unpacks to over 64 MB");
  });
});
