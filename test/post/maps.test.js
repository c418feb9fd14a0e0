// What the maps hold, and what the camera and the JSON file say beside them.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { described, LENS_CASES, openCv, primeOf, U_D, WIDE, worstApart, zoomOf } from "../support/lenses.js";
import { mosysMove } from "../support/moves.js";
import { itWith, readJson } from "../support/needs.js";
import { exportTo, takeOf, takeOfSamples } from "../support/post.js";
import { steadily } from "../support/takes.js";
import { range, sample } from "../support/wire.js";

const SMALL = described([36, 20.25], [192, 108]);
const KINDS = ["redistort", "undistort"];

async function mapped(samples, format = "fbx", request = {}) {
  const { path, sidecar } = await exportTo(takeOfSamples(samples), format, { maps: true, ...request });
  const [folder, { maps }] = [dirname(path), sidecar.cameras[0]];
  const fileOf = (kind, frame) => join(folder, maps[kind].file.replace("####", frame));
  const check = (sample, frame, more) =>
    KINDS.map((kind) => ["map_error", { sample, path: fileOf(kind, frame), kind, padding: maps.padding, ...more }]);
  return { path, sidecar, maps, fileOf, check, names: readdirSync(folder).sort() };
}

const worstOf = (jobs) => Math.max(...openCv(...jobs).map(({ error }) => error));

itWith("opencv", "oiiotool")("holds OpenCV's values at UHD, in 32 bits", async () => {
  const samples = primeOf(2, described([36, 20.25], [3840, 2160]));
  const { names, maps, check, fileOf } = await mapped(samples);
  expect(names).toEqual(["shot.fbx", "shot.fbx.json", "shot.redistort.exr", "shot.undistort.exr"]);
  const [redistort, undistort] = openCv(...check(samples[0], 0, { stride: 11 }));
  const render = [3840 + 2 * maps.padding.x, 2160 + 2 * maps.padding.y];
  expect([redistort.size, undistort.size, Object.values(maps.renderSize)]).toEqual([[3840, 2160], render, render]);
  for (const { error, moved, type, blue } of [redistort, undistort])
    expect([error < 0.001, moved > 100, type, blue]).toEqual([true, true, "float32", [1]]);
  expect(execFileSync("oiiotool", ["--info", "-v", fileOf("redistort")], { encoding: "utf8" })).toMatch(
    /3840 x 2160, 3 channel, float openexr[^]*compression: "zip"[^]*centre shift is in the camera/,
  );
});

itWith("opencv", "testdata")("gives each shared case its overscan, maps and OpenCV numbers", async () => {
  const cases = [];
  for (const name of LENS_CASES) {
    const [sent, { points, overscan, opencv }] = ["sample", "expected"].map((it) =>
      readJson(`lens/${name}.${it}.json`),
    );
    const { maps, sidecar, check } = await mapped([sent], "fbx", { mapScale: 0.125 });
    const { width, height } = sent.static.camera.activeSensorResolution;
    const least = (side) => Math.max(0, Math.ceil(((overscan.projection - 1) * side) / 2));
    expect([name, maps.padding]).toEqual([name, { x: least(width), y: least(height) }]);
    const ours = sidecar.lens[0].opencv;
    const jobs = [["project", { sample: sent, world: points.map((it) => it.world), ...ours }], check(sent)[0]];
    cases.push({ name, width, height, points, opencv, ours, jobs });
  }
  // Starting Python costs more than its work.
  const results = openCv(...cases.flatMap(({ jobs }) => jobs));
  for (const { name, width, height, points, opencv, ours } of cases) {
    const [seen, redistort] = results.splice(0, 2);
    expect([redistort.size, redistort.error < 0.001]).toEqual([[width / 8, height / 8], true]);
    const off = worstApart(
      seen,
      points.map((it) => it.distorted),
    );
    expect([name, ours.exact, off <= ours.errorPixels + 0.001, off >= ours.errorPixels / 3]).toEqual([
      name,
      name.endsWith("-ud"),
      true,
      true,
    ]);
    expect(ours.errorPixels).toBeLessThan(1);
    if (ours.exact) expect(ours.distCoeffs).toEqual(opencv.coefficients.map((it) => expect.closeTo(it, 6)));
  }
});

itWith("opencv")(
  "applies the centre shift once: in the camera for fbx and usda, in the maps for glb and chan",
  async () => {
    const samples = primeOf(1, SMALL);
    const [fbx, usda, glb, chan] = await Promise.all(["fbx", "usda", "glb", "chan"].map((it) => mapped(samples, it)));
    const jobs = [fbx, usda, glb, chan].flatMap(({ check }, i) => check(samples[0], 0, { centred: i > 1 }));
    expect(worstOf(jobs)).toBeLessThan(0.001);
    expect([fbx, usda, glb, chan].map(({ maps }) => maps.centreShiftIn)).toEqual(["camera", "camera", "maps", "maps"]);
    expect([glb.sidecar.assumptions, chan.sidecar.assumptions]).toEqual([[], []]);

    // A pixel is 0.1875 mm, and the film back grows by the padding while the focal length stays.
    const film = ({ maps }) => Object.values(maps.renderSize).map((pixels) => pixels * 0.1875);
    expect(readFileSync(usda.path, "utf8")).toMatch(
      new RegExp(
        `horizontalAperture = ${film(usda)[0]}\\n.*verticalAperture = ${film(usda)[1]}\\n[^]*1001: 26,[^]*1001: -0.5,`,
      ),
    );
    const bytes = readFileSync(glb.path);
    const { yfov, aspectRatio } = JSON.parse(bytes.subarray(20, 20 + bytes.readUInt32LE(12))).cameras[0].perspective;
    const [width, height] = film(glb);
    expect([yfov, aspectRatio]).toEqual(
      [2 * Math.atan(height / 52), width / height].map((it) => expect.closeTo(it, 9)),
    );
  },
);

itWith("opencv")("pads by the least that covers the whole shot, or as told", async () => {
  // The strongest barrel is in the middle of the shot.
  const samples = zoomOf(3, SMALL, (n) => ({ distortion: [{ radial: [[1e-4, 4e-4, 0][n]] }] }));
  const [least, none, more] = await Promise.all(
    [undefined, 1, 1.5].map((overscan) => mapped(samples, "fbx", { overscan })),
  );
  const [{ undistorted }] = openCv(["markers", { sample: samples[1], inset: 0, across: 40, down: 40 }]);
  const needed = Math.max(...undistorted.flatMap(([x, y]) => [Math.abs(x / 96 - 1), Math.abs(y / 54 - 1)]));
  expect(least.maps.padding).toEqual({ x: Math.ceil(96 * (needed - 1)), y: Math.ceil(54 * (needed - 1)) });
  expect([none.maps.renderSize, none.maps.filmBackMm, more.maps.padding]).toEqual([
    { width: 192, height: 108 },
    { width: 36, height: 20.25 },
    { x: 48, y: 27 },
  ]);
  expect([none.sidecar.assumptions, more.sidecar.assumptions]).toEqual([
    [expect.stringMatching(/needs an overscan of 1\.\d+/)],
    [],
  ]);
  expect(worstOf([least, none, more].flatMap(({ check }) => check(samples[1], 1002)))).toBeLessThan(0.001);
});

itWith("opencv")("has a map for every frame of a zoom, and makes a repeated state once", async () => {
  const states = zoomOf(3, SMALL);
  const samples = [0, 0, 1, 2, 1].map((state, n) => ({
    ...states[state],
    ...sample(n),
    lens: states[state].lens,
    static: SMALL,
  }));
  const { names, maps, fileOf, check } = await mapped(samples, "fbx", { startFrame: 998 });
  const numbers = ["0998", "0999", "1000", "1001", "1002"];
  expect(names.slice(2)).toEqual(KINDS.flatMap((kind) => numbers.map((frame) => `shot.${kind}.${frame}.exr`)));
  const files = numbers.map((frame) => statSync(fileOf("undistort", frame)).ino);
  expect([files.map((it) => files.indexOf(it)), maps.distinct, maps.constant]).toEqual([[0, 0, 2, 3, 2], 3, false]);
  expect(worstOf(samples.flatMap((it, n) => check(it, numbers[n])))).toBeLessThan(0.001);
});

itWith("opencv")("says where an anamorphic lens's distortion is round, and offers the other reading", async () => {
  const samples = primeOf(1, described([19, 16], [190, 160], 2));
  const [usual, other] = [await mapped(samples), await mapped(samples, "fbx", { anamorphic: "sensor" })];
  expect([usual.maps, other.maps]).toMatchObject([
    { distortionRoundIn: "unsqueezed", pixelAspect: 2 },
    { distortionRoundIn: "sensor" },
  ]);
  expect(usual.sidecar.assumptions).toEqual([expect.stringMatching(/round in the unsqueezed.*--anamorphic sensor/)]);
  expect(worstOf([...usual.check(samples[0]), ...other.check(samples[0], 0, { round_on_sensor: true })])).toBeLessThan(
    0.001,
  );
});

itWith("opencv")(
  "is one lens in the camera, the maps and the JSON file when a delay falls between samples",
  async () => {
    const lensAt = (n) => ({
      pinholeFocalLength: 30 + 4 * n,
      distortion: [{ model: U_D, radial: [-1e-4 * (1 + n), 0, 1e-7 * n], tangential: [2e-5 * n, 0] }],
      projectionOffset: { x: n, y: -n / 2 },
      distortionOffset: { x: n / 4, y: 0 },
      fStop: 2 + 2 * n,
    });
    // What a sample leaves off the end is 0.
    const short = { ...lensAt(0), distortion: [{ model: U_D, radial: [-1e-4] }], distortionOffset: undefined };
    const samples = [short, lensAt(1)].map((lens, n) => sample(n, { static: SMALL, lens }));
    // To six digits.
    const near = (value) =>
      JSON.parse(JSON.stringify(value), (_, it) =>
        typeof it === "number" ? expect.closeTo(it, 6 - Math.floor(Math.log10(Math.abs(it) || 1e-6))) : it,
      );
    const jobs = [];
    for (const delay of [0.5, 0.75]) {
      const { path, sidecar, check } = await mapped(samples, "usda", { delay });
      const { pinholeFocalLength: focalLength, ...rest } = lensAt(delay);
      expect(sidecar.lens[0]).toMatchObject({ focalLength: expect.closeTo(focalLength, 6), ...near(rest) });
      const [, shift] = /horizontalApertureOffset[^}]*1001: (.*),/.exec(readFileSync(path, "utf8"));
      expect(Number(shift)).toBeCloseTo(-delay, 6);
      jobs.push(...check({ ...samples[0], lens: lensAt(delay) }, 1001));
    }
    expect(worstOf(jobs)).toBeLessThan(0.001);
  },
);

itWith("opencv")("holds a distortion and shift that only some samples have, as the camera does", async () => {
  const samples = range(4).map((n) => sample(n, { static: SMALL, ...(n === 2 && { lens: WIDE }) }));
  const { maps, sidecar, check } = await mapped(samples);
  expect([maps.constant, sidecar.assumptions]).toEqual([true, [expect.stringMatching(/no distortion on 3 frames/)]]);
  expect(worstOf(check(samples[2]))).toBeLessThan(0.001);
});

it("gives each camera of a scene its own maps, and none to one whose lens is impossible", async () => {
  const camera = (source, label, distortion) => {
    const block = { camera: { ...SMALL.camera, label } };
    return steadily([sample(0, { source, static: block, lens: { pinholeFocalLength: 30, distortion } })], 25, {
      source,
    });
  };
  const take = takeOf([
    ...camera(1, "A", WIDE.distortion),
    ...camera(2, "B", [{ radial: [-0.01] }]),
    ...camera(3, "C"),
  ]);
  const { path, sidecar } = await exportTo(take, "fbx", { maps: true });
  expect(readdirSync(dirname(path)).filter((name) => name.endsWith(".exr"))).toEqual(
    ["A", "C"].flatMap((label) => KINDS.map((kind) => `shot.Camera_${label}.${kind}.exr`)),
  );
  expect(sidecar).toMatchObject({
    cameras: [
      { maps: { redistort: { file: "shot.Camera_A.redistort.exr" } } },
      { maps: null },
      { maps: { overscan: 1 } },
    ],
    problems: [expect.stringMatching(/Source 2 has no maps: at frame 1001 its lens folds/)],
    assumptions: [expect.stringMatching(/Source 3 gave no distortion/)],
  });
});

itWith("testdata")("writes the real Mo-Sys move's camera as it is without maps, and says why it has none", async () => {
  const move = mosysMove().slice(0, 50);
  const { path, names, sidecar } = await mapped(move);
  expect([names, sidecar.problems]).toEqual([["shot.fbx", "shot.fbx.json"], [expect.stringMatching(/3\.4 mm.*pole/)]]);
  expect(readFileSync(path).equals(readFileSync((await exportTo(takeOfSamples(move), "fbx")).path))).toBe(true);
});

it("names the first frame of an unknown model, and a plate of another shape than the sensor", async () => {
  const unknown = zoomOf(4, SMALL, (n) => n >= 2 && { distortion: [{ model: "Mo-Sys F4", radial: [0.15] }] });
  expect((await mapped(unknown)).sidecar.problems).toEqual([expect.stringMatching(/frame 1003 .*"Mo-Sys F4"/)]);
  const { sidecar } = await mapped(primeOf(1, described([36, 24], [600, 400])), "fbx", {
    resolution: { width: 192, height: 108 },
  });
  expect(sidecar).toMatchObject({
    assumptions: [expect.stringMatching(/600 x 400 in the take.*192 x 108 is used/)],
    problems: [expect.stringMatching(/another shape.*cropped.*--resolution/)],
  });
});

it("has a problem if the focal length is made up, and none if it is the nominal one", async () => {
  const without = (block) => mapped(primeOf(2, block, { pinholeFocalLength: undefined }));
  expect((await without(SMALL)).sidecar.problems).toEqual([expect.stringMatching(/no focal length.*miss the plate/)]);
  expect((await without({ ...SMALL, lens: { nominalFocalLength: 50 } })).sidecar.problems).toEqual([]);
});

it("gives no maps to frames that had another sensor or squeeze than the camera has", async () => {
  const changedTo = (block, request) =>
    mapped(
      primeOf(6, described([36, 20.25], [192, 108], 1)).map((it, n) => (n < 3 ? it : { ...it, static: block })),
      "fbx",
      request,
    );
  const windowed = described([24, 13.5], [128, 72], 1);
  for (const [{ maps, sidecar }, reason] of [
    [await changedTo(windowed), /^Frames 1001 to 1003: .*sensor of 36 x 20.25 mm.*24 x 13.5 mm. So it has no maps/],
    [await changedTo(described([36, 20.25], [192, 108], 2)), /a squeeze of 1,.*no maps/],
  ])
    expect([maps, sidecar.problems]).toEqual([null, [expect.stringMatching(reason)]]);
  for (const [request, width] of [
    [{ to: 0.08 }, 36],
    [{ from: 0.12 }, 24],
  ]) {
    const { maps, sidecar } = await changedTo(windowed, request);
    expect([maps !== null, sidecar.cameras[0].sensorMm.width, sidecar.problems]).toEqual([true, width, []]);
  }
});

it("warns that Blender misses a centre shift that moves, unless the maps carry it", async () => {
  const samples = zoomOf(2, SMALL, (n) => ({ projectionOffset: { x: 0.75 * n, y: 0 } }));
  const [fbx, chan] = [await mapped(samples), await mapped(samples, "chan")];
  expect([fbx.sidecar.assumptions, chan.sidecar.assumptions]).toEqual([[expect.stringMatching(/moves by 4 px/)], []]);
});
