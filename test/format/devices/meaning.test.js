import { LightReader } from "../../../dist/format/devices/meaning/light-reader.js";
import { readFixture } from "../../../dist/format/devices/ofl/fixture.js";
import { modesCalled } from "../../../dist/format/devices/patch.js";
import { DIMMER, fixtureJson, libraryFixture, patchEntry } from "../../support/fixtures.js";
import { itWith, readLines } from "../../support/needs.js";

/** @param levels a list from the light's address on, or values by the keys that the mode lists */
function meaningOf(fixture, modeName, levels, address = 1) {
  const [mode] = modeName ? modesCalled(fixture, modeName) : fixture.modes;
  for (const key of Array.isArray(levels) ? [] : Object.keys(levels)) expect(mode.channels).toContain(key);
  const own = Array.isArray(levels) ? levels : mode.channels.map((key) => levels[key] ?? 0);
  const universe = Uint8Array.from([...Array(address - 1).fill(0), ...own]);
  return new LightReader({ fixture, mode, entry: patchEntry({ address }) }).read(universe);
}
const real = (key, ...rest) => meaningOf(libraryFixture(key), ...rest);
const made = (channels, levels, more) => meaningOf(readFixture(fixtureJson(channels, more)), undefined, levels);
const skyPanel = (...args) => real("arri/skypanel-s60c", ...args);
const emitters = (...colors) =>
  Object.fromEntries(colors.map((color) => [color, { capability: { type: "ColorIntensity", color } }]));
const steps = (...capabilities) => ({
  defaultValue: 0,
  capabilities: capabilities.map((it, i) => ({
    dmxRange: [10 * i, i === capabilities.length - 1 ? 255 : 10 * i + 9],
    ...it,
  })),
});

describe("a SkyPanel", () => {
  itWith("testdata").each([1, 493])("reads packet 137 of the captured fade as 50.19%% and 6400 K, at %i", (address) => {
    const { slots } = JSON.parse(readLines("dmx/sacn-ola.jsonl")[136]);
    const meaning = skyPanel("P06", [...Buffer.from(slots, "hex")], address);
    expect(meaning).toMatchObject({ intensity: 50.19, kelvin: 6400, tint: 0, pan: null, gobo: null, beamAngle: 115 });
    expect(meaning.channels[0]).toMatchObject({ key: "Dimmer", address, dmx: 0x8079, bits: 16, text: "50.19%" });
  });

  itWith("testdata")("spans the same kelvins in a mode without fine bytes, and reads a short frame as zeros", () => {
    expect([skyPanel("P02", [255, 255]), skyPanel("P02", [51])]).toMatchObject([
      { intensity: 100, kelvin: 10000 },
      { intensity: 20, kelvin: 2800 },
    ]);
  });

  itWith("testdata")("has no fine byte past address 512", () => {
    expect(skyPanel("P06", [255, 0], 512)).toMatchObject({ intensity: 100, kelvin: null, channels: [{ bits: 8 }] });
  });

  itWith("testdata")("crossfades from its white to its mix, and takes hue, tint, presets and strobe", () => {
    const orange = { Red: 255, Green: 128 };
    expect(skyPanel("P01", orange).color).toBe(skyPanel("P02", []).color);
    expect(skyPanel("P01", { ...orange, "Cross Fade to Color": 255 }).color).toBe("#ff8000");
    expect([85, 170].map((Hue) => skyPanel("P05", { Hue, Saturation: 255 }).color)).toEqual(["#00ff00", "#0000ff"]);
    expect([0, 15, 21, 119, 146, 255].map((it) => skyPanel("P02", [0, 0, it]).tint)).toEqual([
      0, -100, -99, -1, 1, 100,
    ]);
    expect([skyPanel("P02", { Presets: 160 }), skyPanel("P02", { Presets: 12 })]).toMatchObject([
      { kelvin: 5600 },
      { kelvin: null, color: null },
    ]);
    const { shutter, channels } = skyPanel("P02", { Strobe: 255 });
    expect([shutter, channels[5].quantities, channels[5].text]).toEqual([
      "Strobe",
      { speed: { value: 25, unit: "Hz" } },
      "25 Hz",
    ]);
  });
});

it("turns 127 of 0-530 degrees into 264, as the format's document says, and aims from the middle", () => {
  const Pan = { capability: { type: "Pan", angleStart: "0deg", angleEnd: "530deg" } };
  const Tilt = { capability: { type: "Tilt", angleStart: "0%", angleEnd: "100%" } };
  expect([0, 127, 255].map((level) => made({ Pan, Tilt }, [level, 255]))).toMatchObject([
    { pan: 0, tilt: null, aim: { pan: -265, tilt: 0 } },
    { pan: expect.closeTo(264, 1) },
    { pan: 530, channels: [{ text: "530°" }, { text: "100%" }] },
  ]);
});

it("reads the document's two spellings of an iris alike", () => {
  const iris = (last, highest, more) => ({
    fineChannelAliases: ["Iris fine"],
    capabilities: [
      { dmxRange: [0, last], type: "Iris", openPercentStart: "100%", openPercentEnd: "4%" },
      { dmxRange: [last + 1, highest], type: "Iris", openPercent: "4%" },
    ],
    ...more,
  });
  const modes = [{ name: "Fine first", channels: ["Iris fine", null, "Iris"] }];
  for (const Iris of [iris(33791, 65535), iris(131, 255, { dmxValueResolution: "8bit" })]) {
    const texts = [0, 66, 132].map((coarse) => made({ Iris }, [0, 9, coarse], { modes }).channels[0].text);
    expect(texts).toEqual(["100%", "52%", "4%"]);
  }
});

it("counts slow as 1%, and brings the ends of a range to one unit", () => {
  const textAt = (capability, level) => made({ A: { capability } }, [level]).channels[0];
  expect(textAt({ type: "Speed", speedStart: "slow", speedEnd: "fast" }, 0)).toMatchObject({
    quantities: { speed: { value: 1, unit: "%" } },
    text: "slow",
  });
  expect(textAt({ type: "Time", timeStart: "500ms", timeEnd: "3s" }, 51).text).toBe("1 s");
  expect(textAt({ type: "Rotation", speedStart: "stop", speedEnd: "50rpm" }, 51).text).toBe("10 rpm");
});

it("gives a black body the colour of the standard illuminant at its temperature", () => {
  // CIE illuminant A, at x 0.4476 and y 0.4074, is 255, 178, 100 in sRGB.
  const { color, kelvin } = made({ Dimmer: DIMMER }, [255], { physical: { bulb: { colorTemperature: 2856 } } });
  const parts = [...Buffer.from(color.slice(1), "hex")];
  expect([kelvin, parts.map((part, i) => Math.abs(part - [255, 178, 100][i]) <= 1)]).toEqual([
    2856,
    [true, true, true],
  ]);
});

it("adds emitters, subtracts CMY flags, and takes intensity from the emitters where there is no dimmer", () => {
  const rgb = emitters("Red", "Green", "Blue");
  expect(made({ Dimmer: DIMMER, ...rgb }, [51, 128, 0, 64])).toMatchObject({ intensity: 20, color: "#800040" });
  expect(made(rgb, [51, 0, 51])).toMatchObject({ intensity: 20, color: "#ff00ff" });
  expect(made({ ...rgb, ...emitters("White") }, [255, 0, 0, 255]).color).toBe("#ff8080");
  expect(made(emitters("Cyan", "Magenta", "Yellow"), [255, 0, 255]).color).toBe("#00ff00");
  expect(made({ ...rgb, ...emitters("Cyan") }, [0, 0, 0, 255]).color).toBe("#00ffff");
});

it("lets a preset replace the mix, but not the black one that means presets off", () => {
  const Macros = steps(...["#000000", "#00ff00"].map((hex) => ({ type: "ColorPreset", colors: [hex] })));
  expect([0, 10].map((it) => made({ Macros, ...emitters("Red") }, [it, 255]).color)).toEqual(["#ff0000", "#00ff00"]);
});

it("reads a dimmer that is also the shutter", () => {
  const shutter = (shutterEffect) => ({ type: "ShutterStrobe", shutterEffect });
  const Light = steps(shutter("Closed"), { type: "Intensity" }, shutter("Strobe"));
  expect([0, 19, 20].map((level) => made({ Light }, [level]))).toMatchObject([
    { intensity: 0, shutter: "Closed" },
    { intensity: 100, shutter: null },
    { intensity: 100, shutter: "Strobe" },
  ]);
});

it("names the gobo in the beam, wraps and splits slots, and filters by a colour wheel", () => {
  const slots = (...numbers) => steps(...numbers.map((slotNumber) => ({ type: "WheelSlot", slotNumber })));
  const wheels = {
    Gobos: { slots: [{ type: "Open" }, { type: "Gobo", name: "Leaves" }, { type: "Gobo" }] },
    Colors: {
      slots: [{ type: "Open" }, { type: "Color", colors: ["#ff0000"] }, { type: "Color", colorTemperature: "3200K" }],
    },
  };
  const at = (gobo, color) =>
    made({ Gobos: slots(1, 2, 2.5, 4, 0), Colors: slots(1, 2, 1.5, 3) }, [gobo, color], { wheels });
  expect([0, 10, 20, 30, 40].map((level) => at(level, 0).gobo)).toEqual([
    "Open",
    "Leaves",
    "Leaves / Gobo 2",
    "Open",
    "Gobo 2",
  ]);
  expect([0, 10, 20].map((level) => at(0, level).color)).toEqual(["#ffffff", "#ff0000", "#ff8080"]);
  expect(at(0, 30).kelvin).toBe(3200);
});

it("switches channels by a later 16-bit trigger, to a coarse and a fine byte or to something else", () => {
  const channels = {
    Pan: { fineChannelAliases: ["Pan fine"], capability: { type: "Pan", angleStart: "0deg", angleEnd: "655.35deg" } },
    Spin: { capability: { type: "PanContinuous", speedStart: "0rpm", speedEnd: "255rpm" } },
    Idle: { capability: { type: "NoFunction" } },
    Mode: {
      fineChannelAliases: ["Mode fine"],
      defaultValue: "50%",
      capabilities: [
        { dmxRange: [0, 300], type: "Generic", switchChannels: { A: "Pan", B: "Pan fine" } },
        { dmxRange: [301, 65535], type: "Generic", switchChannels: { A: "Spin", B: "Idle" } },
      ],
    },
  };
  const at = (keys, levels) => made(channels, levels, { modes: [{ name: "Only", channels: keys }] });
  expect(at(["A", "B", "Mode", "Mode fine"], [1, 2, 1, 44]).pan).toBe(2.58);
  const spinning = { pan: null, channels: [{ key: "Spin", text: "1 rpm" }, { key: "Idle" }] };
  expect(at(["A", "B"], [1, 2])).toMatchObject(spinning);
  expect(at(["A", "B", "Mode", "Mode fine"], [1, 2, 1, 45]).channels.slice(0, 2)).toMatchObject(spinning.channels);
});

itWith("testdata")("does not take a saturation for the dimmer, though its file types it so", () => {
  const nova = libraryFixture("aputure/nova-p300c");
  const { name } = nova.modes.find(({ channels }) => channels.join().startsWith("Intensity,Hue,Saturation"));
  expect(meaningOf(nova, name, [51, 255, 255])).toMatchObject({ intensity: 20, color: "#ff0000" });
});

it("gives each pixel its colour under the dimmers of its group and the fixture, and the fixture their mean", () => {
  const templateChannels = {
    "Dimmer $pixelKey": DIMMER,
    ...Object.fromEntries(Object.entries(emitters("Red", "Blue")).map(([key, it]) => [`${key} $pixelKey`, it])),
  };
  const matrix = { pixelCount: [4, 1, 1], pixelGroups: { All: "all", Left: { x: ["<=2"] } } };
  const channels = ["Dimmer All", "Dimmer Left", "Red 1", "Red 2", "Blue 3", "Blue 4"];
  const more = { matrix, templateChannels, modes: [{ name: "Pixels", channels }] };
  expect(made({}, [204, 51, 255, 0, 255, 255], more)).toMatchObject({
    intensity: 80,
    color: "#0d0080",
    pixels: [
      { key: "Left", intensity: 16 },
      { key: "1", intensity: 16, color: "#ff0000" },
      { key: "2", intensity: 16, color: "#000000" },
      { key: "3", intensity: 80, color: "#0000ff" },
      { key: "4", intensity: 80, color: "#0000ff" },
    ],
  });
});
