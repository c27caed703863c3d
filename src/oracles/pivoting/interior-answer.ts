import { objectiveAt, objectiveScale, type QuadraticProgram } from "../../model/problem.ts";
import { isFarOut, mayRestOnRounding } from "../far-bounds.ts";
import type { PrimalDualPoint } from "../oracle.ts";
import { RepairedBound } from "../repaired-bound.ts";

/** Of the objective, how far the bound may be from it, and how much the rows' violations may be worth. */
const GAP = 1e-8;
/**
 * A row may be missed by this share of its terms. That is far less than a working set allows its free rows, since a
 * chain of rows that are all missed a little, such as second differences, can lower the objective a lot.
 */
const VIOLATION = 1e-11;
const MOST_VIOLATION = 5e-8;

const CHANGING = ["lower", "upper", "rowLower", "rowUpper", "cost"] as const;

/** The interior-point method's own point, with its safe bound. */
export class InteriorAnswer {
  readonly status: "optimal" | "stalled";
  readonly x: Float64Array;
  readonly rowMultipliers: Float64Array;
  readonly reducedCosts: Float64Array;
  readonly bound: number;
  readonly estimate: number;
  readonly work: number;
  private readonly data: readonly Float64Array[];

  /** Without a repair, residuals are only charged to the bounds that the rows imply. */
  constructor(program: QuadraticProgram, point: PrimalDualPoint, mayRepair = true) {
    const { lower, upper } = program;
    this.data = CHANGING.map((name) => program[name].slice());
    this.x = point.x.map((value, j) => Math.min(Math.max(value, lower[j]), upper[j]));
    this.estimate = objectiveAt(program, this.x);
    const gap = GAP * objectiveScale(this.estimate);
    const safeBound = new RepairedBound(program);
    this.bound = safeBound.corrected(
      this.x,
      point.rowMultipliers,
      this.estimate - gap,
      mayRepair ? undefined : [() => undefined],
    );
    if (isFarOut(this.x) && mayRestOnRounding(program, this.x, this.bound)) this.bound = -Infinity;
    this.rowMultipliers = safeBound.multipliers;
    this.reducedCosts = safeBound.reducedCosts;
    this.work = safeBound.repairWork + safeBound.work;
    const isOptimal = Math.abs(this.estimate - this.bound) <= gap && this.priceOfViolations(program) <= gap;
    this.status = isOptimal ? "optimal" : "stalled";
  }

  /** The matrices must be the same. */
  isOptimalFor(program: QuadraticProgram): boolean {
    const isSame = (name: (typeof CHANGING)[number], k: number) =>
      program[name].every((value, j) => value === this.data[k][j]);
    return this.status === "optimal" && CHANGING.every(isSame);
  }

  /** Infinity if one is too large. */
  private priceOfViolations({ matrix, rowLower, rowUpper }: QuadraticProgram): number {
    const { start, index, values } = matrix;
    const { x, rowMultipliers } = this;
    let price = 0;
    for (let i = 0; i < matrix.rows; i++) {
      let [activity, size] = [0, 1];
      for (let k = start[i]; k < start[i + 1]; k++) {
        activity += values[k] * x[index[k]];
        size += Math.abs(values[k] * x[index[k]]);
      }
      const violation = Math.max(rowLower[i] - activity, activity - rowUpper[i], 0);
      if (!(violation <= Math.min(VIOLATION * size, MOST_VIOLATION))) return Infinity;
      price += violation * Math.abs(rowMultipliers[i]);
    }
    return price;
  }
}
