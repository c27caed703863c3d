/**
 * A primal-dual active-set method for a large quadratic program whose working set is nearly known. Its symmetric factors
 * are far cheaper than pivoting's, but it has no remedy when the sets go round in circles, and then fails.
 */
import { largestMagnitude } from "../linalg/vectors.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import { rowDot } from "../model/sparse.ts";
import { type StackedProgram, stacked } from "../oracles/first-order/iteration.ts";
import { Polish } from "../oracles/first-order/polish.ts";
import { BasisStatus, type OracleLimits, type OracleStatus } from "../oracles/oracle.ts";
import { chooseScaling, type Scaling, scaleProgram } from "../oracles/scaling.ts";
import type { RefinableOracle } from "./context.ts";

const REGULARISATION = 1e-9;
/** Relative to the largest value or multiplier, what counts as a violation, and as a system that was not solved. */
const [TOLERANCE, LARGEST_RESIDUAL] = [1e-12, 1e-7];
/** Steps that may pass without a new least number of changes. */
const PATIENCE = 4;
/** Relative to a value, how near its bound an interior-point method leaves it. */
const NEAR = 1e-6;

export class NewtonOracle implements RefinableOracle {
  readonly program: QuadraticProgram;
  readonly ray = new Float64Array();
  x = new Float64Array();
  rowMultipliers = new Float64Array();
  iterations = 0;
  private readonly scaling: Scaling;
  private readonly scaled: StackedProgram;
  private readonly polish: Polish;
  /** 1 at a lower bound and −1 at an upper one. */
  private readonly sides: Int8Array;
  private readonly start: Float64Array;

  /** The first solve starts from the constraints that are nearly tight at `near`. */
  constructor(program: QuadraticProgram, near?: Float64Array) {
    this.program = program;
    this.scaling = chooseScaling(program);
    this.scaled = stacked(scaleProgram(program, this.scaling));
    this.polish = new Polish(this.scaled, REGULARISATION);
    const { floor, ceiling, matrix } = this.scaled;
    const start = near?.map((value, j) => value / this.scaling.unit[j]) ?? new Float64Array(matrix.columns);
    this.start = start;
    this.sides = Int8Array.from(floor, (lower, k) => {
      const value = k < start.length ? start[k] : rowDot(matrix, k - start.length, start);
      const [below, above] = [value - lower, ceiling[k] - value];
      return Math.min(below, above) > NEAR * (1 + Math.abs(value)) ? 0 : below <= above ? 1 : -1;
    });
  }

  get work(): number {
    return this.polish.work;
  }

  setBounds(k: number, lower: number, upper: number): void {
    this.scaled.floor[k] = lower / this.scaling.unit[k];
    this.scaled.ceiling[k] = upper / this.scaling.unit[k];
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.setBounds(this.start.length + row, lower, upper);
  }

  setCost(j: number, cost: number): void {
    this.scaled.cost[j] = (cost * this.scaling.unit[j]) / this.scaling.objectiveUnit;
  }

  startFrom(places: Uint8Array): void {
    for (const [k, place] of places.entries())
      this.sides[k] = place === BasisStatus.Lower ? 1 : place === BasisStatus.Upper ? -1 : 0;
  }

  workingSet(): Uint8Array {
    return Uint8Array.from(
      this.sides,
      (side) => [BasisStatus.Upper, BasisStatus.Free, BasisStatus.Lower][side + 1],
    );
  }

  solve({ interrupted }: OracleLimits): OracleStatus {
    const { polish, sides, start } = this;
    const { floor, ceiling } = this.scaled;
    const { values, multipliers } = polish;
    polish.interrupted = interrupted;
    for (const [k, side] of sides.entries()) {
      if (floor[k] === ceiling[k]) sides[k] = 1;
      else if (!Number.isFinite(side > 0 ? floor[k] : ceiling[k])) sides[k] = 0;
    }
    const prices = new Float64Array(sides.length);
    for (let fewest = Infinity, misses = 0; misses < PATIENCE; this.iterations++) {
      const residual = polish.run(sides, start, prices);
      if (interrupted()) return "stalled";
      const [size, price] = [values, multipliers].map((vector) => 1 + largestMagnitude(vector));
      let changes = 0;
      for (const [k, side] of sides.entries()) {
        if (side !== 0 && floor[k] < ceiling[k] && side * multipliers[k] < -TOLERANCE * price) sides[k] = 0;
        else if (side === 0 && floor[k] - values[k] > TOLERANCE * size) sides[k] = 1;
        else if (side === 0 && values[k] - ceiling[k] > TOLERANCE * size) sides[k] = -1;
        if (sides[k] !== side) changes++;
      }
      if (changes === 0) {
        const { unit, objectiveUnit } = this.scaling;
        this.x = polish.x.map((value, j) => value * unit[j]);
        this.rowMultipliers = multipliers
          .subarray(start.length)
          .map((y, i) => (y * objectiveUnit) / unit[start.length + i]);
        start.fill(0);
        return residual <= LARGEST_RESIDUAL ? "optimal" : "failed";
      }
      misses = changes < fewest ? 0 : misses + 1;
      fewest = Math.min(fewest, changes);
    }
    return "failed";
  }
}
