import { JsonOutline, JsonShape } from "./json-shape.js";
import type { Encoding } from "./packet.js";
import { isDeeperThan, MAX_PAYLOAD_DEPTH, parsePayload, type Payload, type PayloadFault } from "./payload.js";
import { sampleValueAt } from "./sample-values.js";
import { isValidSample } from "./validate.js";

/** Learning from a payload costs tens of parses, so this many must have fitted no shape. */
const MISSES_PER_LESSON = 32;
const [MAX_SHAPES, MAX_SHAPE_BYTES] = [8, 4096];
/** With many more, V8 would not optimise the function that reads them. */
const MAX_SHAPE_VALUES = 256;

/**
 * Parses payloads, faster where their shape is a known one. A payload is valid only until the next.
 * Senders share it: with a shape each, 200 of them would no longer fit the processor's cache.
 */
export class SteadyParser {
  /** The more used come first. */
  private readonly shapes: { shape: JsonShape; wasValid: boolean }[] = [];
  private misses = 0;
  /** The last that fitted a shape, whose depth was checked when the shape was learnt. */
  fitted: Payload | undefined;
  /** Whether that one is known to be valid. */
  isValid = false;

  /** @param validates whether it works out `isValid`. Its first samples then take longer */
  constructor(private readonly validates = true) {}

  readonly parse = (bytes: Uint8Array, encoding: Encoding): Payload | PayloadFault => {
    if (encoding !== "json" || bytes.length > MAX_SHAPE_BYTES) return parsePayload(bytes, encoding);
    const { shapes } = this;
    for (let i = 0; i < shapes.length; i++) {
      const { shape, wasValid } = shapes[i]!;
      const known = shape.read(bytes);
      if (!known) continue;
      this.isValid = wasValid && shape.isAllowed;
      if (i > 0) [shapes[i - 1], shapes[i]] = [shapes[i]!, shapes[i - 1]!];
      return (this.fitted = known);
    }
    const payload = parsePayload(bytes, encoding);
    // A stream holds on to its `static`, which must not change under it.
    if (typeof payload !== "string" && !("static" in payload) && ++this.misses === MISSES_PER_LESSON)
      this.learn(bytes, payload);
    return payload;
  };

  private learn(bytes: Uint8Array, payload: Payload): void {
    const { shapes, validates } = this;
    this.misses = 0;
    const outline = isDeeperThan(payload, MAX_PAYLOAD_DEPTH) ? undefined : JsonOutline.of(bytes);
    if (!outline || outline.spans.length > MAX_SHAPE_VALUES || shapes.some(({ shape }) => shape.learn(outline))) return;
    const shape = new JsonShape(outline, validates ? sampleValueAt : undefined);
    shapes[Math.min(shapes.length, MAX_SHAPES - 1)] = { shape, wasValid: validates && isValidSample(payload) };
  }
}
