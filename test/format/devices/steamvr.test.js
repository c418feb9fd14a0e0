import { readdirSync } from "node:fs";
import { readDevice, summariseDevice } from "../../../dist/format/devices/device.js";
import { near, readAs, refusalOf } from "../../support/devices.js";
import { itWith, readBytes, readJson, testdata } from "../../support/needs.js";

const sampleFile = (name) => readDevice(readBytes(testdata(`steamvr/${name}.json`)), name);
const detailsOf = (name) => summariseDevice(sampleFile(name)).details;
const nearRows = (rows, digits) => rows.map((row) => near(row, digits));

const SENSORS = {
  channelMap: [3, 5, 7, 11],
  modelNormals: [
    [0, 0, 1],
    [0, 1, 0],
    [1, 0, 0],
    [-0.7071, 0.7071, 0],
  ],
  modelPoints: [
    [0, 0, 0.03],
    [0, 0.02, 0],
    [0.01, 0, 0],
    [-0.05, 0.015, 0],
  ],
};
const HEAD = { plus_x: [1, 0, 0], plus_z: [0, 0, 1], position: [0, 0, 0] };
const tracker = (more) => ({ device_class: "generic_tracker", head: HEAD, lighthouse_config: SENSORS, ...more });

/** A panel of 1000 by 1200 pixels behind a lens of 600, as Valve's document builds the members from those. */
function eye({ cx = 500, cy = 600, type = "DISTORT_POLY3", coeffs = [0, 0, 0], ...more } = {}) {
  const [w, h, f] = [1000, 1200, 600];
  return {
    intrinsics: [
      [(2 * f) / w, 0, 1 - (2 * cx) / w],
      [0, (2 * f) / h, (2 * cy) / h - 1],
      [0, 0, -1],
    ],
    distortion: { type, coeffs, center_x: (cx - w / 2) / (w / 2), center_y: (cy - h / 2) / (w / 2) },
    ...more,
  };
}
const headset = (left, more) => tracker({ device_class: "hmd", tracking_to_eye_transform: [left, eye()], ...more });

describe("real files", () => {
  itWith("testdata")("all load, and only the Index's lens draws a warning", () => {
    const names = readdirSync(testdata("steamvr")).flatMap((file) => /(.*)\.json$/.exec(file)?.[1] ?? []);
    const found = names.map((name) => {
      const { kind, model, warnings, content } = sampleFile(name);
      return [kind, model, content.sensors.length, content.eyes.length, warnings];
    });
    expect(found).toEqual([
      ["steamvr", "Knuckles Left", 23, 0, []],
      ["steamvr", "Knuckles Right", 23, 0, []],
      ["steamvr", "Utah MP", 32, 2, [expect.stringContaining("DISTORT_DPOLY3_SCALED has no published formula")]],
      ["steamvr", "Tundra Hand Controller", 18, 0, []],
      ["steamvr", "Vive Controller MV", 24, 0, []],
      ["steamvr", "Vive MV", 32, 2, []],
      ["steamvr", "Vive Tracker MV", 22, 0, []],
      ["steamvr", "VIVE Tracker Pro MV", 22, 0, []],
    ]);
  });

  itWith("testdata")("give the worked head matrices, the same in both generations", () => {
    const vive = [
      [1, 0, 0, 0],
      [0, -1, 0, 0.03977],
      [0, 0, -1, 0.05151],
      [0, 0, 0, 1],
    ];
    expect(detailsOf("vive-tracker-2018").head.matrix).toEqual(nearRows(vive, 5));
    expect(detailsOf("vive-tracker-2017").head.matrix).toEqual(nearRows(vive, 5));
    const index = [
      [0.97947, -0.1024, -0.17365, 0.01076],
      [0.02125, 0.90903, -0.4162, 0.02178],
      [0.20047, 0.40396, 0.89254, -0.04214],
      [0, 0, 0, 1],
    ];
    expect(detailsOf("index-controller-right").head.matrix).toEqual(nearRows(index, 4));
  });

  itWith("testdata")("give the Vive's worked frustum, and the panel's own without the growth", () => {
    const [left, right] = detailsOf("vive-hmd-2016").eyes;
    expect(left.frustum).toEqual(near({ left: -1.3999, right: 1.2481, bottom: -1.4738, top: 1.4674 }, 4));
    expect(left.fieldOfView).toEqual(near({ horizontal: 105.8, vertical: 111.6 }, 1));
    expect([left.pose.x, right.pose.x]).toEqual(near([-0.0311, 0.0311], 4));
    expect(right.viewport).toEqual({ input: 0, x: 1080, y: 0, width: 1080, height: 1200, rotation: 0 });
    // By the document's formula: 0.9083 / 0.7754 / a at the panel's inner edge, and 1.0641 / 0.6494 / a at the cutoff.
    expect([left.seen.right, left.seen.left]).toEqual([expect.closeTo(0.969, 3), expect.closeTo(-1.356, 1)]);
    const file = readJson("steamvr/vive-hmd-2016.json");
    file.tracking_to_eye_transform[0].grow_for_undistort = 0;
    expect(readAs(file).details.eyes[0].fieldOfView.horizontal).toBeCloseTo(79.0, 1);
  });

  itWith("testdata")("turn the Index's eyes 5° outward, in the middle of its range, and keep its distortion", () => {
    const { eyes, display, unknown } = detailsOf("index-hmd");
    const pose = (x, pan) => near({ x, y: 0, z: 0, pan, tilt: 0, roll: 0 });
    expect(eyes.map((it) => it.pose)).toEqual([pose(-0.032, 5), pose(0.032, -5)]);
    const file = readJson("steamvr/index-hmd.json");
    expect([eyes[0].seen, eyes[0].distortion.red.coefficients]).toEqual([
      null,
      file.tracking_to_eye_transform[0].distortion_red.coeffs,
    ]);
    expect([display.edidVendor, unknown.tracked_cameras, unknown["device.hidden_area_mesh"]]).toEqual([
      "VLV",
      file.tracked_cameras,
      5,
    ]);
  });

  itWith("testdata")("have their IMU in either place, or a scale of 1 and a bias of 0", () => {
    expect(detailsOf("vive-hmd-2016").imu).toMatchObject({
      calibrated: true,
      accBias: [0.1292, 0.0166, -0.4025],
      frame: {
        matrix: nearRows(
          [
            [-1, 0, 0, -0.0085],
            [0, -1, 0, -0.00497],
            [0, 0, 1, 0.04987],
            [0, 0, 0, 1],
          ],
          5,
        ),
      },
    });
    expect(detailsOf("vive-tracker-2018").imu).toMatchObject({ calibrated: true, accScale: [1.001, 1, 0.9964] });
    expect(detailsOf("index-hmd").imu).toMatchObject({ calibrated: true, gyroScale: [1, 1, 1] });
    expect(detailsOf("tundra-hand-controller").imu).toMatchObject({
      calibrated: false,
      accScale: [1, 1, 1],
      gyroBias: [0, 0, 0],
    });
  });
});

it("renames the axes: a head 20 mm along -Z that faces +Z is 20 mm ahead, turned half round", () => {
  const { pose } = readAs(tracker({ head: { plus_x: [-1, 0, 0], plus_z: [0, 0, -1], position: [0, 0.01, -0.02] } }))
    .details.head;
  expect({ ...pose, pan: Math.abs(pose.pan) }).toEqual(near({ x: 0, y: 0.02, z: 0.01, pan: 180, tilt: 0, roll: 0 }));
});

it("reads a quaternion as x, y, z, w", () => {
  // A quarter turn about Y, which is up, turns the line of sight to the left.
  const { head } = readAs(
    tracker({ head: null, trackref_from_head: [0, Math.SQRT1_2, 0, Math.SQRT1_2, 0.1, 0, 0] }),
  ).details;
  expect(head.pose).toEqual(near({ x: 0.1, y: 0, z: 0, pan: 90, tilt: 0, roll: 0 }));
});

it.each([
  ["DISTORT_POLY3", (cubic) => cubic],
  ["DISTORT_DPOLY3", (cubic) => 1 / cubic],
])("shows a pixel at the angle that %s says, in each colour", (type, factor) => {
  const [cx, cy, px, py] = [560, 540, 860, 140];
  const lens = eye({ cx, cy, type, coeffs: [0.2, -0.03, 0.01, 0, 0], grow_for_undistort: 0.6 });
  const red = { ...lens.distortion, coeffs: [0.3, 0, 0] };
  const { device } = readAs(headset({ ...lens, distortion_red: red }));
  const [{ warp, frustum }] = device.content.eyes;
  const tangents = (colour) => {
    const [u, v] = warp([px / 1000, 1 - py / 1200], colour);
    return [frustum.left + u * (frustum.right - frustum.left), frustum.bottom + v * (frustum.top - frustum.bottom)];
  };
  // The pixel is 300 right of the lens's centre and 400 above it, so R is w/2.
  const expected = (cubic) => near([(300 * factor(cubic)) / 600, (400 * factor(cubic)) / 600], 9);
  expect([tangents("green"), tangents("blue"), tangents("red"), device.warnings]).toEqual([
    expected(1.18),
    expected(1.18),
    expected(1.3),
    [],
  ]);
});

it("sees just the panel through a lens without distortion, and nothing past the cutoff", () => {
  const seen = (more) => readAs(headset(eye({ grow_for_undistort: 0.6, ...more }))).details.eyes[0].seen;
  expect(seen()).toEqual(near({ left: -500 / 600, right: 500 / 600, bottom: -1, top: 1 }));
  expect(seen({ undistort_r2_cutoff: 0.25 }).top).toBeCloseTo(250 / 600, 2);
});

it("inverts turned extrinsics, and falls back on the lens separation", () => {
  // The eye sits at x = -0.03 and looks left, along -X.
  const extrinsics = [
    [0, 0, -1, 0],
    [0, 1, 0, 0],
    [1, 0, 0, 0.03],
  ];
  const [left, right] = readAs(headset(eye({ extrinsics }), { lens_separation: 0.06 })).details.eyes;
  expect([left.pose, right.pose.x]).toEqual([near({ x: -0.03, y: 0, z: 0, pan: 90, tilt: 0, roll: 0 }), 0.03]);
});

it("gives a controller no eyes, though its file has lenses", () => {
  expect(readAs(headset(eye(), { device_class: "controller" })).details.eyes).toEqual([]);
});

const sensors = (more) => tracker({ lighthouse_config: { ...SENSORS, ...more } });
const shifted = (x) => [
  [1, 0, 0, x],
  [0, 1, 0, 0],
  [0, 0, 1, 0],
];

it.each([
  ["5 channels, 4 points and 4 normals", sensors({ channelMap: [0, 1, 2, 3, 4] })],
  ['"lighthouse_config.channelMap.3" is 32', sensors({ channelMap: [0, 1, 2, 32] })],
  ["uses channel 1 a second time", sensors({ channelMap: [0, 1, 2, 1] })],
  ['modelNormals.0" has length 2.000', sensors({ modelNormals: SENSORS.modelNormals.with(0, [0, 0, 2]) })],
  ["same place as point 0", sensors({ modelPoints: SENSORS.modelPoints.with(2, [0, 0, 0.03]) })],
  ["must be in metres", sensors({ modelPoints: SENSORS.modelPoints.with(0, [0, 0, 30]) })],
  [
    '"lighthouse_config.modelPoints.1.2": it must be a number',
    sensors({ modelPoints: SENSORS.modelPoints.with(1, [0, 0, "x"]) }),
  ],
  ["too few to fix a pose", sensors({ channelMap: [], modelPoints: [], modelNormals: [] })],
  ['lacks "lighthouse_config"', tracker({ lighthouse_config: null })],
  ["no head frame", tracker({ head: undefined })],
  ["not of unit length", tracker({ head: { ...HEAD, plus_x: [2, 0, 0] } })],
  ["60.0° apart", tracker({ head: { ...HEAD, plus_x: [0.866, 0, 0.5] } })],
  ['"head" lies over 2 m', tracker({ head: { ...HEAD, position: [0, 40, 51] } })],
  ['disagrees with "head"', tracker({ trackref_from_head: [1, 0, 0, 0, 0, 0, 0] })],
  ['"imu.acc_scale" is further from 1', tracker({ imu: { acc_scale: [1, 1, 0] } })],
  ['"gyro_bias" is further from 0', tracker({ gyro_bias: [3, 0, 0] })],
  ['wrong "device_vid"', tracker({ device_vid: "28DE" })],
  ['always "Lighthouse_HMD"', tracker({ type: "Lighthouse_Tracker" })],
  ["does not describe two eyes", tracker({ device_class: "hmd" })],
  ["other side of the head", headset(eye({ extrinsics: shifted(-0.03) }))],
  ["disagrees with the eyes' extrinsics", headset(eye({ extrinsics: shifted(0.04) }), { lens_separation: 0.06 })],
  ["another lens centre", headset({ ...eye(), distortion: eye({ cx: 600 }).distortion })],
  ["more than the three terms", headset(eye({ coeffs: [0, 0, 0, 0.1] }))],
])("loads with the one warning: %s", (words, file) => {
  expect(readAs(file).device.warnings).toEqual([expect.stringContaining(words)]);
});

it.each([
  ['wrong "head.position.1": it must be a number', tracker({ head: { ...HEAD, position: [0, "0.04", 0] } })],
  ['wrong "head": its plus_x and plus_z', tracker({ head: { ...HEAD, plus_x: [0, 0, 1] } })],
  ['wrong "head": its plus_x and plus_z', tracker({ head: { ...HEAD, plus_z: [0, 0, 0] } })],
  ['wrong "trackref_from_head": it must not have fewer than 7', tracker({ trackref_from_head: [0, 0, 0, 1] })],
  ["unit quaternion", tracker({ trackref_from_head: [0, 0, 0, 0, 0, 0, 0] })],
  ['needs "tracking_to_eye_transform.0.intrinsics"', headset({})],
  [
    "focal lengths",
    headset({
      intrinsics: [
        [0, 0, 0],
        [0, 1, 0],
        [0, 0, -1],
      ],
    }),
  ],
  ["must be a rotation", headset(eye({ extrinsics: shifted(0).with(1, [0, -1, 0, 0]) }))],
])("refuses a file whose geometry cannot be known: %s", (words, file) => {
  expect(refusalOf(file)).toContain(words);
});
