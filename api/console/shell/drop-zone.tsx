import { Upload } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { Empty } from "../parts/signs.js";

/** The whole page takes files. Left to itself, a browser would leave the console to show one. */
export function DropZone({ invitation, onFiles }: { invitation: string; onFiles: (files: File[]) => unknown }) {
  const [depth, setDepth] = useState(0);
  useEffect(() => {
    const listening = new AbortController();
    const on = (name: "dragenter" | "dragleave" | "dragover" | "drop", then?: (files: File[]) => void) => {
      const listener = (event: DragEvent) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        then?.([...event.dataTransfer.files]);
      };
      addEventListener(name, listener, { signal: listening.signal });
    };
    on("dragenter", () => setDepth((now) => now + 1));
    on("dragleave", () => setDepth((now) => Math.max(0, now - 1)));
    on("dragover");
    on("drop", (files) => (setDepth(0), void onFiles(files)));
    return () => listening.abort();
  }, [onFiles]);
  return depth > 0 ? (
    <div class="drop-zone">
      <Empty icon={Upload} title={invitation} />
    </div>
  ) : null;
}
