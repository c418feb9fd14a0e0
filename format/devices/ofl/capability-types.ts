import { Type, type TSchema } from "@sinclair/typebox";
import { oneOf, Text } from "./facts.js";
import type { Entity } from "./quantity.js";

export interface CapabilityRules {
  /** Each is given once, or as a pair that ends in Start and End. */
  quantities?: Record<string, Entity>;
  /** These hold for the whole DMX range. */
  settings?: Record<string, TSchema>;
  /** One of these must be given. */
  needs?: string[];
  /** More members, which have readers of their own. */
  also?: ("wheel" | "colors" | "hold")[];
}

const Flag = Type.Boolean();
const Blade = Type.Union([oneOf("Top", "Right", "Bottom", "Left"), Type.Integer({ minimum: 1 })]);
const FogType = oneOf("Fog", "Haze");
const ShutterEffect = oneOf(
  ...["Open", "Closed", "Strobe", "Pulse", "RampUp", "RampDown", "RampUpDown", "Lightning", "Spikes", "Burst"],
);
const Emitter = oneOf(
  ...["Red", "Green", "Blue", "Cyan", "Magenta", "Yellow", "Amber", "White", "Warm White", "Cold White", "UV"],
  ...["Lime", "Indigo"],
);

const any = (quantities: Record<string, Entity>): CapabilityRules => ({ quantities, needs: Object.keys(quantities) });
const TURNING = { speed: "spin", angle: "turn" } as const;
const NAMED_EFFECT: CapabilityRules = {
  quantities: { speed: "speed" },
  settings: { effectName: Text },
  needs: ["effectName"],
};

export const CAPABILITY_TYPES = {
  NoFunction: {},
  ShutterStrobe: {
    quantities: { speed: "speed", duration: "time" },
    settings: { shutterEffect: ShutterEffect, soundControlled: Flag, randomTiming: Flag },
    needs: ["shutterEffect"],
  },
  StrobeSpeed: any({ speed: "speed" }),
  StrobeDuration: any({ duration: "time" }),
  Intensity: { quantities: { brightness: "brightness" } },
  ColorIntensity: { quantities: { brightness: "brightness" }, settings: { color: Emitter }, needs: ["color"] },
  ColorPreset: { quantities: { colorTemperature: "temperature" }, also: ["colors"] },
  ColorTemperature: any({ colorTemperature: "temperature" }),
  Pan: any({ angle: "turn" }),
  PanContinuous: any({ speed: "spin" }),
  Tilt: any({ angle: "turn" }),
  TiltContinuous: any({ speed: "spin" }),
  PanTiltSpeed: any({ speed: "speed", duration: "time" }),
  WheelSlot: { ...any({ slotNumber: "slot" }), also: ["wheel"] },
  WheelShake: {
    quantities: { slotNumber: "slot", shakeSpeed: "speed", shakeAngle: "swing" },
    settings: { isShaking: oneOf("wheel", "slot") },
    also: ["wheel"],
  },
  WheelSlotRotation: { quantities: { slotNumber: "slot", ...TURNING }, needs: ["speed", "angle"], also: ["wheel"] },
  WheelRotation: { ...any(TURNING), also: ["wheel"] },
  Effect: {
    quantities: { speed: "speed", duration: "time", parameter: "parameter", soundSensitivity: "percent" },
    settings: { effectName: Text, effectPreset: oneOf("ColorJump", "ColorFade"), soundControlled: Flag },
    needs: ["effectName", "effectPreset"],
  },
  EffectSpeed: any({ speed: "speed" }),
  EffectDuration: any({ duration: "time" }),
  EffectParameter: any({ parameter: "parameter" }),
  SoundSensitivity: any({ soundSensitivity: "percent" }),
  BeamAngle: any({ angle: "beam" }),
  BeamPosition: any({ horizontalAngle: "across", verticalAngle: "down" }),
  Focus: any({ distance: "distance" }),
  Zoom: any({ angle: "beam" }),
  Iris: any({ openPercent: "iris" }),
  IrisEffect: NAMED_EFFECT,
  Frost: any({ frostIntensity: "percent" }),
  FrostEffect: NAMED_EFFECT,
  Prism: { quantities: TURNING },
  PrismRotation: any(TURNING),
  BladeInsertion: { ...any({ insertion: "insertion" }), settings: { blade: Blade } },
  BladeRotation: { ...any({ angle: "turn" }), settings: { blade: Blade } },
  BladeSystemRotation: any({ angle: "turn" }),
  Fog: { quantities: { fogOutput: "fog" }, settings: { fogType: FogType } },
  FogOutput: any({ fogOutput: "fog" }),
  FogType: { settings: { fogType: FogType }, needs: ["fogType"] },
  Rotation: any(TURNING),
  Speed: any({ speed: "speed" }),
  Time: any({ time: "time" }),
  Maintenance: { quantities: { parameter: "parameter" }, also: ["hold"] },
  Generic: {},
} satisfies Record<string, CapabilityRules>;

export type CapabilityType = keyof typeof CAPABILITY_TYPES;
