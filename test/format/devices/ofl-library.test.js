// Real fixtures, against what the Open Fixture Library's own model makes of them.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { scaledRange } from "../../../dist/format/devices/ofl/dmx-value.js";
import { readFixture } from "../../../dist/format/devices/ofl/fixture.js";
import { summariseFixture } from "../../../dist/format/devices/ofl/summary.js";
import { slotsAt } from "../../../dist/format/devices/ofl/wheel.js";
import { libraryFixture } from "../../support/fixtures.js";
import { itWith, readJson } from "../../support/needs.js";

function modesOf(fixture) {
  const { modes, matrix, redirect } = summariseFixture(fixture);
  const { pixelKeys, pixelGroups } = matrix ?? {};
  const listed = modes.map(({ name, shortName, channels }) => ({ name, shortName, channels }));
  return { redirectTo: redirect?.to, pixelKeys, pixelGroups, modes: listed };
}

itWith("testdata")("resolves every mode, pixel and group of the samples, with no warning", () => {
  const expected = Object.entries(readJson("ofl/expected-modes.json"));
  expect(expected).toHaveLength(39);
  for (const [key, modes] of expected) {
    const fixture = libraryFixture(key);
    expect([key, modesOf(fixture), fixture.warnings]).toEqual([key, modes, []]);
  }
});

itWith("testdata")("repeats channels in the orders that no real fixture uses", () => {
  const fixture = readFixture(readJson("ofl/synthetic/every-order.json"));
  expect(modesOf(fixture)).toEqual(readJson("ofl/synthetic/expected-modes.json")["every-order"]);
  expect(fixture.warnings).toEqual([]);
});

itWith("testdata")("scales ranges to each resolution", () => {
  const rows = Object.entries(readJson("ofl/expected-ranges.json")).flatMap(([key, channels]) =>
    Object.entries(channels).flatMap(([name, each]) => Object.entries(each).map((it) => [key, name, ...it])),
  );
  expect(rows.length).toBeGreaterThan(10);
  for (const [key, name, bits, ranges] of rows) {
    const { capabilities, bytes } = libraryFixture(key).roles.get(name).channel;
    const found = capabilities.map(({ range }) => scaledRange(range, bytes, parseInt(bits) / 8));
    expect([key, name, bits, found]).toEqual([key, name, bits, ranges]);
  }
});

it("narrows 4588-9830 to 18-38, and pads a wider range", () => {
  expect([scaledRange([4588, 9830], 2, 1), scaledRange([0x1201, 0x12ff], 2, 1)]).toEqual([
    [18, 38],
    [0x12, 0x12],
  ]);
  expect(scaledRange([0x12, 0x34], 1, 3)).toEqual([0x120000, 0x34ffff]);
});

itWith("testdata")("follows a redirect, under its own name", () => {
  expect(summariseFixture(libraryFixture("lixada/mini-beam-rgbw"))).toMatchObject({
    key: "lixada/mini-beam-rgbw",
    manufacturer: "Lixada",
    name: "Mini Beam RGBW",
    redirect: { to: "stage-right/mini-beam-rgbw", reason: "SameAsDifferentBrand" },
  });
  expect(() => readFixture(readJson("ofl/fixtures/lixada/mini-beam-rgbw.json"))).toThrow(
    "only redirects to stage-right/mini-beam-rgbw, which is not at hand. Supply that fixture first.",
  );
});

itWith("testdata")("finds gobos by key and by alias, as the website embeds them", () => {
  const gobosOf = ({ wheels }) => [...wheels.values()].flatMap(({ slots }) => slots.flatMap(({ gobo }) => gobo ?? []));
  const essence = ({ key, name, image }) => [key, name, image.mimeType, image.encoding === "base64" && image.data];
  const embedded = gobosOf(readFixture(readJson("ofl/website-export/stairville/mh-x50.json")));
  expect(embedded.length).toBeGreaterThan(5);
  expect(gobosOf(libraryFixture("stairville/mh-x50")).map(essence)).toEqual(embedded.map(essence));
  expect(gobosOf(libraryFixture("stairville/mh-x20"))[0]).toMatchObject({
    key: "circular-drops",
    alias: "qlcplus/Chauvet/gobo00045.svg",
    image: { data: expect.stringContaining("<svg") },
  });
  const alone = readFixture(readJson("ofl/fixtures/stairville/mh-x50.json"));
  expect([gobosOf(alone).map(({ key }) => key), alone.warnings]).toEqual([embedded.map(({ key }) => key), []]);
});

itWith("testdata")("gives RDM ids, and a mode's own physical data over the fixture's", () => {
  const file = readJson("ofl/fixtures/kino-flo/celeb-250-led-dmx.json");
  const { rdm, modes } = summariseFixture(libraryFixture("kino-flo/celeb-250-led-dmx"));
  expect(rdm).toEqual({ ...file.rdm, manufacturerId: readJson("ofl/fixtures/manufacturers.json")["kino-flo"].rdmId });
  expect(modes.map((mode) => mode.rdmPersonalityIndex)).toEqual(file.modes.map((mode) => mode.rdmPersonalityIndex));

  const warp = readJson("ofl/fixtures/adb/warp-m.json");
  const index = warp.modes.findIndex(({ physical }) => physical);
  expect(libraryFixture("adb/warp-m").modes[index].physical).toMatchObject({
    ...warp.physical,
    ...warp.modes[index].physical,
  });
});

function roleOf({ roles }, key) {
  const { kind, trigger, channel, byte } = roles.get(key);
  if (kind === "switched")
    return { trigger: trigger.key, targets: trigger.capabilities.map((it) => it.switches.get(key)) };
  if (byte > 0) return { coarse: channel.key, byte };
  const { name, pixel = null, bytes, defaultValue, highlightValue } = channel;
  const resolutions = [channel.key, ...channel.fineKeys].map((_, i) => i + 1);
  return {
    name,
    pixel,
    values: [defaultValue, highlightValue],
    capabilities: channel.capabilities.map(({ type, range, quantities: { hold, ...quantities }, wheels: [wheel] }) => ({
      type,
      ranges: resolutions.map((to) => scaledRange(range, bytes, to)),
      quantities: Object.fromEntries(
        Object.entries(quantities).map(([name, span]) => [name, span.map(({ value, unit }) => `${value}${unit}`)]),
      ),
      slots: quantities.slotNumber?.map(({ value }) => slotsAt(wheel, value).map((slot) => wheel.slots.indexOf(slot))),
    })),
  };
}

itWith("ofl")(
  "reads the whole library as its own model does: slots, pixels, switches, ranges, units and wheels",
  () => {
    const script = fileURLToPath(new URL("../../support/ofl-model.js", import.meta.url));
    const printed = execFileSync(process.execPath, [script, process.env.OFL_DIR], { maxBuffer: 2 ** 28 });
    const models = String(printed).trim().split("\n");
    let fixtures = 0;
    for (const [key, model] of models.map((line) => JSON.parse(line))) {
      const fixture = libraryFixture(key, process.env.OFL_DIR);
      const { name, manufacturer, modes, matrix, wheels, redirect } = fixture;
      if (!redirect) fixtures++;
      expect([
        key,
        {
          name,
          manufacturer: manufacturer.name,
          modes: modes.map((mode) => [mode.name, mode.channels, mode.physical]),
          pixels: matrix && [...matrix.pixels],
          groups: matrix ? [...matrix.groups] : null,
          gobos: [...wheels.values()].flatMap(({ slots }) => slots.flatMap(({ gobo }) => gobo?.name ?? [])),
          roles: model.roles.map(([channelKey]) => [channelKey, roleOf(fixture, channelKey)]),
        },
      ]).toEqual([key, model]);
    }
    expect(fixtures).toBeGreaterThanOrEqual(627);
  },
  180_000,
);
