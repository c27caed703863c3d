import { type Certified, type Task, toIncumbent, toPoint } from "../proto/codecs/messages.ts";
import { analyse } from "../src/analysis/analyse.ts";
import type { Model } from "../src/model/model.ts";
import { wantsAnalysis } from "../src/model/parameters/analysis.ts";
import { senseFactor } from "../src/model/problem.ts";
import type { Settings } from "../src/model/settings.ts";
import { engineFor } from "./engines.ts";

/** An answer that comes late loses its certificate too, so the analyses leave some of their time unused. */
const ANALYSIS_SHARE = 0.9;

/** The last task of a job. */
export function conclude(
  model: Model,
  task: Pick<Task, "incumbent">,
  { seconds, bound, proofNotes, analysisSeconds }: NonNullable<Task["certify"]>,
  settings: Settings,
  halted: () => boolean,
): Certified {
  const started = performance.now();
  const after = (limit: number) => () => halted() || performance.now() - started >= 1000 * limit;
  const found = task.incumbent ? toIncumbent(task.incumbent) : undefined;
  // The check of a ray decides the status, so it has the search's time.
  const limit = found?.objective === -Infinity ? analysisSeconds : seconds;
  const conclusion = engineFor(model, settings).conclude(
    model,
    { incumbent: found, bound, proofNotes },
    { ...settings, "certify-time-limit": limit },
    after(limit),
  );
  const { grade, objective = "", reason = "", document = "", proof = new Uint8Array() } = conclusion;
  const { values, objectiveValue, status = "" } = conclusion;
  const certified =
    values && objectiveValue !== undefined ? { objective: objectiveValue, values } : undefined;
  const point = certified ? toPoint(certified) : null;
  const answer = { grade, objective, point, reason, document, proof, status, analysis: "" };
  if (!wantsAnalysis(settings)) return answer;
  const incumbent = certified ? { ...certified, objective: senseFactor(model) * certified.objective } : found;
  // An unbounded model has no optimum and no infeasible subsystem, whatever the search took it for.
  const findings = status === "unbounded" ? { incumbent: undefined, bound: -Infinity } : { incumbent, bound };
  const analyses = analyse(model, findings, settings, after(ANALYSIS_SHARE * analysisSeconds));
  return { ...answer, analysis: JSON.stringify(analyses) };
}
