import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/** @param {string} folder @param {string} extension */
export function filesIn(folder, extension) {
  const names = readdirSync(folder).filter((name) => name.endsWith(extension));
  return names.sort().map((name) => `${folder}/${name}`);
}

/** Runs `compile` unless the stamp says that it has run on these sources.
 * @param {string[]} sources @param {string} stamp @param {() => unknown} compile */
export async function whenChanged(sources, stamp, compile) {
  const hash = createHash("sha256");
  for (const file of sources) hash.update(readFileSync(file));
  const digest = hash.digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  mkdirSync(dirname(stamp), { recursive: true });
  await compile();
  writeFileSync(stamp, digest);
}
