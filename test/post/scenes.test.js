// Each format, read by another program.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { validateBytes } from "gltf-validator";
import { near } from "../support/devices.js";
import { itWith, readBytes } from "../support/needs.js";
import {
  EXAMPLES,
  expectCameras,
  expectedCamera,
  exportTo,
  mosysMove,
  takeOf,
  takeOfSamples,
} from "../support/post.js";
import { blender, pixar, stageCamera } from "../support/scene-readers.js";
import { frames, steadily } from "../support/takes.js";
import { range, sample, STATIC, unpack } from "../support/wire.js";

const TAKES = [
  ["the worked examples", () => EXAMPLES, [36, 24]],
  ["the Mo-Sys move", mosysMove, [36, 20.25]],
];
const twoCameras = () => takeOf([...frames(5), ...frames(5, { source: 2 })]);

it("expects the crane where it was worked out to be", () => {
  expect(expectedCamera(EXAMPLES[5])).toMatchObject({
    position: near([-0.5981, 0, 3]),
    forward: near([-0.7803, 0.6124, -0.1268]),
    up: near([0.1268, 0.3536, 0.9268]),
  });
});

describe.each(TAKES)("%s", (_, samples, sensor) => {
  itWith("blender", "testdata").each(["fbx", "chan"])("as %s is in Blender on every frame", async (format) => {
    const { fps, cameras } = blender((await exportTo(takeOfSamples(samples()), format)).path, ...sensor);
    const [camera] = Object.values(cameras);
    expectCameras(camera.frames, samples());
    if (format === "fbx") expect([fps, Object.keys(cameras), camera.sensor]).toEqual([25, ["Camera_A"], near(sensor)]);
  });

  itWith("testdata")("as glb passes Khronos's validator, and has the same poses", async () => {
    const bytes = readBytes((await exportTo(takeOfSamples(samples()), "glb")).path);
    const { issues } = await validateBytes(bytes);
    expect(issues.messages.filter(({ severity }) => severity < 2)).toEqual([]);
    const jsonBytes = Buffer.from(bytes).readUInt32LE(12);
    const { bufferViews, animations } = JSON.parse(Buffer.from(bytes.subarray(20, 20 + jsonBytes)));
    const [times, moves, turns, fovs] = bufferViews.map(
      ({ byteOffset, byteLength }) => new Float32Array(bytes.buffer, 28 + jsonBytes + byteOffset, byteLength / 4),
    );
    expect(animations[0].channels.map(({ target }) => target.path)).toEqual(["translation", "rotation", "pointer"]);
    const cameraAt = (time, i) =>
      stageCamera(
        Math.round(time * 25),
        [...moves.slice(3 * i, 3 * i + 3)],
        turns.slice(4 * i, 4 * i + 4),
        sensor[1] / 2 / Math.tan(fovs[i] / 2),
      );
    expectCameras([...times].map(cameraAt), samples());
  });

  itWith("usd", "testdata")("as usda passes Pixar's validators, and has the same poses in its library", async () => {
    const { fps, cameras, metersPerUnit, upAxis } = pixar((await exportTo(takeOfSamples(samples()), "usda")).path);
    expect([metersPerUnit, upAxis]).toEqual([0.01, "Y"]);
    expect([fps, Object.keys(cameras), cameras.Camera_A.sensor]).toEqual([25, ["Camera_A"], near(sensor)]);
    expectCameras(cameras.Camera_A.frames, samples());
    expect(cameras.Camera_A.frames.map((it) => it.focusDistance)).toEqual(
      near(samples().map(({ lens }) => lens.focusDistance)),
    );
  });
});

describe.each([
  ["fbx", "blender", blender],
  ["usda", "usd", pixar],
])("%s", (format, program, read) => {
  itWith(program)("holds several cameras, and puts the lens's axis where the centre shift says", async () => {
    const camerasOf = async (take) => read((await exportTo(take, format)).path).cameras;
    expect(Object.keys(await camerasOf(twoCameras()))).toEqual(["Camera_A_1", "Camera_A_2"]);
    const shifted = takeOfSamples([
      sample(0, { lens: { pinholeFocalLength: 35, projectionOffset: { x: 3.6, y: 1.2 } } }),
    ]);
    // A tenth to the right of the centre, and a twentieth below it.
    expect((await camerasOf(shifted)).Camera_A.frames[0].axisInPicture).toEqual(near([0.6, 0.45]));
  });
});

itWith("assimp")("gives assimp an FBX with every camera and its animation", async () => {
  const info = execFileSync("assimp", ["info", (await exportTo(twoCameras(), "fbx")).path, "-r"], { encoding: "utf8" });
  expect(info).toMatch(/Animations:\s+1[^]*Cameras:\s+2/);
});

it("widens USD's film back by the squeeze, and shifts it against the lens's axis", async () => {
  const anamorphic = { camera: { ...STATIC.camera, anamorphicSqueeze: { num: 2, denom: 1 } } };
  const take = takeOfSamples([
    sample(0, { static: anamorphic, lens: { pinholeFocalLength: 35, projectionOffset: { x: 1, y: 0.5 } } }),
  ]);
  const { path, sidecar } = await exportTo(take, "usda");
  expect(readFileSync(path, "utf8")).toMatch(
    /horizontalAperture = 72\n[^]*horizontalApertureOffset[^}]*1001: -2,[^]*verticalApertureOffset[^}]*1001: 0.5,/,
  );
  expect(sidecar.cameras).toMatchObject([{ squeeze: 2, sensorMm: { width: 36, height: 24 } }]);
});

it("puts a scene's camera at the entrance pupil unless told not to, and says what it assumed", async () => {
  const take = takeOfSamples([{ ...EXAMPLES[3], lens: { entrancePupilOffset: 0.1, focusDistance: 2 } }]);
  const chanOf = async (request) => {
    const { path, sidecar } = await exportTo(take, "chan", request);
    return [readFileSync(path, "utf8").trim().split("\t").map(Number), sidecar];
  };
  const [[atPupil, assumed], [atSensor, given]] = [
    await chanOf(),
    await chanOf({ pupil: false, sensor: { width: 70, height: 70 } }),
  ];
  expect([atPupil.slice(0, 7), atSensor]).toEqual([
    near([1001, 0.953, 1.5342, -2.0814, 20, 30, -10]),
    near([1001, 1, 1.5, -2, 20, 30, -10, 90]),
  ]);
  expect(assumed).toMatchObject({
    cameraAt: "entrance pupil",
    assumptions: [expect.stringContaining("no focal length, so it is 35 mm"), expect.stringContaining("36 x 24")],
  });
  expect([given.cameraAt, given.assumptions.length]).toEqual(["sensor", 1]);
});

itWith("tshark")("writes a pcap that Wireshark reads, with the arrival times and sound checksums", async () => {
  const sent = range(3).map((n) => sample(n, { source: 21 }));
  const { path } = await exportTo(takeOf(steadily(sent, 25, { source: 21 })), "pcap");
  const fields = ["frame.time_epoch", "ip.src", "ip.dst", "udp.dstport", "ip.checksum.status", "udp.payload"].flatMap(
    (name) => ["-e", name],
  );
  const lines = execFileSync("tshark", ["-n", "-r", path, "-o", "ip.check_checksum:TRUE", "-T", "fields", ...fields], {
    encoding: "utf8",
    stdio: "pipe",
  })
    .trim()
    .split("\n");
  const packets = lines
    .map((line) => line.split("\t"))
    .map(([time, ...rest]) => [
      Number(time),
      ...rest.slice(0, 4),
      JSON.parse(unpack(Buffer.from(rest[4], "hex")).payload),
    ]);
  const start = Date.parse("2026-12-21T15:03:47.080Z") / 1000;
  expect(packets).toEqual(
    sent.map((it, n) => [expect.closeTo(start + n / 25, 5), "10.0.4.21", "239.135.1.21", "55555", "1", it]),
  );
});
