import { chores } from "../../dist/storage/library/chores.js";
import { Library } from "../../dist/storage/library/library.js";
import { afterTest } from "./scratch.js";

export function openLibrary(folder) {
  const notices = [];
  const library = Library.open({ folder, chores, isRolling: () => false, notify: (message) => notices.push(message) });
  afterTest(() => library.close());
  return Object.assign(library, { notices });
}

export const listOf = async (library, query) => (await library.find({ limit: 100, offset: 0, ...query })).takes;
