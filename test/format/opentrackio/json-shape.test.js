// JSON.parse is the reference throughout.
import fc from "fast-check";
import { JsonOutline, JsonShape } from "../../../dist/format/opentrackio/json-shape.js";
import { SteadyParser } from "../../../dist/format/opentrackio/steady-parser.js";
import { itWith, readLines } from "../../support/needs.js";
import { range, sample, STATIC } from "../../support/wire.js";

const bytesOf = (text) => Buffer.from(`###${text}9"}`).subarray(3, -3);
const parsed = (bytes) => JSON.parse(Buffer.from(bytes).toString());
const around = ([a, b, c, d]) => `{"a":${a},\n"é\\"1" : [${b},{"__proto__":${c}},[]],"7":{},"x":1,"x":${d}}`;

const digits = (most) => fc.stringMatching(new RegExp(`^[0-9]{1,${most}}$`));
const values = fc.oneof(
  fc.tuple(fc.constantFrom("", "-"), fc.nat(), digits(12)).map(([sign, whole, part]) => `${sign}${whole}.${part}`),
  fc.integer().map((it) => String(it).padStart(8)),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.string({ unit: "binary" }).map(JSON.stringify),
  fc.string().map(JSON.stringify),
  fc.constantFrom(
    "true",
    "false",
    "null",
    "0",
    "-0",
    "-0.0",
    "1E3",
    "9007199254740993",
    '""',
    '"\\u0041"',
    '"\ufeffA"',
  ),
);
const rows = fc.tuple(values, values, values, values);

function shapeOf(first, ...others) {
  const shape = new JsonShape(JsonOutline.of(bytesOf(first)));
  for (const text of others) expect(shape.learn(JsonOutline.of(bytesOf(text)))).toBe(true);
  return shape;
}

it("reads any values in a known shape, whatever was there before", () => {
  const check = (first, later) => {
    const shape = shapeOf(around(first), around(first));
    for (const row of [...later, first, first]) {
      const bytes = bytesOf(around(row));
      const read = shape.read(bytes) ?? (shape.learn(JsonOutline.of(bytes)) && shape.read(bytes));
      expect(read).toStrictEqual(JSON.parse(around(row)));
    }
  };
  fc.assert(fc.property(rows, fc.array(rows), check), { seed: 1, numRuns: 500 });
});

it("declines, or agrees, when any byte is changed, added or cut", () => {
  const good = around(["-10.25", '"a\\nb"', "true", '"plain"']);
  const shape = shapeOf(good, around([1, 2, 3, 4]));
  let agreed = 0;
  for (const at of range(bytesOf(good).length)) {
    const [head, tail] = [bytesOf(good).subarray(0, at), bytesOf(good).subarray(at)];
    expect(shape.read(head)).toBeUndefined();
    for (const byte of [...Buffer.from('01.e-+"\\,}] \0\n'), 0xff]) {
      for (const middle of [[byte, tail[0]], [byte], []]) {
        const bytes = Buffer.concat([head, Buffer.from(middle), tail.subarray(1)]);
        const read = shape.read(bytes);
        if (read && ++agreed) expect(read).toStrictEqual(parsed(bytes));
        expect(shape.read(bytesOf(good))).toStrictEqual(JSON.parse(good));
      }
    }
  }
  expect(agreed).toBeGreaterThan(100);
});

it("takes no key or text of a sender for code", () => {
  const keys = ['"]=globalThis.ran=1;//', "`${(globalThis.ran = 1)}`", "\u2028*/", "constructor"];
  const textOf = (n) => JSON.stringify(Object.fromEntries(keys.map((key, i) => [key, i % 2 ? n : key])));
  expect(shapeOf(textOf(1), textOf(2)).read(bytesOf(textOf(3.5)))).toStrictEqual(JSON.parse(textOf(3.5)));
  expect(globalThis.ran).toBeUndefined();
});

it("does not learn from another shape", () => {
  const shape = shapeOf('{"a":1}', '{"a":2}');
  for (const other of ['{"b":1}', '{"a":[1]}', '{"a":1,"b":1}', '{"a":1} '])
    expect([shape.learn(JsonOutline.of(bytesOf(other))), shape.read(bytesOf(other))]).toEqual([false, undefined]);
});

/** Returns how many payloads were an object that had been given before. */
function reusedAmong(texts) {
  const { parse } = new SteadyParser();
  const payloads = texts.map((text) => {
    const payload = parse(bytesOf(text), "json");
    expect(payload).toEqual(JSON.parse(text));
    return payload;
  });
  return texts.length - new Set(payloads).size;
}

itWith("testdata")("reads most of a Mo-Sys log by its shape", () => {
  const lines = readLines("opentrackio/real/mosys-A003_C001_01.jsonl");
  expect(reusedAmong(lines)).toBeGreaterThan(lines.length * 0.8);
});

it("keeps several trackers' shapes apart", () => {
  const texts = range(900).map((n) => JSON.stringify({ ...sample(n), custom: { [`tracker ${(n * n) % 7}`]: n } }));
  expect(reusedAmong(texts)).toBeGreaterThan(450);
});

it("never reuses a payload with a static block, which streams hold on to", () => {
  expect(reusedAmong(range(300).map((n) => JSON.stringify({ ...sample(n), static: STATIC })))).toBe(0);
});

it("leaves a payload of very many values to JSON.parse", () => {
  const reusedWith = (count) => reusedAmong(range(100).map((n) => JSON.stringify({ custom: range(count, n) })));
  expect([256, 257].map((count) => reusedWith(count) > 0)).toEqual([true, false]);
});

it("goes on refusing or mending what is not strict JSON", () => {
  const { parse } = new SteadyParser();
  for (const n of range(300)) expect(parse(bytesOf(`{"a":${n},"b":NaN}`), "json")).toEqual({ a: n, b: null });
  for (const n of range(300)) expect(parse(bytesOf(`{"a":${n}}`), "json")).toEqual({ a: n });
  for (const bad of ["01", "1.", "-", "1e", "tru"]) expect(parse(bytesOf(`{"a":${bad}}`), "json")).toBe("undecodable");
});
