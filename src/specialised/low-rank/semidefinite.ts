/** The whole search of a semidefinite program under the low-rank oracle, which has no tree. */
import { InputError } from "../../model/errors.ts";
import { worstViolation } from "../../model/feasibility.ts";
import type { Model } from "../../model/model.ts";
import { objectiveValue } from "../../model/objective.ts";
import { problemOf, senseFactor } from "../../model/problem.ts";
import { Random } from "../../model/random.ts";
import type { Settings } from "../../model/settings.ts";
import { solveLowRank } from "../../oracles/low-rank/solve.ts";
import { LARGEST_ORDER } from "../../presolve/conic/lowering.ts";
import { cutoffFor, isTooRough } from "../../search/gap.ts";
import { BRANCH_AND_BOUND, LOW_RANK, OUTER_APPROXIMATION } from "../../search/methods.ts";
import type { SearchPlan } from "../../search/plan.ts";
import { type RootResult, type SearchHost, zeroCounters } from "../../search/task.ts";
import { type FixedDiagonal, fixedDiagonalOf } from "./fixed-diagonal.ts";

/** Below this order, or for a smaller gap, `auto` prefers the interior-point method's last digits. */
const LEAST_AUTO_ORDER = 60;
const LEAST_AUTO_GAP = 1e-6;
/** The gap is measured at the other of the two objectives. */
const GAP_SHARE = 0.9;
/** Certifying may raise the objective by this share of it. So much of the gap is left for that, or else half. */
const CERTIFYING_LOSS = 1e-6;
/** Relative to the objective, the least gap that rounding lets the method close. */
const FINEST_GAP = 1e-9;
const LANCZOS_STEPS = 100;

/** The model's form, if the low-rank oracle is to solve it. Throws if that was asked for and cannot be done. */
export function chooseLowRank(model: Model, settings: Settings): FixedDiagonal | undefined {
  const { oracle, strategy, gap } = settings;
  const isAsked = oracle === LOW_RANK;
  if (!isAsked && (oracle !== "auto" || strategy === OUTER_APPROXIMATION)) return undefined;
  const form = fixedDiagonalOf(model);
  if (isAsked && strategy === OUTER_APPROXIMATION)
    throw new InputError(`the ${LOW_RANK} oracle does not work under ${strategy}`);
  if (typeof form === "string") {
    if (isAsked) throw new InputError(`the ${LOW_RANK} oracle does not fit this model: ${form}`);
    return undefined;
  }
  const order = form.cost.rows;
  return isAsked || order > LARGEST_ORDER || (order >= LEAST_AUTO_ORDER && gap >= LEAST_AUTO_GAP)
    ? form
    : undefined;
}

/** Undefined if the choice was `auto`'s, the gap stayed open, and the interior-point method can take over. */
export function solveByLowRank(
  model: Model,
  form: FixedDiagonal,
  settings: Settings,
  host: SearchHost,
): { result: RootResult; plan: SearchPlan } | undefined {
  const { cost, blockSize, sign, constant } = form;
  const size = cost.values.reduce((sum, entry) => sum + Math.abs(entry), form.constantSize);
  const allowance = (cost.rows + 4) * Number.EPSILON * size;
  const answer = solveLowRank(cost, blockSize, {
    allowedGap(objective) {
      const value = constant + sign * objective;
      const gap = GAP_SHARE * (value - cutoffFor(value, settings));
      return Math.max(
        gap - CERTIFYING_LOSS * Math.abs(value),
        gap / 2,
        FINEST_GAP * Math.abs(objective),
        Number.EPSILON,
      );
    },
    interrupted: () => host.interrupted(),
    random: new Random(settings.seed),
  });
  const { admm, dual, iterations, work } = answer;
  const reached = constant + sign * admm.objective;
  // A constant that cancels can leave a gap that is finer than the method's.
  const isOpen =
    answer.shift === undefined ||
    isTooRough(allowance + FINEST_GAP * Math.abs(admm.objective), reached, settings);
  if (isOpen && settings.oracle === "auto" && cost.rows <= LARGEST_ORDER && !host.interrupted())
    return undefined;
  // Gershgorin's circles need no factorisation, which cannot be interrupted.
  const isHurried = host.interrupted() && cost.rows > LARGEST_ORDER;
  const shift = answer.shift ?? (isHurried ? dual.dominatingShift() : dual.safeShift(LANCZOS_STEPS));
  const fixed = blockSize === 1 ? "diagonal is" : "diagonal blocks are";
  host.explain?.("cones", "1 semidefinite");
  host.explain?.(
    "oracle",
    `${LOW_RANK}: the ${sign > 0 ? "model" : "dual"} has one matrix, of order ${cost.rows}, whose ${fixed} fixed`,
  );
  const problem = problemOf(model);
  const values = form.pointAt(answer, shift);
  if (isHurried || worstViolation(model, values).amount <= settings["feasibility-tolerance"])
    host.improve({ objective: senseFactor(model) * objectiveValue(model, values), values });
  const result = {
    oracle: LOW_RANK,
    strategy: BRANCH_AND_BOUND,
    warnings: [],
    frontier: [],
    closedBound: reached - (sign > 0 ? cost.rows * shift : 0) - allowance,
    incumbent: host.incumbent(),
    statistics: new Float64Array(),
    counters: { ...zeroCounters(), nodes: 1, iterations, work },
  };
  return { result, plan: { problem, postsolves: [], oracle: LOW_RANK, debugSolution: undefined } };
}
