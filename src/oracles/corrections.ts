import { RowCombiner } from "../core/row-combiner.ts";
import { SparseCholesky } from "../linalg/cholesky-sparse.ts";
import { conjugateGradient } from "../linalg/conjugate-gradient.ts";
import { addMultiple, dot, largestMagnitude } from "../linalg/vectors.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { emptyMatrix, matrixOfRows, rowDot, rowOf, type SparseMatrix, transpose } from "../model/sparse.ts";
import { saddlePointMatrix } from "./saddle-point.ts";
import type { SafeBound } from "./safe-bound.ts";

/** γ/α: how much dearer it is to change the multipliers of the bounds than to change x. */
const MULTIPLIER_WEIGHT = 100;
/** Conjugate gradients stop at this share of the residual, where bounds can take up the rest. */
const LOOSE_ACCURACY = 1e-3;
const MOST_CG_ITERATIONS = 500;
/** Added to the diagonal before factorising. Refinement takes its effect out again. */
const REGULARISATION = 1e-9;
const MOST_REFINEMENTS = 3;

/** [H + diag(shift), Gᵀ; G, −I], which all corrections solve, each with matrices of its own. */
interface CorrectionSystem {
  readonly hessian: SparseMatrix;
  readonly shift: Float64Array;
  readonly matrix: SparseMatrix;
}

/** The solution holds until the next call. Undefined if the accuracy was not reached. */
type Solver = (rightSide: Float64Array, accuracy: number) => Float64Array | undefined;

/**
 * Turns an iterate that is not dual feasible into a better argument of the safe bound. The bound by itself is the
 * box correction: it charges the whole residual r = Qx + c − Aᵀy − (multipliers of the bounds) to the bounds, at
 * the price of their width. The others first move part of r into x:
 *
 * - least-norm: minimise ½‖Δx‖² + ½γ‖QΔx + r‖² (Chen and Goulart, equation 17);
 * - weighted: minimise ½ΔxᵀQΔx + ½γ‖QΔx + r‖² (their equation 25);
 * - optimisation: also change the multipliers of equations, and leave nothing on variables that lack a bound
 *   (Chen, "Efficient numerical algorithms for large-scale conic optimization", equation 6.14).
 *
 * No system depends on the node, so each is factorised once, when first needed.
 */
export class Correction {
  work = 0;

  private readonly program: QuadraticProgram;
  private readonly safeBound: SafeBound;
  private readonly kind: "box" | "least-norm" | "weighted" | "optimisation";
  private readonly settings: Settings;
  /** 1 for the variables that have both bounds at the start. */
  private readonly boxed: Float64Array;
  private readonly equations: number[];
  private readonly rightSide: Float64Array;
  private readonly x: Float64Array;
  private readonly y: Float64Array;
  private solver: Solver | undefined;

  constructor(program: QuadraticProgram, safeBound: SafeBound, settings: Settings) {
    const { lower, upper, rowLower, rowUpper } = program;
    this.program = program;
    this.safeBound = safeBound;
    this.settings = settings;
    this.boxed = lower.map((bound, j) => (upper[j] - bound < Infinity ? 1 : 0));
    const suited = this.boxed.includes(0) ? "optimisation" : "weighted";
    this.kind = settings.correction === "auto" ? suited : settings.correction;
    const changesRows = this.kind === "optimisation";
    this.equations = changesRows ? [...rowLower.keys()].filter((i) => rowLower[i] === rowUpper[i]) : [];
    const rows = this.kind === "least-norm" ? lower.length : this.equations.length;
    this.rightSide = new Float64Array(lower.length + rows);
    this.x = new Float64Array(lower.length);
    this.y = new Float64Array(rowLower.length);
  }

  /**
   * The estimate of a corrected bound, for the iterate of the safe bound's last estimate. `multipliers` has those of the
   * variables' bounds, then those of the rows. Afterwards the safe bound holds the corrected point.
   */
  bound(x: Float64Array, multipliers: Float64Array, tolerance: number, wanted: number): number {
    if (this.kind === "box") return -Infinity;
    const { rightSide, boxed, equations } = this;
    const { matrix, rowLower } = this.program;
    const n = x.length;
    const offset = this.kind === "least-norm" ? n : 0;
    rightSide.fill(0);
    for (let j = 0; j < n; j++) rightSide[offset + j] = multipliers[j] - this.safeBound.gradient[j];
    const bound = this.boundAfterStep(x, multipliers, tolerance);
    if (bound >= wanted || this.kind !== "optimisation") return bound;

    // The full right side of (6.14) also climbs the dual objective. It spoils an optimal point, so it comes second.
    for (let j = 0; j < n; j++) rightSide[j] -= boxed[j] * x[j];
    for (let k = 0; k < equations.length; k++)
      rightSide[n + k] = rowLower[equations[k]] - rowDot(matrix, equations[k], x);
    return this.boundAfterStep(x, multipliers, tolerance);
  }

  /** The point behind the last bound. */
  get point(): Float64Array {
    return this.x;
  }

  private boundAfterStep(from: Float64Array, multipliers: Float64Array, tolerance: number): number {
    const { x, y, rightSide, equations, safeBound } = this;
    this.solver ??=
      this.settings["correction-solver"] === "cg" ? this.byConjugateGradients() : this.byFactors();
    const loose = LOOSE_ACCURACY * Math.sqrt(dot(rightSide, rightSide));
    const step = this.solver(rightSide, this.kind === "optimisation" ? 0.5 * tolerance : loose);
    if (!step) return -Infinity;
    for (let j = 0; j < x.length; j++) x[j] = from[j] + step[j];
    for (let i = 0; i < y.length; i++) y[i] = multipliers[x.length + i];
    for (let k = 0; k < equations.length; k++) y[equations[k]] -= step[x.length + k];
    this.work += safeBound.work;
    return safeBound.estimate(x, y, tolerance);
  }

  private system(): CorrectionSystem {
    const { hessian, matrix } = this.program;
    const n = matrix.columns;
    const shift = new Float64Array(n).fill(1 / MULTIPLIER_WEIGHT);
    if (this.kind === "least-norm") return { hessian: emptyMatrix(n, n), shift, matrix: hessian };
    if (this.kind === "weighted") return { hessian, shift, matrix: emptyMatrix(0, n) };
    const rows = this.equations.map((i) => rowOf(matrix, i));
    return { hessian, shift: this.boxed, matrix: matrixOfRows(rows, n) };
  }

  private byFactors(): Solver {
    const { hessian, shift, matrix } = this.system();
    const whole = saddlePointMatrix({ hessian, matrix });
    const [factors, product] = [new SparseCholesky(whole), new RowCombiner(whole)];
    const [diagonal, solution, residual] = [0, 1, 2].map(() => new Float64Array(whole.rows));
    diagonal.fill(-1).set(shift);
    factors.factorQuasiDefinite(
      diagonal.map((entry) => entry + REGULARISATION),
      shift.length,
    );
    this.work +=
      0.45 * factors.operations + 13 * factors.entries + 25 * whole.values.length + 100 * whole.rows;
    return (rightSide, accuracy) => {
      solution.fill(0);
      residual.set(rightSide);
      for (let pass = 0, before = Infinity; ; pass++) {
        factors.solve(residual);
        addMultiple(solution, 1, residual);
        this.work += factors.entries + product.work + 8 * whole.rows;
        if (this.kind !== "optimisation" || pass === MOST_REFINEMENTS) return solution;
        const image = product.combine(solution);
        for (let k = 0; k < whole.rows; k++)
          residual[k] = rightSide[k] - image[k] - diagonal[k] * solution[k];
        const error = largestMagnitude(residual);
        if (error <= accuracy || error > 0.3 * before) return solution;
        before = error;
      }
    };
  }

  /** For the right side (a, b), solves (H + diag(shift) + GᵀG)Δx = a + Gᵀb; the other unknown is GΔx − b. */
  private byConjugateGradients(): Solver {
    const { hessian, shift, matrix } = this.system();
    const [curvature, rows, columns] = [hessian, matrix, transpose(matrix)].map(
      (given) => new RowCombiner(given),
    );
    const n = shift.length;
    const [product, solution] = [new Float64Array(n), new Float64Array(this.rightSide.length)];
    const multiply = (v: Float64Array) => {
      const [first, second] = [curvature.combine(v), rows.combine(columns.combine(v))];
      for (let j = 0; j < n; j++) product[j] = first[j] + shift[j] * v[j] + second[j];
      this.work += curvature.work + rows.work + columns.work + 6 * n;
      return product;
    };
    return (rightSide, accuracy) => {
      const pull = rows.combine(rightSide.subarray(n));
      const reduced = shift.map((_, j) => rightSide[j] + pull[j]);
      const step = conjugateGradient(multiply, reduced, accuracy, MOST_CG_ITERATIONS);
      if (!step) return undefined;
      solution.set(step);
      const activities = columns.combine(step);
      for (let i = 0; i < matrix.rows; i++) solution[n + i] = activities[i] - rightSide[n + i];
      return solution;
    };
  }
}
