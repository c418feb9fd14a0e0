/**
 * Loading code leaves a thread's heap about 8 MB larger than it need be, for as long as the thread is idle. This gives
 * that back, and holds the thread up for some hundredths of a second. Node has no other way to ask for it.
 */
export async function shrinkHeap(): Promise<void> {
  if (!process.features.inspector) return;
  const session = new (await import("node:inspector/promises")).Session();
  session.connect();
  await session.post("HeapProfiler.collectGarbage");
  session.disconnect();
}
