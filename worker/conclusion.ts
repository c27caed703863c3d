import type { Certified, Task } from "../proto/codecs/messages.ts";
import { toIncumbent, toPoint } from "../proto/codecs/points.ts";
import { analyse } from "../src/analysis/analyse.ts";
import { exactWorkOf } from "../src/exact/certify.ts";
import { certifyInfeasible, certifySolution, certifyUnbounded } from "../src/exact/statuses/certify.ts";
import { isContinuous, type Model } from "../src/model/model.ts";
import { wantsAnalysis } from "../src/model/parameters/analysis.ts";
import { NOT_WAITED_FOR } from "../src/model/parameters/exact.ts";
import { senseFactor } from "../src/model/problem.ts";
import type { Settings } from "../src/model/settings.ts";
import type { Conclusion, Findings } from "../src/proof/conclusion.ts";
import { parseLiteral } from "../src/rational/decimal.ts";
import { toNumber } from "../src/rational/rational.ts";
import { cutoffFor } from "../src/search/gap.ts";

/** An answer that comes late loses its certificate too, so the analyses leave some of their time unused. */
const ANALYSIS_SHARE = 0.9;

/** Checks what a floating-point search found. */
export function certifyFindings(
  model: Model,
  { incumbent, bound, exactWork }: Findings,
  settings: Settings,
  interrupted: () => boolean,
): Conclusion {
  const isUnbounded = incumbent?.objective === -Infinity;
  if (!isUnbounded && !(settings.certify && (incumbent || bound === Infinity))) return { grade: "none" };
  if (settings.separator)
    return { grade: "none", reason: "the separator's constraints are not in the model" };
  if (!incumbent) return certifyInfeasible(model, settings, interrupted);
  if (isUnbounded) return certifyUnbounded(model, incumbent.values, settings, interrupted);
  const certified = certifySolution(model, incumbent.values, settings, interrupted, exactWork);
  // An enclosure may be narrower than doubles can show.
  const { grade, bound: proved, objectiveValue } = certified;
  const isOptimum =
    grade === "exact" || (proved !== undefined && toNumber(parseLiteral(proved)) === objectiveValue);
  return isOptimum && awaitsCertificate(model, incumbent.objective, bound, settings)
    ? { ...certified, status: "optimal" }
    : certified;
}

/** With no discrete choices, an exact certificate closes a gap that the search has left open. */
function awaitsCertificate(model: Model, objective: number, bound: number, settings: Settings): boolean {
  return (
    bound < cutoffFor(objective, settings) &&
    Number.isNaN(settings.cutoff) &&
    Number.isNaN(settings.target) &&
    isContinuous(model)
  );
}

/** The last task of a job. `certify` is the `conclude` of the engine that searched. */
export function conclude(
  model: Model,
  task: Pick<Task, "incumbent">,
  { seconds, bound, proofNotes, analysisSeconds, searchWork }: NonNullable<Task["certify"]>,
  settings: Settings,
  halted: () => boolean,
  certify = certifyFindings,
): Certified {
  const started = performance.now();
  const elapsed = () => (performance.now() - started) / 1000;
  const after = (limit: number) => () => halted() || elapsed() >= limit;
  const isLate = after(ANALYSIS_SHARE * analysisSeconds);
  const found = task.incumbent ? toIncumbent(task.incumbent) : undefined;
  // An exact certificate brings the prices along, but under a time limit one that is slow would leave no time for them.
  const prices =
    settings.prices && analysisSeconds < Infinity
      ? analyse(model, { incumbent: found, bound }, { ...settings, pool: 0, iis: false }, isLate).prices
      : undefined;
  const isAwaited = settings.prove || (found && awaitsCertificate(model, found.objective, bound, settings));
  const allowed = isAwaited ? seconds : Math.min(seconds, settings["certify-wait"]);
  const spent = elapsed();
  // The check of a ray decides the status, so it has the search's time.
  const limit = Math.min(
    found?.objective === -Infinity ? Infinity : allowed,
    Math.max(analysisSeconds - spent, 0),
  );
  const conclusion = certify(
    model,
    { incumbent: found, bound, proofNotes, exactWork: exactWorkOf(settings, searchWork) },
    { ...settings, "certify-time-limit": limit },
    after(spent + limit),
  );
  const { grade, objective = "", document = "", proof = new Uint8Array() } = conclusion;
  const isCutShort =
    settings.certify && grade === "none" && limit === settings["certify-wait"] && elapsed() >= spent + limit;
  const reason = isCutShort ? NOT_WAITED_FOR : (conclusion.reason ?? "");
  const { values, objectiveValue, multipliers, status = "" } = conclusion;
  const certified =
    values && objectiveValue !== undefined ? { objective: objectiveValue, values } : undefined;
  const point = certified ? toPoint(certified) : null;
  const answer = { grade, objective, point, reason, document, proof, status, analysis: "" };
  if (!wantsAnalysis(settings)) return answer;
  const incumbent = certified ? { ...certified, objective: senseFactor(model) * certified.objective } : found;
  // An unbounded model has no optimum and no infeasible subsystem, whatever the search took it for.
  const findings =
    status === "unbounded"
      ? { incumbent: undefined, bound: -Infinity }
      : { incumbent, bound, multipliers, prices };
  const analyses = analyse(model, findings, settings, isLate);
  return { ...answer, analysis: JSON.stringify(analyses) };
}
