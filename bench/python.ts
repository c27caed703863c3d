import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../src/model/errors.ts";
import { lastLine, root, runProcess } from "./process.ts";

const INSTALL_SECONDS = 900;

export function peerInterpreter(): Promise<string> {
  return interpreterWith("bench/peers/requirements.txt", "peers");
}

/** It has the libraries that the Python package works with, and SCIP. */
export function clientInterpreter(): Promise<string> {
  return interpreterWith("clients/python/requirements-checks.txt", "bench-client");
}

export function learningInterpreter(): Promise<string> {
  return interpreterWith("bench/peers/requirements-learning.txt", "bench-learning");
}

/** The interpreter in CONIFER_BENCH_PYTHON, or that of a cached environment with the listed packages. */
async function interpreterWith(list: string, name: string): Promise<string> {
  if (process.env.CONIFER_BENCH_PYTHON) return process.env.CONIFER_BENCH_PYTHON;
  const windows = process.platform === "win32";
  const folder = join(root, ".cache", name);
  const python = join(folder, windows ? "Scripts/python.exe" : "bin/python");
  const requirements = join(root, list);
  const wanted = readFileSync(requirements, "utf8");
  // Written last, so that an interrupted installation is done again.
  const receipt = join(folder, "installed.txt");
  if (existsSync(receipt) && readFileSync(receipt, "utf8") === wanted) return python;

  console.error(`Installing ${list} from PyPI into ${folder}`);
  await install(windows ? "python" : "python3", ["-m", "venv", "--clear", folder], list);
  await install(python, ["-m", "pip", "install", "--disable-pip-version-check", "-r", requirements], list);
  writeFileSync(receipt, wanted);
  return python;
}

async function install(command: string, args: readonly string[], list: string): Promise<void> {
  const { code, stderr } = await runProcess(command, args, INSTALL_SECONDS).catch((error: Error) => ({
    code: null,
    stderr: error.message,
  }));
  if (code === 0) return;
  throw new InputError(
    `could not install the packages (${lastLine(stderr)}). They need Python 3.11 or later; or set ` +
      `CONIFER_BENCH_PYTHON to an interpreter that has ${list}`,
  );
}
