/** Values at the frames where they change, counted from 0. Between two keys they run in a straight line. */
export class Keys {
  readonly frames: number[] = [];
  private readonly numbers: number[] = [];
  private width = 0;

  /** Frames come in order. Says how many numbers it had to keep. */
  set(frame: number, values: readonly number[]): number {
    const [before, last] = [this.numbers.length, this.frames.length - 1];
    const held = last >= 0 ? this.at(last) : undefined;
    if (held?.every((value, i) => value === values[i])) return 0;
    // Without a key on the frame before, a snap would become a fade.
    if (held && this.frames[last]! < frame - 1) this.push(frame - 1, held);
    this.push(frame, values);
    return this.numbers.length - before;
  }

  at(key: number): number[] {
    return this.numbers.slice(key * this.width, (key + 1) * this.width);
  }

  private push(frame: number, values: readonly number[]): void {
    this.width = values.length;
    this.frames.push(frame);
    this.numbers.push(...values);
  }
}

/** In OpenTrackIO's axes and units. A curve without keys is something that the light does not have. */
export interface SceneLight {
  /** Letters, digits and underscores. */
  name: string;
  /** Written beside it, for whoever wants to know which light this was. */
  notes: Record<string, string | number>;
  position: readonly [x: number, y: number, z: number];
  /** A soft light's face. Any other is a point. */
  panel: { width: number; height: number } | undefined;
  curves: {
    /** A quaternion. Unturned, it shines along +Y. */
    orientation: Keys;
    /** From 0 to 1. */
    intensity: Keys;
    /** Linear sRGB. */
    color: Keys;
    kelvin: Keys;
    /** 1 where the colour is the black body's, and `color` is white. */
    usesKelvin: Keys;
    beamDegrees: Keys;
  };
}
