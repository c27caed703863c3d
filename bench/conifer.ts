import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseLiteral } from "../src/rational/decimal.ts";
import { subtract, toNumber } from "../src/rational/rational.ts";
import type { Instance } from "./instances.ts";
import { type Answer, judge, noAnswer, type Run, type Terms } from "./judge.ts";
import { lastLine, root, runProcess, withScratchFolder } from "./process.ts";

export const coniferScript = join(root, "dist", "conifer.js");

export interface ConiferTerms extends Terms {
  /** Extra `name=value` parameters. */
  readonly set: readonly string[];
}

type Result = Pick<
  Answer,
  "status" | "seconds" | "objective" | "bound" | "nodes" | "iterations" | "fallbacks" | "oracle"
> & {
  readonly certificate?: { readonly grade: string } | null;
};

/** Time past the limit, for start-up and certifying, after which a process is taken to hang. */
const GRACE_SECONDS = 90;
const VERIFY_SECONDS = 600;

/** Runs a `solve` or `submit --wait` command line of the built program. */
export async function askConifer(
  command: readonly string[],
  terms: ConiferTerms,
  script = coniferScript,
): Promise<Answer> {
  const options = [
    ...[
      "--json",
      "--time-limit",
      `${terms.timeLimit}`,
      "--gap",
      `${terms.gap}`,
      "--abs-gap",
      `${terms.absGap}`,
    ],
    ...terms.set.flatMap((parameter) => ["--set", parameter]),
  ];
  const args = ["--require", join(root, "bench", "peak-memory.cjs"), script, ...command, ...options];
  const finished = await runProcess(process.execPath, args, terms.timeLimit + GRACE_SECONDS);
  if (finished.killed) return noAnswer("failed", finished.seconds, "killed long after its time limit");
  const [stderr, peakKilobytes] = finished.stderr.split("\npeak kB ");
  if (finished.code !== 0) return noAnswer("failed", finished.seconds, lastLine(stderr));
  const { status, seconds, objective, bound, nodes, iterations, fallbacks, oracle, certificate } = JSON.parse(
    finished.stdout,
  ) as Result;
  return {
    status,
    seconds,
    wallSeconds: finished.seconds,
    objective,
    bound,
    nodes,
    iterations,
    fallbacks,
    oracle,
    peakMegabytes: Number(peakKilobytes) / 1024,
    grade: certificate?.grade,
  };
}

/** Solves on one thread, checks the answer against the index, and passes the certificate through `verify`. */
export function runConifer(instance: Instance, terms: ConiferTerms, script = coniferScript): Promise<Run> {
  return withScratchFolder(async (folder) => {
    const certificate = join(folder, "certificate.json");
    const answer = await askConifer(
      ["solve", instance.path, "--threads", "1", "--certificate", certificate],
      terms,
      script,
    );
    const run = judge(answer, instance.reference, terms);
    if ((answer.grade ?? "none") === "none") return run;
    if (!existsSync(certificate)) return { ...run, solved: false, fault: "no certificate was written" };
    const fault = await faultOfVerifying(instance.path, certificate);
    if (fault) return { ...run, solved: false, fault };
    return answer.grade === "enclosure" ? { ...run, width: widthOf(certificate) } : run;
  });
}

function widthOf(certificate: string): number {
  const file = JSON.parse(readFileSync(certificate, "utf8"));
  const [objective, bound] = [file.objective, file.bound].map(parseLiteral);
  return Math.abs(toNumber(subtract(objective, bound)) / (toNumber(objective) || 1));
}

/** Undefined if `conifer verify` accepts the certificate or proof. */
export async function faultOfVerifying(model: string, file: string): Promise<string | undefined> {
  const args = [coniferScript, "verify", "--quiet", model, file];
  const { code, killed, stdout, stderr } = await runProcess(process.execPath, args, VERIFY_SECONDS);
  return code === 0 ? undefined : `verify: ${killed ? "timed out" : lastLine(stdout || stderr)}`;
}
