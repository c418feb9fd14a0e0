// `trackdeck export`, from the start of its process until both files are on disk.
import { closeSync, fstatSync, openSync, readSync, rmSync } from "node:fs";
import { MAIN } from "../../support/program.js";
import { scratchFile } from "../../support/scratch.js";
import { contenderFile, finished, mustEqual } from "../contender.js";
import { inRounds, median, pluck, spread } from "../figures.js";
import { FPS, takeLasting } from "../long-take.js";

const FORMATS = { csv: "CSV", fbx: "FBX", usda: "USD" };

function endOf(path) {
  const [fd, bytes] = [openSync(path), Buffer.alloc(1000)];
  readSync(fd, bytes, 0, bytes.length, fstatSync(fd).size - bytes.length);
  closeSync(fd);
  return bytes.toString("latin1");
}

async function parsed({ path, count }) {
  const { stdout, seconds } = await finished(process.execPath, [contenderFile("parse-take.js"), path]);
  mustEqual("Samples parsed", Number(stdout), count);
  return { seconds };
}

async function exported({ path, count }, format) {
  const out = scratchFile(`shot.${format}`);
  const program = ["--require", contenderFile("peak-memory.cjs"), MAIN];
  const { stdout, stderr, seconds } = await finished(process.execPath, [
    ...program,
    "export",
    path,
    "--out",
    out,
    "--json",
  ]);
  const { frames, filled } = JSON.parse(stdout);
  mustEqual("Frames exported", frames, count);
  mustEqual("Stretches filled in", filled.length, 0);
  const last = 1000 + count;
  const ending = { csv: `\n${last},`, usda: ` ${last}: `, fbx: "\x75\x8f\x29\x0b" }[format];
  mustEqual(`The ${format} file is whole`, endOf(out).includes(ending), true);
  mustEqual("Its JSON file is whole", endOf(`${out}.json`).includes(`{"frame":${last},`), true);
  for (const file of [out, `${out}.json`]) rmSync(file);
  return { seconds, megabytes: (Number(/peak (\d+) KiB/.exec(stderr)[1]) * 1024) / 1e6 };
}

export async function run({ short }) {
  const [length, names] = short ? [2, ["2 s", "20 s"]] : [3600, ["an hour", "ten hours"]];
  const [take, longTake] = [takeLasting(length), takeLasting(10 * length)];
  const both = (format) => async () => {
    const [parse, plain, long] = [await parsed(take), await exported(take, format), await exported(longTake, format)];
    return { parse, plain, long };
  };
  const runs = await inRounds(short ? 1 : 3, Object.fromEntries(Object.keys(FORMATS).map((it) => [it, both(it)])));
  return Object.entries(FORMATS).flatMap(([format, name]) => {
    const figures = (which, key = "seconds") => pluck(pluck(runs[format], which), key);
    const [parse, seconds, long] = [figures("parse"), figures("plain"), figures("long")];
    const ratios = seconds.map((it, round) => it / parse[round]);
    const growth = long.map((it, round) => it / seconds[round]);
    const megabytes = figures("long", "megabytes");
    return [
      {
        what: `Exporting ${names[0]} at ${FPS} Hz to ${name}`,
        ours: `${spread(seconds, "s")}, ${spread(ratios, "x")}`,
        beside: `reading and \`JSON.parse\` ${spread(parse, "s")}`,
        target: "within 3x",
        met: median(ratios) <= 3,
      },
      {
        what: `The same for ${names[1]}`,
        ours: `${spread(long, "s")}, ${spread(growth, "x")}, ${spread(megabytes, "MB")}`,
        beside: `${names[0]} ${spread(figures("plain", "megabytes"), "MB")}`,
        target: "at most 11x the time; under 500 MB",
        met: median(growth) <= 11 && Math.max(...megabytes) < 500,
      },
    ];
  });
}
