// Preloaded into the program. A thread throws when a file named after its module appears in KILL_THREAD_FOLDER.
const { existsSync, rmSync } = require("node:fs");
const { basename, join } = require("node:path");

function obey() {
  const order = join(process.env.KILL_THREAD_FOLDER, basename(process.argv[1]));
  if (!existsSync(order)) return;
  rmSync(order);
  throw new Error("killed by the test");
}

if (!require("node:worker_threads").isMainThread) {
  setInterval(obey, 20).unref();
  // The thread that sends never gives its timers a turn.
  const { wait } = Atomics;
  Atomics.wait = (...args) => (obey(), wait(...args));
}
