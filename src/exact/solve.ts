import { magnitudeBits, negate, ONE, type Rational, subtract, ZERO } from "../rational/rational.ts";
import type { Poll } from "../rational/work.ts";
import { Candidates, type Effort, type OracleClaim, type RefinementStart } from "./candidates.ts";
import type { ExactContext } from "./context.ts";
import { solveWorkingSet, type WorkingSet } from "./kkt.ts";
import {
  type Evaluation,
  type ExactProgram,
  evaluate,
  isFeasible,
  isOptimal,
  type PrimalDual,
  withoutObjective,
} from "./program.ts";

export { type ExactContext, exactContextOf } from "./context.ts";

export interface ExactSolveResult {
  /** A pair that meets the KKT conditions exactly. */
  readonly optimum?: Evaluation;
  /** The last iterate, and its working set. */
  readonly estimate?: PrimalDual;
  readonly places?: Uint8Array;
  /** The estimate's violations are below 2 to this power. */
  readonly violationBits: number;
  /** Whether they are as small as the options ask. */
  readonly converged: boolean;
  /** The solution of the guess, if it is feasible but not optimal. */
  readonly feasible?: Evaluation;
  /** The last iterate, if solving its working set would take more than `finishWork`. */
  readonly postponed?: WorkingSet;
  readonly claim?: OracleClaim;
  readonly effort: Effort;
}

/** Solves a convex program exactly, if its limits allow. A right guess at the working set spares the oracle. */
export function solveExactly(
  program: ExactProgram,
  start: RefinementStart,
  context: ExactContext,
): ExactSolveResult {
  const candidates = new Candidates(program, context, start);
  const { effort } = candidates;
  let feasible: Evaluation | undefined;
  for (const candidate of candidates) {
    if (candidate.source === "iterate") continue;
    const point = evaluate(program, candidate);
    if (isOptimal(program, point))
      return { optimum: point, violationBits: -Infinity, converged: true, effort };
    if (candidate.source === "guess" && isFeasible(program, point.x, point.activities)) feasible = point;
  }
  const { latest, violationBits, converged, claim } = candidates;
  return {
    estimate: latest?.near,
    places: latest?.places,
    violationBits,
    converged,
    feasible,
    postponed: candidates.isPostponed ? latest : undefined,
    claim,
    effort,
  };
}

/** A repair may move a variable by 2 to this power, relative to its size. Beyond that, a projection is worth its cost. */
const NEAR_BITS = -20;

/** The target with as few variables moved as it takes to meet the working set exactly, if that is feasible. */
export function movedOnto(
  program: ExactProgram,
  places: Uint8Array,
  target: readonly Rational[],
  interrupted: Poll,
): readonly Rational[] | undefined {
  const near = { x: target, y: program.rows.map(() => ZERO) };
  const moved = solveWorkingSet(withoutObjective(program), { places, near }, interrupted)?.x;
  return moved && isFeasible(program, moved) ? moved : undefined;
}

/**
 * An exactly feasible point near `target`: the target itself; or else the target with as few variables moved as
 * it takes to meet the working set `places` exactly; or else its projection on the constraints.
 */
export function feasiblePointNear(
  program: ExactProgram,
  target: readonly Rational[],
  context: ExactContext,
  places?: Uint8Array,
): readonly Rational[] | undefined {
  if (isFeasible(program, target)) return target;
  if (context.interrupted()) return undefined;
  const repaired = places && movedOnto(program, places, target, context.interrupted);
  const isNear = (value: Rational, j: number) =>
    magnitudeBits(subtract(value, target[j])) <= NEAR_BITS + Math.max(0, magnitudeBits(value));
  if (repaired?.every(isNear)) return repaired;

  const hessian = target.map((_, j) => ({ index: [j], values: [ONE] }));
  const projection = { ...program, hessian, cost: target.map(negate) };
  for (const { x } of new Candidates(projection, { ...context, options: undefined })) {
    if (isFeasible(program, x)) return x;
  }
  return repaired;
}
