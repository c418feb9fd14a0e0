import { positive, text } from "./lenient.js";
import type { Payload } from "./payload.js";
import type { Sample } from "./sample.js";

/** What a `static` block says of the devices. */
export interface StaticFacts {
  label?: string;
  make?: string;
  model?: string;
  cameraSerial?: string;
  lensSerial?: string;
  trackerSerial?: string;
  squeeze?: number;
  sensorMm?: { width: number; height: number };
}

export function staticFactsOf(block: Payload): StaticFacts {
  const { camera, lens, tracker } = block as NonNullable<Sample["static"]>;
  const size = camera?.activeSensorPhysicalDimensions;
  const sensorMm = { width: positive(size?.width), height: positive(size?.height) };
  return {
    label: text(camera?.label),
    make: text(camera?.make) ?? text(tracker?.make),
    model: text(camera?.model) ?? text(tracker?.model),
    cameraSerial: text(camera?.serialNumber),
    lensSerial: text(lens?.serialNumber),
    trackerSerial: text(tracker?.serialNumber),
    squeeze: positive(camera?.anamorphicSqueeze?.num) / positive(camera?.anamorphicSqueeze?.denom) || undefined,
    sensorMm: sensorMm.width && sensorMm.height ? sensorMm : undefined,
  };
}
