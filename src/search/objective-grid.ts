import type { Problem } from "../model/problem.ts";

/** In steps of the grid: how far above a grid point a bound must be to rule that point out. */
const MARGIN = 1e-4;

/** Further from its origin, the rounding of a bound comes near the margin. */
const MOST_STEPS = 1e10;

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** When only integers carry cost, and the coefficients are whole or nearly so, the objective moves in steps. */
export class ObjectiveGrid {
  readonly origin: number;
  /** Zero if there is no grid. */
  readonly step: number;

  constructor(problem: Problem, isUsed = true) {
    this.origin = problem.constant;
    this.step = isUsed ? stepOf(problem) : 0;
  }

  /** The least objective value that the bound allows. */
  roundUp(bound: number): number {
    if (!this.resolves(bound)) return bound;
    return Math.max(bound, this.origin + this.step * Math.ceil((bound - this.origin) / this.step - MARGIN));
  }

  /** A cutoff from which every bound rounds up to at least the given one. */
  lowerCutoff(cutoff: number): number {
    if (!this.resolves(cutoff)) return cutoff;
    const below = Math.ceil((cutoff - this.origin) / this.step) - 1;
    return Math.min(cutoff, this.origin + this.step * (below + 2 * MARGIN));
  }

  private resolves(value: number): boolean {
    return Math.abs(value - this.origin) < MOST_STEPS * this.step;
  }
}

function stepOf({ hessian, cost, integer, constant }: Problem): number {
  // Quarters and hundredths cover ½xᵀQx with a whole Q, and prices.
  const scale = 200;
  let divisor = 0;
  const admit = (j: number, coefficient: number) => {
    const scaled = Math.abs(coefficient * scale);
    if (scaled === 0) return true;
    if (integer[j] === 0 || scaled > 1e11 || Math.round(scaled) / scale !== Math.abs(coefficient))
      return false;
    divisor = greatestCommonDivisor(Math.round(scaled), divisor);
    return true;
  };
  for (let j = 0; j < cost.length; j++) {
    if (!admit(j, cost[j])) return 0;
    for (let k = hessian.start[j]; k < hessian.start[j + 1]; k++) {
      if (!admit(j, hessian.index[k] === j ? hessian.values[k] / 2 : hessian.values[k])) return 0;
    }
  }
  // The margin must stay well above the rounding of the objective.
  return Math.abs(constant) < (1e7 * divisor) / scale ? divisor / scale : 0;
}
