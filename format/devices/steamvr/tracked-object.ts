// The JSON file that every SteamVR tracker, controller and headset carries.
import { Type } from "@sinclair/typebox";
import { isObject } from "../../opentrackio/payload.js";
import { describeEye, eyesInWords, USUAL_IPD, type Eye } from "../eye.js";
import { Count, Real, Text, type Members, type Reading } from "../members.js";
import { matrixOfFrame, poseOfFrame, readFrame, SAME_FRAME, type Frame } from "./frames.js";
import { readImu } from "./imu.js";
import { readEye } from "./lenses.js";
import { extentOf, readSensors } from "./sensors.js";

const TELLTALES = [
  "lighthouse_config",
  "device_class",
  "device_serial_number",
  "tracking_to_eye_transform",
  "trackref_from_head",
];
const TYPE = "Lighthouse_HMD";

const UsbId = Type.Integer({ minimum: 0, maximum: 0xffff });
const EdidId = Type.Union([Type.Integer(), Text]);
const Texts = Type.Array(Text);
const Whole = Type.Integer();
const Separation = Type.Number({ minimum: 0.02, maximum: 0.2, description: "It is in metres" });
const SeparationMm = Type.Number({ minimum: 20, maximum: 200 });

export const isTrackedObject = (document: unknown): boolean =>
  isObject(document) && TELLTALES.some((key) => key in document);

function readDisplay(root: Members) {
  const own = root.object("device", "loose");
  const display = {
    eyeWidth: own.loose("eye_target_width_in_pixels", Count),
    eyeHeight: own.loose("eye_target_height_in_pixels", Count),
    firstEye: own.loose("first_eye", Text),
    lastEye: own.loose("last_eye", Text),
    windows: own.loose("num_windows", Count),
    persistence: own.loose("persistence", Real),
    physicalAspect: own.loose("physical_aspect_x_over_y", Real),
    lensSeparation: root.loose("lens_separation", Separation),
    edid: root.loose("display_edid", Texts),
    edidVendor: root.loose("direct_mode_edid_vid", EdidId),
    edidProduct: root.loose("direct_mode_edid_pid", EdidId),
  };
  return Object.values(display).some((value) => value !== undefined) ? display : undefined;
}

/** A headset whose lenses slide gives only their range. */
function middleIpd(root: Members): number | undefined {
  const range = root.object("ipd", "loose");
  const [low, high] = [range.loose("low_mm", SeparationMm), range.loose("high_mm", SeparationMm)];
  return low && high && Math.round((low + high) * 50) / 100_000;
}

function readEyes(root: Members, display: ReturnType<typeof readDisplay>): Eye[] {
  const key = "tracking_to_eye_transform";
  const described = root.objects(key);
  if (described.length !== 2) {
    root.warn(key, "does not describe two eyes, so the headset exports as one camera");
    return [];
  }
  const { eyeWidth: width, eyeHeight: height, firstEye, windows = 1, lensSeparation } = display ?? {};
  const ipd = lensSeparation ?? middleIpd(root) ?? USUAL_IPD;
  const eyes = (["left", "right"] as const).map((side, i) => {
    const place = firstEye === "eEYE_RIGHT" ? 1 - i : i;
    const [input, column] = windows > 1 ? [place, 0] : [0, place];
    const viewport = width && height ? { input, x: column * width, y: 0, width, height, rotation: 0 } : null;
    return readEye(described[i]!, side, ipd, viewport);
  });
  const apart = eyes[1]!.pose.x - eyes[0]!.pose.x;
  if (lensSeparation && Math.abs(apart - lensSeparation) > 0.001)
    root.warn("lens_separation", `disagrees with the eyes' extrinsics, whose ${apart.toFixed(4)} m is used`);
  return eyes;
}

export function readTrackedObject(document: unknown, reading: Reading) {
  const root = reading.members(document);
  const text = (key: string) => root.loose(key, Text) || undefined;
  root.expect("device_class");
  const deviceClass = text("device_class");
  if ((text("type") ?? TYPE) !== TYPE) root.warn("type", `is always "${TYPE}", whatever the device`);
  const head = readFrame(root, "head", root.object("head"));
  if (!head) reading.warn("The file has no head frame, so the head is taken to be at the object's origin.");
  const display = readDisplay(root);
  // A controller's file can have lenses too, left over from a template.
  const isHeadset = deviceClass === undefined ? root.has("tracking_to_eye_transform") : deviceClass === "hmd";
  return {
    make: text("manufacturer"),
    model: text("model_number") ?? text("model_name"),
    serial: text("device_serial_number"),
    deviceClass,
    usb: { vendor: root.loose("device_vid", UsbId), product: root.loose("device_pid", UsbId) },
    renderModel: text("render_model"),
    revision: root.loose("revision", Whole),
    sensors: readSensors(root),
    head: head ?? SAME_FRAME,
    imu: readImu(root),
    display,
    eyes: isHeadset ? readEyes(root, display) : [],
  };
}

export type TrackedObject = ReturnType<typeof readTrackedObject>;

const describeFrame = (frame: Frame) => ({ matrix: matrixOfFrame(frame), pose: poseOfFrame(frame) });

export function summariseTrackedObject({ make, model, serial, sensors, head, imu, eyes, ...rest }: TrackedObject) {
  const parts = [
    rest.deviceClass ?? "tracked object",
    `${sensors.length} sensors`,
    imu.calibrated ? "IMU calibrated" : "IMU not calibrated",
    ...(eyes.length > 0 ? [eyesInWords(eyes)] : []),
  ];
  const details = {
    ...rest,
    head: describeFrame(head),
    imu: { ...imu, frame: imu.frame ? describeFrame(imu.frame) : null },
    eyes: eyes.map(describeEye),
    sensorExtent: extentOf(sensors),
    sensors,
  };
  return { summary: parts.join(", "), details };
}
