import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../src/model/errors.ts";
import { lastLine, root, runProcess } from "./process.ts";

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
  await step("git", ["-C", root, "archive", "--output", archive, RELEASE]);
  await step("tar", ["-xf", archive, "-C", folder]);
  for (const name of ["install", "generate", "bundle"])
    await step(process.execPath, [join(folder, "scripts", `${name}.mjs`)]);
  writeFileSync(receipt, "");
  return script;
}

async function step(command: string, args: readonly string[]): Promise<void> {
  const { code, stderr } = await runProcess(command, args, BUILD_SECONDS);
  if (code !== 0) throw new InputError(`could not build ${RELEASE}: ${lastLine(stderr)}`);
}
