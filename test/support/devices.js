import { readDevice, summariseDevice } from "../../dist/format/devices/device.js";

export const bytesOf = (file) => new TextEncoder().encode(typeof file === "string" ? file : JSON.stringify(file));

/** Matches a list or an object of numbers. */
export function near(values, digits = 3) {
  const close = (value) => expect.closeTo(value, digits);
  return Array.isArray(values)
    ? values.map(close)
    : Object.fromEntries(Object.entries(values).map(([key, value]) => [key, close(value)]));
}

/** @param others files that it may name */
export function readAs(file, others = {}) {
  const named = (name) => others[name] && bytesOf(others[name]);
  const device = readDevice(bytesOf(file), "device.json", undefined, { named });
  return { device, ...summariseDevice(device) };
}

export function refusalOf(file, others) {
  try {
    readAs(file, others);
  } catch (error) {
    if (error.name === "TrackdeckError") return error.message;
    throw error;
  }
}
