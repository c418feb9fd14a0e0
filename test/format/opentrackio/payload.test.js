import { execFileSync } from "node:child_process";
import { encodePayload, upgradePayload } from "../../../dist/api/library/opentrackio.js";
import { factsOf } from "../../../dist/format/opentrackio/facts.js";
import { decodePayload, jsonLine } from "../../../dist/format/opentrackio/payload.js";
import { itWith, PYTHON, readJson, readLines } from "../../support/needs.js";

const python = (script, input) => execFileSync(PYTHON, ["-c", `import sys, json, cbor2\n${script}`], { input });

itWith("python")("writes the CBOR that Python's cbor2 writes: no tags, short maps, integers and 64-bit floats", () => {
  const value = { rate: { num: 24, denom: 1 }, x: 1.5, seconds: 2 ** 40, low: -(2 ** 33), list: [true, null, "é🎥"] };
  const theirs = python("sys.stdout.buffer.write(cbor2.dumps(json.load(sys.stdin)))", JSON.stringify(value));
  expect(Buffer.from(encodePayload({ ...value, absent: undefined }, "cbor")).toString("hex")).toBe(
    theirs.toString("hex"),
  );
});

itWith("python")("exports CBOR's sets, tags, bytes and wide integers as JSON, without loss", () => {
  const cbor = python(
    'sys.stdout.buffer.write(cbor2.dumps({"s": {1}, "t": cbor2.CBORTag(27, ["Error"]), "b": b"AB", "i": 2**64 - 1, "j": 2**40, "z": -0.0}))',
  );
  expect(jsonLine(cbor, "cbor")).toBe(
    '{"s":[1],"t":["Error"],"b":[65,66],"i":18446744073709551615,"j":1099511627776,"z":-0.0}',
  );
});

it("joins CBOR strings that are sent in pieces, as in the examples of RFC 8949", () => {
  const map = (hex) => decodePayload(Buffer.from(`a26161${hex}616201`, "hex"), "cbor");
  expect(map("7f657374726561646d696e67ff")).toEqual({ a: "streaming", b: 1 });
  expect(map("5f42010243030405ff")).toEqual({ a: [1, 2, 3, 4, 5], b: 1 });
  expect(map("7fff")).toEqual({ a: "", b: 1 });
  for (const wrong of ["7f4101ff", "7f7f6161ffff", "7f7affffffff"]) expect(map(wrong)).toBe("undecodable");
});

itWith("python")("writes half a surrogate pair as text that a strict CBOR decoder takes", () => {
  const cbor = encodePayload(JSON.parse('{"\\ud83c": "a\\udfa5🎥"}'), "cbor");
  expect(JSON.parse(python("json.dump(cbor2.load(sys.stdin.buffer), sys.stdout)", cbor))).toEqual({
    "\ufffd": "a\ufffd🎥",
  });
});

it("does not follow CBOR's shared references, with which a payload could contain itself", () => {
  expect(decodePayload(Buffer.from("d81ca16161d81d00", "hex"), "cbor")).toEqual({ a: 0 });
});

it("exports JSON on one line, with its numbers spelled as they were sent", () => {
  const sent = '\ufeff{\r\n  "a": 1.0,\n  "b": 12345678901234567890,\n  "c": "x  y"\n}\n';
  expect(jsonLine(Buffer.from(sent), "json")).toBe('{"a": 1.0,"b": 12345678901234567890,"c": "x  y"}');
});

it("keeps a sample in which Python has written NaN", () => {
  const payload = decodePayload(Buffer.from('{"lens": {"focusDistance": Infinity, "fStop": NaN}, "n": "NaN"}'), "json");
  expect(payload).toEqual({ lens: { focusDistance: null, fStop: null }, n: "NaN" });
});

itWith("testdata").each(["0.9.0", "0.9.1"])("understands the complete example of %s as that of 1.0.1", (version) => {
  const [old, current] = [`legacy/complete_static_v${version}`, "examples/complete_static_example"].map((name) =>
    readJson(`opentrackio/${name}.json`),
  );
  const [facts, { pose, focalLengthMm }] = [factsOf(old), factsOf(current)];
  expect(facts).toMatchObject({
    valid: false,
    pose,
    focalLengthMm,
    sourceId: old.sourceId ?? old.streamId,
    sampleRate: { num: 24000, denom: 1001 },
  });
  expect(facts.timecode).toEqual({
    hours: 1,
    minutes: 2,
    seconds: 3,
    frames: 4,
    subFrame: 0,
    rate: { num: 24000, denom: 1001 },
    dropFrame: false,
  });
  const { lens, transforms } = upgradePayload(old);
  expect(lens).toMatchObject({
    distortionOffset: current.lens.distortionOffset,
    projectionOffset: current.lens.projectionOffset,
  });
  expect(lens.distortion.map(({ model }) => model ?? "Brown-Conrady D-U")).toEqual([
    "Brown-Conrady D-U",
    "Brown-Conrady U-D",
  ]);
  expect(transforms).toEqual(current.transforms);
});

itWith("testdata")("goes by shape for a 1.0.0 sender and for a lens logger that claims 1.0.1", () => {
  const first = (path) => factsOf(JSON.parse(readLines(`opentrackio/${path}.jsonl`)[0]));
  expect(first("captures/reference-v1.0.0-cbor.expected")).toMatchObject({
    sampleRate: { num: 24000 },
    timecode: { hours: 5, frames: 14, dropFrame: false },
  });
  expect(first("real/loled-fiz-log")).toMatchObject({
    timecode: { seconds: 4, frames: 16, rate: { num: 24 } },
    focusDistanceM: NaN,
    pose: { x: NaN },
  });
});
