import { execFile } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { root } from "./process.ts";

/** The release that the present code is measured against. */
export const RELEASE = "e4c299e";

const BUILD_SECONDS = 900;

/** The command of that release, which is built from git on first use, with its own dependencies. */
export async function releasedScript(): Promise<string> {
  const folder = join(root, ".cache", RELEASE);
  const script = join(folder, "dist", "conifer.js");
  // Written last, so that an interrupted build is done again.
  const receipt = join(folder, "built");
  if (existsSync(receipt)) return script;

  console.error(`Building ${RELEASE} in ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const archive = join(folder, "source.tar");
  // The bundler reads its sources from the folder that it starts in.
  const step = (command: string, ...args: string[]) =>
    promisify(execFile)(command, args, { cwd: folder, timeout: 1000 * BUILD_SECONDS });
  await step("git", "-C", root, "archive", "--output", archive, RELEASE);
  await step("tar", "-xf", archive);
  for (const name of ["install", "generate", "bundle"])
    await step(process.execPath, join("scripts", `${name}.mjs`));
  writeFileSync(receipt, "");
  return script;
}
