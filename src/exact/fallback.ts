import type { Model } from "../model/model.ts";
import { decimalOf } from "../rational/decimal.ts";
import { type Rational, subtract, toNumber, ZERO } from "../rational/rational.ts";
import { NotFeasible, violation } from "./choices.ts";
import type { ExactContext } from "./context.ts";
import { boxRemark } from "./driver.ts";
import { testFeasibility } from "./feasibility.ts";
import type { WorkingSet } from "./kkt.ts";
import type { Part } from "./parts.ts";
import {
  activitiesAt,
  clamp,
  type Evaluation,
  type ExactProgram,
  evaluate,
  signFeasible,
} from "./program.ts";
import { type ExactSolveResult, feasiblePointNear } from "./solve.ts";

/** A part of a model, with the incumbent's `values` and the constraints that are tight there. */
export interface PartAtIncumbent {
  readonly model: Model;
  readonly part: Part;
  readonly program: ExactProgram;
  readonly values: Float64Array;
  readonly tight: WorkingSet;
}

/** An iterate with violations below 2 to this power is a better point than the incumbent. */
const ACCURATE_BITS = -30;

/**
 * For a grade below exact: a feasible point of the part, with the best multipliers that are at hand. It lies near
 * the last iterate if that is accurate, and else near the incumbent. Throws NotFeasible if there is none.
 */
export function feasiblePair(
  subject: PartAtIncumbent,
  outcome: ExactSolveResult | undefined,
  context: ExactContext,
): Evaluation {
  const { part, program, values, tight } = subject;
  const inBounds = (x: readonly Rational[]) => x.map((value, j) => clamp(value, program.ranges[j]));
  const incumbent = () => inBounds(part.variables.map((j) => decimalOf(values[j])));
  const accurate = outcome && outcome.violationBits <= ACCURATE_BITS ? outcome.estimate : undefined;
  const x =
    (accurate && feasiblePointNear(program, inBounds(accurate.x), context, outcome?.places)) ??
    outcome?.feasible?.x ??
    feasiblePointNear(program, incumbent(), context, tight.places) ??
    anyFeasiblePoint(subject, incumbent(), context);
  const y = outcome?.estimate?.y ?? outcome?.feasible?.y ?? program.rows.map(() => ZERO);
  return evaluate(program, { x, y: signFeasible(program, y) });
}

function anyFeasiblePoint(
  { model, part, program }: PartAtIncumbent,
  incumbent: readonly Rational[],
  context: ExactContext,
): readonly Rational[] {
  const test = context.interrupted()
    ? undefined
    : testFeasibility(program, { ...context, options: undefined });
  if (test?.status === "feasible") return test.x;
  const activities = activitiesAt(program, incumbent);
  const misses = activities.map((value, i) => subtract(value, clamp(value, program.rowRanges[i])));
  const sizes = misses.map((miss) => (miss.n === 0n ? -1 : Math.abs(toNumber(miss))));
  const worst = sizes.reduce((best, size, i) => (size > sizes[best] ? i : best), 0);
  const fault = violation(
    "row",
    model.rowNames[part.rows[worst]],
    activities[worst],
    program.rowRanges[worst],
  );
  if (test?.status === "infeasible") {
    throw new NotFeasible(
      `${fault}, and in exact arithmetic no point with these discrete choices is feasible`,
    );
  }
  const cause = context.interrupted()
    ? "certifying stopped before it could repair that"
    : "no repair was found";
  throw new NotFeasible(`${fault}, and ${cause}${test ? boxRemark(test) : ""}`);
}
