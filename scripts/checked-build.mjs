import { resolve } from "node:path";
import { assemble, MODULES } from "./assemble.mjs";

/** A Vite plugin that gives the tests the checked modules, and the memory that goes with them. */
export function checkedBuild() {
  const twins = new Map([[resolve("src/linalg/fixed-memory.ts"), resolve("test/support/checked-memory.ts")]]);
  return {
    name: "checked-build",
    enforce: "pre",
    async buildStart() {
      for (const name in MODULES) {
        const file = resolve(await assemble(name, "checked"));
        twins.set(file.replace(/\.checked\.ts$/, ".ts"), file);
      }
    },
    /** @param {string} source @param {string | undefined} importer */
    resolveId: (source, importer) => importer && twins.get(resolve(importer, "..", source)),
  };
}
