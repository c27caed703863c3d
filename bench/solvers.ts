import { join } from "node:path";
import { type ConiferTerms, runConifer } from "./conifer.ts";
import { runCsdp } from "./csdp.ts";
import type { Instance } from "./instances.ts";
import { type Answer, judge, noAnswer, type Run, type Terms } from "./judge.ts";
import { lastLine, ONE_THREAD, root, runProcess } from "./process.ts";
import { peerInterpreter } from "./python.ts";
import { RELEASE, releasedScript } from "./release.ts";
import { gapOf } from "./statistics.ts";

interface Solver {
  readonly title: string;
  run(instance: Instance, terms: ConiferTerms): Promise<Run>;
}

export const solvers = {
  conifer: { title: "Conifer", run: runConifer },
  released: {
    title: RELEASE,
    run: async (instance, terms) => runConifer(instance, terms, await releasedScript()),
  },
  scip: { title: "SCIP", run: runScip },
  daqp: { title: "DAQP", run: (instance, terms) => runPeer("run_daqp.py", instance, terms) },
  cplex: { title: "CPLEX", run: (instance, terms) => runPeer("run_cplex.py", instance, terms) },
  highs: { title: "HiGHS", run: (instance, terms) => runPeer("run_highs.py", instance, terms) },
  clarabel: { title: "Clarabel", run: (instance, terms) => runPeer("run_clarabel_qp.py", instance, terms) },
  csdp: { title: "CSDP", run: runCsdp },
} satisfies Record<string, Solver>;

export type SolverName = keyof typeof solvers;

/** Peers stop themselves at the limit. This much more, for start-up and reformulation, and they are killed. */
const GRACE_SECONDS = 20;

async function runPeer(script: string, instance: Instance, terms: Terms, form = "written"): Promise<Run> {
  const request = {
    path: instance.path,
    time_limit: terms.timeLimit,
    gap: terms.gap,
    abs_gap: terms.absGap,
    form,
  };
  const args = [join(root, "bench", "peers", script), JSON.stringify(request)];
  const finished = await runProcess(
    await peerInterpreter(),
    args,
    terms.timeLimit + GRACE_SECONDS,
    ONE_THREAD,
  );
  let answer: Answer;
  if (finished.killed) answer = noAnswer("limit", finished.seconds, "killed");
  else if (finished.code !== 0)
    answer = noAnswer("failed", finished.seconds, lastLine(finished.stderr) || "crashed");
  else answer = { ...JSON.parse(lastLine(finished.stdout)), wallSeconds: finished.seconds };
  return judge(answer, instance.reference, terms);
}

/** The better of the file as written and Q as a sum of squares. The second stops once it cannot win. */
async function runScip(instance: Instance, terms: Terms): Promise<Run> {
  const written = await runPeer("run_scip.py", instance, terms);
  const timeLimit = written.solved ? written.seconds : terms.timeLimit;
  const squares = await runPeer("run_scip.py", instance, { ...terms, timeLimit }, "squares");
  if (squares.status === "failed")
    console.error(`${instance.name}: SCIP's second form failed: ${squares.note}`);
  return isBetter(squares, written) ? { ...squares, note: "sum of squares" } : written;
}

function isBetter(run: Run, other: Run): boolean {
  if (run.solved || other.solved) return run.solved;
  if (run.status !== "limit" || run.fault !== undefined) return false;
  return other.fault !== undefined || other.status === "failed" || gapOf(run) < gapOf(other);
}
