import { sizeOf } from "../../model/budget.ts";
import type { Problem } from "../../model/problem.ts";
import { hasHandlers, hasIntegers } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { noLimits } from "../../oracles/oracle.ts";
import { chooseOracle } from "../../oracles/registry.ts";
import type { ConeOnForms } from "../../presolve/conic/forms.ts";
import { conesOnForms, systemOf } from "../../presolve/conic/forms.ts";
import { unmasked } from "../../presolve/conic/hidden-rotation.ts";
import type { ConicProblem, ReducedConic } from "../../presolve/conic/presolve.ts";
import { extended, presolveConic, presolveToNorm, withClosedCones } from "../../presolve/conic/presolve.ts";
import { convexify } from "../../presolve/convexify.ts";
import type { Presolving, ReducedProblem } from "../../presolve/presolve.ts";
import { BRANCH_AND_BOUND, OUTER_APPROXIMATION } from "../../search/methods.ts";
import type { SearchMethod } from "../../search/search-method.ts";
import type { SearchHost } from "../../search/task.ts";
import type { ConeTreatment } from "./cones.ts";
import { Cones, withCones } from "./cones.ts";
import type { ConicChoice } from "./methods.ts";
import {
  checkFit,
  chooseConicMethod,
  chooseForNorm,
  conicSearchMethod,
  mayUseSingleCone,
} from "./methods.ts";
import { isSemidefiniteCone, presolveMatrices, withEntryVariables } from "./semidefinite-presolve.ts";

/** The work that may go into finding the cones slack: an allowance, and so much for each entry of the problem. */
const SLACK_WORK = 2e7;
const SLACK_WORK_PER_ENTRY = 2e4;

/** Cones whose method is still to be chosen. Their first presolve does that, and gives them the form that suits it. */
export class WrittenCones extends Cones {
  constructor(
    private readonly forms: readonly ConeOnForms[],
    columns: number,
    treatment: ConeTreatment,
    private readonly mayBeSlack = true,
  ) {
    super(systemOf(forms, columns), treatment);
  }

  override presolve(given: Presolving, settings: Settings, host: SearchHost): ReducedProblem | undefined {
    const interrupted = () => host.interrupted();
    const start = this.apartFrom(given, this.forms);
    const { separation } = this.treatment;
    const finish = (choice: ConicChoice, reduced: ReducedConic | undefined, isSlack = false) => {
      host.explain?.("strategy", `${choice.strategy}: ${choice.reason}`);
      if (!reduced) return undefined;
      return withCones(reduced, (system) => {
        checkFit(choice.oracle, reduced.problem, system);
        return new (isSlack ? SlackCones : Cones)(system, { oracle: choice.oracle, isSlack, separation });
      });
    };

    if (separation) {
      // The routine knows the variables as they are written.
      const choice = {
        strategy: BRANCH_AND_BOUND,
        oracle: "ellipsoid",
        reason: "it alone takes a separation routine",
      };
      return finish(choice, { ...start, cliques: [], impliedBounds: [] });
    }
    const isOpen = settings.oracle === "auto" && settings.strategy === "auto";
    if (isOpen && this.mayBeSlack && this.isSlackAtRoot(start.problem, settings, interrupted)) {
      const choice = {
        strategy: OUTER_APPROXIMATION,
        oracle: "auto",
        reason: "the relaxation meets the cones unasked",
      };
      return finish(choice, presolveConic(start, settings, interrupted), true);
    }
    // Only outer approximation can take other constraints besides the cones.
    const asked = hasHandlers(start.problem) ? { ...settings, strategy: OUTER_APPROXIMATION } : settings;
    return finish(...reformulate(start, asked, interrupted));
  }

  override method(problem: Problem, settings: Settings): SearchMethod {
    const { oracle } = chooseConicMethod(problem, this.forms, settings);
    return conicSearchMethod(oracle, problem, this.system, problem.matrix.rows);
  }

  /** Whether the problem has integers, and its relaxation's optimum meets the cones though it knows nothing of them. */
  private isSlackAtRoot(problem: Problem, settings: Settings, interrupted: () => boolean): boolean {
    const isPressed = ({ cone, entries }: ConeOnForms) =>
      cone.heads === 0 ||
      entries
        .slice(0, cone.heads)
        .some(({ index, values }) => index.some((j, k) => values[k] * problem.cost[j] > 0));
    if (!hasIntegers(problem) || this.forms.some(isPressed)) return false;
    const convex = convexify(problem);
    const oracle = chooseOracle(convex).create(convex, settings);
    const most = SLACK_WORK + SLACK_WORK_PER_ENTRY * sizeOf(problem);
    const status = oracle.solve({ ...noLimits, interrupted: () => oracle.work > most || interrupted() });
    const isSlack = status === "optimal" && this.violation(oracle.x) === 0;
    oracle.release?.();
    return isSlack;
  }
}

/** Cones that looked slack. The root begins again, and reformulates them, if its first nodes cut them after all. */
class SlackCones extends Cones {
  get tight(): WrittenCones {
    return new WrittenCones(conesOnForms(this.system), this.system.matrix.columns, { oracle: "auto" }, false);
  }

  protected override with(system: ConeSystem, treatment: ConeTreatment): Cones {
    return new SlackCones(system, treatment);
  }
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
