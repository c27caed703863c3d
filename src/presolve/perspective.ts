import { type Implication, objectiveAt, type Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { diagonalOf } from "../model/sparse.ts";
import { Barrier } from "../oracles/interior-point/barrier.ts";
import { noLimits, type PrimalDualPoint } from "../oracles/oracle.ts";
import { auxiliaryOracle } from "../oracles/registry.ts";
import { SafeBound } from "../oracles/safe-bound.ts";
import { largestDiagonal } from "./diagonal.ts";
import { PerspectiveTerms } from "./perspective-terms.ts";
import { findSwitches, type Switch } from "./switches.ts";

/** A smaller relative gain in the bound does not pay for a denser Q. */
const WORTHWHILE_GAIN = 5e-4;
const DIAGONAL_WORK = 3e9;
const MOST_BARRIER_WORK = 2e10;
/** Beyond this, finding out how weak the plain relaxation is would cost more than it could save. */
const COSTLY_WORK = 5e8;

export interface Strengthened {
  readonly problem: Problem;
  readonly warmStart: Uint8Array;
  readonly bound: number;
  readonly work: number;
  readonly iterations: number;
}

/**
 * Perspective strengthening by reformulation (Wu, Sun, Li and Zheng's lift-and-convexify). Where x is zero
 * unless z is one, a term ½d·x² equals
 *
 *     ½d·(x − t·z)² + d·t·x − ½d·t²·z
 *
 * at every integer point, whatever the level t. The new form is convex, and where x = t·z it has the value and
 * gradient of the perspective ½d·x²/z. So with the levels of the perspective relaxation's optimum, the relaxation
 * is as strong as that one, and is still a quadratic program of the same size.
 */
export function strengthenByPerspective(
  problem: Problem,
  consequences: readonly Implication[],
  settings: Settings,
  interrupted: () => boolean,
  onBound?: (bound: number) => void,
): Strengthened | undefined {
  const diagonal = diagonalOf(problem.hessian);
  const found = findSwitches(problem, consequences, (j) => diagonal[j] > 0);
  if (found.length === 0) return undefined;
  const weights = new Float64Array(diagonal.length);
  for (const { variable } of found) weights[variable] = 1;
  const split = largestDiagonal(problem.hessian, weights, {
    nonnegative: true,
    work: DIAGONAL_WORK,
    interrupted,
  });
  const switches = found.filter(({ variable }) => split[variable] > 0);
  if (switches.length === 0) return undefined;

  const relaxed = solvePerspective(problem, switches, split, interrupted, onBound);
  if (!relaxed) return undefined;
  const { lifted, optimum } = relaxed;
  const strong = objectiveAt(lifted, optimum.x);
  const gainsOver = (weak: number) => strong - weak > WORTHWHILE_GAIN * Math.abs(strong);

  const limits = { ...noLimits, interrupted };
  const solve = (chosen: Problem, start: PrimalDualPoint | undefined): Strengthened => {
    const oracle = auxiliaryOracle(chosen, settings.oracle).create(chosen, settings);
    if (start) oracle.startNear(start, interrupted);
    const status = start && interrupted() ? "stalled" : oracle.solve(limits);
    const bound = status === "optimal" || status === "stalled" ? oracle.bound : -Infinity;
    const [work, iterations] = [relaxed.work + oracle.work, relaxed.iterations + oracle.iterations];
    const warmStart = oracle.warmStart();
    oracle.release?.();
    return { problem: chosen, warmStart, bound, work, iterations };
  };
  if (gainsOver(objectiveAt(problem, optimum.x)) || relaxed.work > COSTLY_WORK) return solve(lifted, optimum);
  const plain = solve(problem, undefined);
  return gainsOver(plain.bound) ? solve(lifted, optimum) : plain;
}

/** The perspective relaxation's optimum, and the problem lifted at it. The barrier's memory is free on return. */
function solvePerspective(
  problem: Problem,
  switches: readonly Switch[],
  split: Float64Array,
  interrupted: () => boolean,
  onBound?: (bound: number) => void,
): { lifted: Problem; optimum: PrimalDualPoint; work: number; iterations: number } | undefined {
  const terms = new PerspectiveTerms(problem, switches, split);
  const barrier = new Barrier(terms.padded, interrupted);
  if (barrier.expectedWork > MOST_BARRIER_WORK) return undefined;
  if (onBound && barrier.expectedWork > COSTLY_WORK) {
    // A limit may fall before the first relaxation is solved, and any iterate gives a safe bound.
    const safeBound = new SafeBound(problem);
    barrier.onIterate = ({ x, rowMultipliers }) => onBound(safeBound.evaluate(x, rowMultipliers));
  }
  const optimum = barrier.solve(interrupted, terms.followPerspective());
  if (!optimum) return undefined;
  terms.setLevelsAt(optimum);
  return { lifted: terms.lifted(), optimum, work: barrier.work, iterations: barrier.iterations };
}
