/** The build replaces this file with its values, so that checking a name loads no method. */
import { conicMethods } from "./conic/registry.ts";
import { oracleMethods } from "./registry.ts";

export const ORACLE_NAMES: readonly string[] = oracleMethods.map(({ name }) => name);
export const CONIC_ONLY: readonly string[] = conicMethods
  .map(({ name }) => name)
  .filter((name) => !ORACLE_NAMES.includes(name));
