import { readFixture } from "../../../dist/format/devices/ofl/fixture.js";
import { checkPatch, modesCalled, patchedLights } from "../../../dist/format/devices/patch.js";
import { readPatchCsv } from "../../../dist/format/devices/patch-csv.js";
import { DIMMER, fixtureJson, patchEntry } from "../../support/fixtures.js";

const mode = (name, shortName, slots) => ({ name, shortName, channels: ["Dimmer", ...Array(slots - 1).fill(null)] });
const modes = [mode("P06: CCT & RGBW", "wide", 20), mode("P07: CCT", "cct", 10), mode("16-channel", "16ch", 16)];
const LAMP = readFixture(fixtureJson({ Dimmer: DIMMER }, { modes: [...modes, mode("1-channel", "1ch", 1)] }));
const fixtureOf = (device) => (device === "arri/skypanel-s60c" ? LAMP : undefined);
const check = (...entries) =>
  checkPatch(
    entries.map((it, i) => patchEntry({ name: "ABCD"[i], ...it })),
    fixtureOf,
  );

it.each([
  ["P06: CCT & RGBW", [0]],
  ["CCT", [1]],
  ["p06", [0]],
  ["1", [3]],
  ["16", [2]],
  ["P", [0, 1]],
  ["P08", []],
])("finds the modes that %j can mean", (wanted, indexes) => {
  expect(modesCalled(LAMP, wanted).map((it) => LAMP.modes.indexOf(it))).toEqual(indexes);
});

it("accepts lights that touch, end at 512, or share only a universe's number", () => {
  expect(check({}, { address: 21 }, { address: 493 }, { protocol: "artnet" })).toEqual([]);
});

it("reports every overlap, and addresses past 512", () => {
  expect(check({ address: 20 }, {}, { address: 5, mode: "cct" }, { address: 494 })).toEqual([
    {
      kind: "overflow",
      entries: [3],
      message: '"D" needs addresses 494-513 of sACN universe 1, past 512. Start it at 493 or lower.',
    },
    { kind: "overlap", entries: [1, 2], message: '"B" and "C" overlap at addresses 5-14 of sACN universe 1.' },
    { kind: "overlap", entries: [1, 0], message: '"B" and "A" overlap at address 20 of sACN universe 1.' },
  ]);
});

it("reports unknown devices and modes, universes that do not exist and names given twice", () => {
  const entries = [{ device: "x" }, { mode: "P" }, { universe: 0 }, { name: "A", protocol: "artnet", universe: 32768 }];
  const problems = check(...entries);
  expect(problems.map(({ kind }) => kind)).toEqual(["device", "mode", "universe", "name", "universe"]);
  expect(problems[1].message).toContain('Choose from "P06: CCT & RGBW", "P07: CCT".');
  expect(patchedLights(entries.map(patchEntry), fixtureOf)).toHaveLength(2);
});

it("lists only the first overlaps of a patch that is all on one address", () => {
  const entries = Array.from({ length: 10_000 }, (_, i) => patchEntry({ name: `Light ${i}` }));
  expect(checkPatch(entries, fixtureOf)).toHaveLength(200);
});

describe("a patch's CSV", () => {
  const CLEAN = `name,device,mode,protocol,universe,address,x,y,z,pan,tilt,roll
"Key, left",arri/skypanel-s60c,P06,sacn,1,1,-1.5,2,3.25,45,-30,0
Rücken,arri/skypanel-s60c,P07,artnet,0,101,,,,,,
`;
  const ENTRIES = [
    patchEntry({ name: "Key, left", position: { x: -1.5, y: 2, z: 3.25 }, rotation: { pan: 45, tilt: -30, roll: 0 } }),
    patchEntry({ name: "Rücken", mode: "P07", protocol: "artnet", universe: 0, address: 101 }),
  ];
  const GERMAN = `sep=;
Rig plan;;;
;;;
Address;Fixture;Notes;Name;DMX Mode;Protocol;Universe;X (mm);Y [m];Z;Pan (°);Tilt
001;arri/skypanel-s60c;"two
lines; here";Key, left;P06;sACN;1,00;-1500;2 m;3,25;45°;−30

101;arri/skypanel-s60c;; Rücken ;P07;Art-Net;0
;;;;;;;
`;
  const read = (text) => readPatchCsv(Buffer.from(text), "rig.csv");

  it.each([
    ["plain", CLEAN],
    ["with a byte-order mark and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
    ["as Excel's Unicode text", Buffer.from(`\ufeff${CLEAN.replace(/,(?! )/g, "\t")}`, "utf16le")],
    ["with full-width digits", CLEAN.replace("-1.5", "－１．５")],
    ["with spaces around its cells", CLEAN.replace(/,(?! )/g, " , ")],
    ["with semicolons, decimal commas, units, a title and other headings", GERMAN],
  ])("reads the same %s", (_, text) => {
    expect(read(text)).toEqual(ENTRIES);
  });

  it("takes universe and address as one, and sACN unless told", () => {
    expect(read("Name,Device,Mode,Address\nKey,arri/skypanel-s60c,P06,2/041")).toEqual([
      patchEntry({ universe: 2, address: 41 }),
    ]);
  });

  it.each([
    ["name,mode\nKey,P06", "rig.csv has no column for device, address"],
    [CLEAN.replace(",101,", ",513,"), /^rig.csv, line 3 has a wrong "address".*512/],
    [CLEAN.replace(",101,", ",1.5,"), 'line 3 has "1.5" for its address'],
    [CLEAN.replace(",101,", ",2/1,"), "That is not in its universe, 0"],
    [CLEAN.replace("artnet", "dali"), "It must be sACN or Art-Net"],
    [CLEAN.replace("3.25", ""), "line 2 has no z. A position needs x, y and z"],
    [CLEAN.replace("3.25", "3,25"), "line 2 has more cells than there are headings"],
    [GERMAN.replace("-1500", "1.500"), "That could be thousands or decimals"],
    [CLEAN.replace("Rücken", '"Rücken'), "after line 2: a quote is never closed"],
    [CLEAN.replace("roll", "Name"), 'two columns headed "name"'],
    [CLEAN.split("\n")[0], "has headings, but no lights"],
    [Buffer.from(CLEAN, "latin1"), /line 3 is not UTF-8: R.cken.*"CSV UTF-8"/],
    ["PK\x03\x04", "is a workbook"],
  ])("is refused with the line and the cause (%#)", (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});
