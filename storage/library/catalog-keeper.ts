import { existsSync, rmSync } from "node:fs";
import { errorCode, errorMessage } from "../../format/error.js";
import { Catalog } from "./catalog.js";

const RETRY_DISK_MS = 30_000;

/** Always has a working catalog: the one on disk, a new one in its place, or for the time being one in memory. */
export class CatalogKeeper {
  catalog: Catalog;
  private inMemorySinceMs: number | undefined;

  constructor(
    private readonly path: string,
    private readonly notify: (message: string) => void,
  ) {
    this.catalog = this.open();
  }

  static isFault(error: unknown): boolean {
    return errorCode(error)?.startsWith("SQLITE_") === true || error instanceof SyntaxError;
  }

  /** Whether the catalog was replaced, and must be filled again. */
  replaceIfDue(): boolean {
    const due =
      this.inMemorySinceMs === undefined
        ? !existsSync(this.path)
        : performance.now() - this.inMemorySinceMs > RETRY_DISK_MS;
    return due && this.replace();
  }

  /** @param fault what the catalog in use failed with */
  replace(fault?: unknown): boolean {
    const old = this.catalog;
    const wasInMemory = this.inMemorySinceMs !== undefined;
    if (!wasInMemory) old.close();
    this.catalog = this.open(fault, wasInMemory ? old : undefined);
    if (wasInMemory && this.catalog !== old) old.close();
    return this.catalog !== old;
  }

  private open(fault?: unknown, inMemory?: Catalog): Catalog {
    try {
      try {
        if (fault && errorCode(fault) !== "SQLITE_READONLY_DBMOVED") throw fault as Error;
        return this.onDisk();
      } catch (error) {
        const damaged = error instanceof SyntaxError || /^SQLITE_(CORRUPT|NOTADB|ERROR)/.test(errorCode(error) ?? "");
        if (!damaged) throw error;
        for (const suffix of ["", "-journal", "-wal", "-shm"]) rmSync(this.path + suffix, { force: true });
        this.notify("The catalog was damaged, and is being rebuilt from the take files. Nothing is lost.");
        return this.onDisk();
      }
    } catch (error) {
      if (!inMemory) {
        this.notify(
          `The catalog ${this.path} cannot be used (${errorMessage(error)}), so one in memory is. Nothing is lost.`,
        );
      }
      this.inMemorySinceMs = performance.now();
      return inMemory ?? Catalog.open(":memory:");
    }
  }

  private onDisk(): Catalog {
    const catalog = Catalog.open(this.path);
    this.inMemorySinceMs = undefined;
    return catalog;
  }
}
