import { sizeOf } from "../../model/budget.ts";
import { hasHandlers, hasIntegers } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { ConeRows } from "../../oracles/conic/cone-rows.ts";
import type { SeparationOracle } from "../../oracles/ellipsoid/ellipsoid.ts";
import { noLimits } from "../../oracles/oracle.ts";
import { chooseOracle } from "../../oracles/registry.ts";
import type { ConeOnForms } from "../../presolve/conic/forms.ts";
import { systemOf } from "../../presolve/conic/forms.ts";
import { unmasked } from "../../presolve/conic/hidden-rotation.ts";
import type { ConicProblem, ReducedConic } from "../../presolve/conic/presolve.ts";
import { extended, presolveConic, presolveToNorm, withClosedCones } from "../../presolve/conic/presolve.ts";
import { convexify } from "../../presolve/convexify.ts";
import { BRANCH_AND_BOUND, OUTER_APPROXIMATION } from "../../search/methods.ts";
import type { ConicChoice } from "./methods.ts";
import { chooseConicMethod, chooseForNorm, mayUseSingleCone } from "./methods.ts";
import { isSemidefiniteCone, presolveMatrices, withEntryVariables } from "./semidefinite-presolve.ts";

/** The work that may go into finding the cones slack: an allowance, and so much for each entry of the problem. */
const SLACK_WORK = 2e7;
const SLACK_WORK_PER_ENTRY = 2e4;
/** About two seconds. This solve is not kept, and a large problem would wait that much longer for its root. */
const MOST_SLACK_WORK = 1.5e9;

/** How the root has decided to treat the cones. */
export interface ConeTreatment {
  /** A conic oracle, or the pivoting one of outer approximation. */
  readonly oracle: string;
  /** The next presolve is to choose the method: for the first time, or because they were not slack after all. */
  readonly choice?: "first" | "again";
  /** They looked slack, so they stay as written and have no cuts until a point misses them. */
  readonly isSlack?: boolean;
  /** Once the cuts of the conic relaxation are in: the problem's rows from here on are cuts. */
  readonly coreRows?: number;
  /** A user's routine, which may object to any variable. */
  readonly separation?: SeparationOracle;
}

/** Chooses the method, and gives the cones the form that suits it. No problem is left if it is infeasible. */
export function chooseTreatment(
  start: ConicProblem,
  { choice, separation }: ConeTreatment,
  settings: Settings,
  interrupted: () => boolean,
): [ConicChoice & Pick<ConeTreatment, "isSlack">, ReducedConic | undefined] {
  if (separation) {
    // The routine knows the variables as they are written.
    const reason = "it alone takes a separation routine";
    return [
      { strategy: BRANCH_AND_BOUND, oracle: "ellipsoid", reason },
      { ...start, cliques: [], impliedBounds: [] },
    ];
  }
  const isOpen = settings.oracle === "auto" && settings.strategy === "auto";
  if (isOpen && choice === "first" && isSlackAtRoot(start, settings, interrupted)) {
    const reason = "the relaxation meets the cones unasked";
    const slack = { strategy: OUTER_APPROXIMATION, oracle: "auto", reason, isSlack: true };
    return [slack, presolveConic(start, settings, interrupted)];
  }
  // Only outer approximation can take other constraints besides the cones.
  const asked = hasHandlers(start.problem) ? { ...settings, strategy: OUTER_APPROXIMATION } : settings;
  return reformulate(start, asked, interrupted);
}

/** Whether the problem has integers, and its relaxation's optimum meets the cones though it knows nothing of them. */
function isSlackAtRoot(
  { problem, cones }: ConicProblem,
  settings: Settings,
  interrupted: () => boolean,
): boolean {
  const isPressed = ({ cone, entries }: ConeOnForms) =>
    cone.heads === 0 ||
    entries
      .slice(0, cone.heads)
      .some(({ index, values }) => index.some((j, k) => values[k] * problem.cost[j] > 0));
  if (!hasIntegers(problem) || cones.some(isPressed)) return false;
  const convex = convexify(problem);
  const oracle = chooseOracle(convex).create(convex, settings);
  const most = Math.min(SLACK_WORK + SLACK_WORK_PER_ENTRY * sizeOf(problem), MOST_SLACK_WORK);
  const status = oracle.solve({ ...noLimits, interrupted: () => oracle.work > most || interrupted() });
  const isSlack =
    status === "optimal" && new ConeRows(systemOf(cones, problem.cost.length)).evaluate(oracle.x) === 0;
  oracle.release?.();
  return isSlack;
}

/** Presolves, chooses the method, and gives the cones the form that suits that. No problem is left if it is infeasible. */
function reformulate(
  start: ConicProblem,
  settings: Settings,
  interrupted: () => boolean,
): [ConicChoice, ReducedConic | undefined] {
  const { problem, cones } = start;
  if (cones.length === 1 && !isSemidefiniteCone(cones[0]) && mayUseSingleCone(settings)) {
    const reduced = presolveToNorm(start, settings, interrupted);
    const choice =
      settings.oracle === "auto"
        ? reduced && chooseForNorm(reduced.problem, systemOf(reduced.cones, reduced.problem.cost.length))
        : chooseConicMethod(problem, cones, settings);
    if (choice) return [choice, reduced];
  }
  const withMatrices = cones.some(isSemidefiniteCone);
  const reduced = (withMatrices ? presolveMatrices : presolveConic)(start, settings, interrupted);
  const choice = chooseConicMethod(reduced?.problem ?? problem, reduced?.cones ?? cones, settings);
  if (!reduced) return [choice, reduced];
  const closed = {
    ...reduced,
    problem: withClosedCones(reduced.problem, reduced.cones),
    cones: reduced.cones.map(unmasked),
  };
  // Presolve would put the entries' definitions back.
  if (withMatrices && choice.strategy === BRANCH_AND_BOUND) return [choice, withEntryVariables(closed)];
  const rewritten = choice.strategy === OUTER_APPROXIMATION ? extended(closed, settings) : closed;
  return [choice, presolveConic(rewritten, settings, interrupted)];
}
