// The recorder judges a sample in a known shape by its varying values alone. SMPTE's schema judges the whole of it.
import { SampleDecoder, SteadyDecoder } from "../../../dist/format/opentrackio/decoder.js";
import { SteadyParser } from "../../../dist/format/opentrackio/steady-parser.js";
import { isValidSample } from "../../../dist/format/opentrackio/validate.js";
import { itWith, readJson } from "../../support/needs.js";
import { publishedValidator } from "../../support/published-schema.js";
import { packet, range, sample, uuid } from "../../support/wire.js";

const NUMBERS = [
  -1,
  0,
  0.5,
  1,
  2,
  9,
  10,
  23,
  24,
  59,
  60,
  119,
  120,
  127,
  128,
  255,
  256,
  2 ** 31,
  2 ** 32,
  2 ** 48,
  1e300,
];
const TEXTS = ["", "x".repeat(1023), "x".repeat(1024), "ptp", "internal", uuid(5), uuid(5).replace("8", "A")];
const VALUES = [...NUMBERS, ...NUMBERS.map((it) => it - 1), -1e-9, ...TEXTS, true, false, null];

function* placesIn(parent) {
  for (const [key, value] of Object.entries(parent)) {
    if (typeof value === "object") yield* placesIn(value);
    else yield [parent, key];
  }
}

/** The sample with each of its values in turn replaced by each of many, and put back. */
function* changesOf(payload) {
  for (const [parent, key] of [...placesIn(payload)]) {
    for (const value of [...VALUES, parent[key]]) yield JSON.stringify(((parent[key] = value), payload));
  }
}

function expectSameVerdicts(payload, isValid) {
  const parser = new SteadyParser();
  // It learns that any value may vary.
  const unlike = JSON.stringify(payload, (_, value) => (typeof value === "object" ? value : null));
  for (const text of [JSON.stringify(payload), unlike])
    range(50).forEach(() => parser.parse(Buffer.from(text), "json"));
  const [wrong, counts] = [[], { true: 0, false: 0 }];
  for (const text of changesOf(payload)) {
    const isFitted = parser.parse(Buffer.from(text), "json") === parser.fitted;
    if (isFitted) counts[parser.isValid]++;
    if (isFitted && parser.isValid !== isValid(JSON.parse(text))) wrong.push(text);
  }
  expect(wrong.slice(0, 1)).toEqual([]);
  expect(Math.min(counts.true, counts.false)).toBeGreaterThan(300);
}

it("agrees with validating the whole sample, whichever value changes", () =>
  expectSameVerdicts(sample(1), isValidSample));

itWith("testdata")("agrees with SMPTE's schema on its complete example, whichever value changes", () =>
  expectSameVerdicts(readJson("opentrackio/examples/complete_dynamic_example.json"), publishedValidator()),
);

it("judges a sample id as the schema does, whichever byte of it changes", () => {
  const parser = new SteadyParser();
  const textOf = (n) => Buffer.from(JSON.stringify(sample(1, { sampleId: uuid(n) })));
  range(100).forEach((n) => parser.parse(textOf(n), "json"));
  const [bytes, counts] = [textOf(0), { true: 0, false: 0 }];
  for (const at of range(47, bytes.indexOf(uuid(0)) - 1)) {
    for (const byte of range(256)) {
      const changed = Buffer.from(bytes).fill(byte, at, at + 1);
      if (parser.parse(changed, "json") !== parser.fitted) continue;
      const whole = JSON.parse(changed.toString());
      counts[parser.isValid]++;
      expect([parser.isValid, parser.fitted.sampleId]).toEqual([isValidSample(whole), whole.sampleId]);
    }
  }
  expect(counts.true).toBe(32 * 16 + 15);
});

it("gives the facts that the plain decoder gives", () => {
  const texts = [...range(150, 1).map((n) => JSON.stringify(sample(n))), ...changesOf(sample(1))];
  const [plain, steady] = [new SampleDecoder(), new SteadyDecoder()];
  for (const [n, text] of texts.entries()) {
    const factsBy = (decoder) => decoder.decode(packet(text, { number: n }), n / 25).facts;
    expect(factsBy(steady)).toEqual(factsBy(plain));
  }
});
