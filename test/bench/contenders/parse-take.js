// The least that any export must do: read a take and parse each sample. Prints how many there were.
import { TakeReader } from "../../../dist/storage/take/take-reader.js";

const utf8 = new TextDecoder();
let count = 0;
await TakeReader.using(process.argv[2], async (reader) => {
  for await (const samples of reader.samples(0, Infinity))
    for (const { payload } of samples) count += JSON.parse(utf8.decode(payload)).sourceNumber;
});
console.log(count);
