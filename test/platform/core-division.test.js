import { jest } from "@jest/globals";
import { CoreDivision } from "../../dist/src/platform/core-division.js";

const [SENDER, DECODER] = [7, 8];

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

it("gives the decoder every core back once it is busy", () => {
  let decodedSeconds = 0;
  const divisions = [];
  const priorities = { cpuSecondsOf: () => decodedSeconds, divideCores: (...given) => divisions.push(given) };
  const cores = new CoreDivision(priorities, () => DECODER);
  const decodeFor = (share) => {
    for (let ms = 0; ms < 1000; ms++, decodedSeconds += share / 1000) jest.advanceTimersByTime(1);
  };
  cores.favour(SENDER);
  decodeFor(0.03);
  expect(divisions).toEqual([[SENDER]]);
  decodeFor(0.4);
  cores.favour(undefined);
  decodeFor(0.4);
  expect(divisions).toEqual([[SENDER], [SENDER, DECODER], [undefined]]);
});
