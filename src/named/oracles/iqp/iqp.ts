import { addMultiple, norm } from "../../../linalg/vectors.ts";
import { addRow, rowDot } from "../../../model/sparse.ts";
import type { StackedProgram } from "../../../oracles/first-order/iteration.ts";
import {
  BasisStatus,
  type Oracle,
  type OracleLimits,
  type PrimalDualPoint,
} from "../../../oracles/oracle.ts";
import type { Imaged, KrylovMethod, KrylovSystem } from "./krylov.ts";

/** Rule (44): the residual to reach, and its share of the first. Rounding sets a floor. */
const TOLERANCE = 1e-8;
const REDUCTION = 1e-5;
const LEAST_TOLERANCE = 1e-11;
const MOST_ITERATIONS = 100;
/** The iteration is cycling or diverging once its residual has not fallen for this many steps. */
const PATIENCE = 15;

/**
 * One program, solved through an oracle that holds the factors of another: Johnson, Kirches and Wächter, "An active-set
 * quadratic programming method based on sequential hot-starts". The paper's slack variables are eliminated, so its
 * active set is a working set of variables and rows.
 */
export class Iqp implements KrylovSystem {
  /** Solves of the reference program. */
  iterations = 0;
  /** Besides the oracle's. */
  work = 0;
  private readonly variables: number;
  /** The iterate (d, λ), where λ has the paper's sign, opposite to ours; and (g + Wd + Aᵀλ, Ad). */
  private readonly iterate: Imaged;
  private places: Uint8Array = new Uint8Array();
  private leastResidual = Infinity;
  private lastProgress = 0;

  constructor(
    private readonly program: StackedProgram,
    private readonly reference: Oracle,
    private readonly limits: OracleLimits,
    rowMultipliers: Float64Array,
  ) {
    const { cost, lower, upper } = program;
    const vector = new Float64Array(program.floor.length);
    this.variables = cost.length;
    for (let j = 0; j < cost.length; j++) vector[j] = Math.min(Math.max(0, lower[j]), upper[j]);
    for (let i = 0; i < rowMultipliers.length; i++) vector[cost.length + i] = -rowMultipliers[i];
    this.iterate = this.multiply(vector);
    addMultiple(this.iterate.image, 1, cost);
  }

  /** Algorithm 2, which is Algorithm 3 with SQMR, and Algorithm 1 with no Krylov method. Undefined if it fails. */
  solve(krylov?: KrylovMethod): PrimalDualPoint | undefined {
    const { floor, ceiling } = this.program;
    const { vector } = this.iterate;
    const tolerance = Math.max(Math.min(TOLERANCE, REDUCTION * this.residual()), LEAST_TOLERANCE);
    let hasRefined = false;
    while (this.isHopeful()) {
      // Program (20)
      const step = this.correction(this.iterate.image, (e) => [
        floor[e] - this.value(e),
        ceiling[e] - this.value(e),
      ]);
      if (!step) return undefined;
      const before = this.places;
      this.places = this.workingSet();
      const isSettled: boolean = hasRefined && this.places.every((place, e) => place === before[e]);
      // If the Krylov method takes no step, the refinement is still the one to take.
      hasRefined = !(krylov && isSettled && this.accelerate(krylov, step, tolerance));
      if (hasRefined) this.move(this.multiply(step));
      if (this.residual() <= tolerance)
        return {
          x: vector.slice(0, this.variables),
          rowMultipliers: vector.subarray(this.variables).map((lambda, i) => this.signFeasible(-lambda, i)),
        };
    }
    return undefined;
  }

  multiply(vector: Float64Array): Imaged {
    const { hessian, matrix } = this.program;
    const n = this.variables;
    const image = new Float64Array(vector.length);
    for (let j = 0; j < n; j++) if (vector[j] !== 0) addRow(hessian, j, vector[j], image);
    for (let i = 0; i < matrix.rows; i++) {
      image[n + i] = rowDot(matrix, i, vector);
      if (vector[n + i] !== 0) addRow(matrix, i, vector[n + i], image);
    }
    this.work += hessian.values.length + 2 * matrix.values.length;
    return { vector, image };
  }

  /** System (28) is on the free variables and the active rows. */
  restrict(image: Float64Array): Float64Array {
    return image.map((entry, e) => (this.isActive(e) === e >= this.variables ? entry : 0));
  }

  /** Program (31), whose active constraints may let go. If one does, the working set was too large. */
  precondition(residual: Float64Array): Float64Array | undefined {
    const { floor, ceiling } = this.program;
    const gradient = this.iterate.image.map((entry, e) => (this.isActive(e) ? entry : -residual[e]));
    const z = this.correction(gradient, (e) => {
      const target = e < this.variables ? 0 : residual[e];
      if (floor[e] === ceiling[e]) return [target, target];
      return [
        this.places[e] === BasisStatus.Lower ? target : -Infinity,
        this.places[e] === BasisStatus.Upper ? target : Infinity,
      ];
    });
    const hasLetGo = this.workingSet().some((place, e) => place !== this.places[e]);
    return z && !hasLetGo ? this.restrict(z) : undefined;
  }

  /** The inner loop. Returns whether it moved. */
  private accelerate(krylov: KrylovMethod, step: Float64Array, tolerance: number): boolean {
    const { floor, ceiling } = this.program;
    const residual = this.restrict(
      this.iterate.image.map((entry, e) => {
        return e < this.variables
          ? -entry
          : (this.places[e] === BasisStatus.Lower ? floor[e] : ceiling[e]) - entry;
      }),
    );
    let hasMoved = false;
    for (const change of krylov(this, residual, this.restrict(step))) {
      const leaves = (_: number, e: number) => {
        const value = this.value(e) + (e < this.variables ? change.vector[e] : change.image[e]);
        return !this.isActive(e) && !(value >= floor[e] - tolerance && value <= ceiling[e] + tolerance);
      };
      // The working set was too small.
      if (floor.some(leaves)) break;
      this.move(change);
      hasMoved = true;
      if (this.residual() <= tolerance || !this.isHopeful()) break;
    }
    return hasMoved;
  }

  /** The step in (d, λ) from the reference matrices, this gradient, and these limits on variables and rows. */
  private correction(
    gradient: Float64Array,
    limitsOf: (e: number) => [number, number],
  ): Float64Array | undefined {
    const { reference, variables: n } = this;
    const { matrix } = reference.program;
    const { vector } = this.iterate;
    // Taking Ãᵀλ out of the gradient makes the oracle's multipliers the new ones, whose signs it must watch.
    const cost = gradient.slice(0, n);
    for (let i = 0; i < matrix.rows; i++) {
      if (vector[n + i] !== 0) addRow(matrix, i, -vector[n + i], cost);
      reference.setRowBounds(i, ...limitsOf(n + i));
    }
    for (let j = 0; j < n; j++) {
      reference.setCost(j, cost[j]);
      reference.setBounds(j, ...limitsOf(j));
    }
    this.iterations++;
    this.work += matrix.values.length + 30 * vector.length;
    if (reference.solve(this.limits) !== "optimal") return undefined;
    const { x, rowMultipliers } = reference;
    return vector.map((entry, e) => (e < n ? x[e] : -rowMultipliers[e - n] - entry));
  }

  /** An equation's side follows its multiplier's sign, which is no change of the working set. */
  private workingSet(): Uint8Array {
    const { floor, ceiling } = this.program;
    return this.reference.workingSet().map((place, e) => {
      return place !== BasisStatus.Free && floor[e] === ceiling[e] ? BasisStatus.Lower : place;
    });
  }

  private isActive(e: number): boolean {
    return this.places[e] !== BasisStatus.Free;
  }

  /** Of a variable, or of a row. */
  private value(e: number): number {
    return e < this.variables ? this.iterate.vector[e] : this.iterate.image[e];
  }

  private move({ vector, image }: Imaged): void {
    addMultiple(this.iterate.vector, 1, vector);
    addMultiple(this.iterate.image, 1, image);
  }

  /** Φ of equation (22). */
  private residual(): number {
    const { floor, ceiling } = this.program;
    const { vector, image } = this.iterate;
    const residual = norm(
      floor.map((lower, e) => {
        const multiplier = e < this.variables ? image[e] : -vector[e];
        return Math.max(Math.min(multiplier, this.value(e) - lower), this.value(e) - ceiling[e]);
      }),
    );
    if (residual < this.leastResidual) [this.leastResidual, this.lastProgress] = [residual, this.iterations];
    return residual;
  }

  private isHopeful(): boolean {
    return (
      this.iterations < Math.min(MOST_ITERATIONS, this.lastProgress + PATIENCE) && !this.limits.interrupted()
    );
  }

  private signFeasible(multiplier: number, row: number): number {
    const { rowLower, rowUpper } = this.program;
    return Number.isFinite(multiplier > 0 ? rowLower[row] : rowUpper[row]) ? multiplier : 0;
  }
}
