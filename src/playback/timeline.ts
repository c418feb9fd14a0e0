/**
 * Playback time is one anchor and a speed. Distance is take seconds travelled, whatever the direction and through
 * any number of loops, so it only grows.
 */
export class Timeline {
  constructor(
    private anchorDistance: number,
    private anchorSeconds: number,
    private speed: number,
  ) {}

  distanceAt(clockSeconds: number): number {
    return this.anchorDistance + (clockSeconds - this.anchorSeconds) * this.speed;
  }

  secondsAt(distance: number): number {
    return this.anchorSeconds + (distance - this.anchorDistance) / this.speed;
  }

  setSpeed(speed: number, clockSeconds: number): void {
    this.anchorDistance = this.distanceAt(clockSeconds);
    this.anchorSeconds = clockSeconds;
    this.speed = speed;
  }

  /** Makes everything still to come this much later. */
  delay(seconds: number): void {
    this.anchorSeconds += seconds;
  }
}
