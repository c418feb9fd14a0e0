// The least that Node can do with a datagram: count it. Run as `empty-handler.js PORT SOURCES`.
import { createSocket } from "node:dgram";
import { once } from "node:events";

const [port, sources] = process.argv.slice(2).map(Number);
let count = 0;
for (let source = 1; source <= sources; source++) {
  const socket = createSocket({ type: "udp4", recvBufferSize: 2 ** 23 }, () => count++);
  await once(socket.bind(port, `239.135.1.${source}`), "listening");
  socket.addMembership(`239.135.1.${source}`, "127.0.0.1");
}
process.on("SIGTERM", () => process.stderr.write(`${count} packets captured\n`, () => process.exit()));
console.error("listening");
