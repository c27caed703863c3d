import { SparseCholesky } from "../../linalg/cholesky-sparse.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import { saddlePointMatrix } from "../saddle-point.ts";

/** Work units in one multiplication of a factorisation, and in one entry of a solve. */
const FACTOR_WORK = 0.45;
const SOLVE_WORK = 1;

/** [Q Aᵀ; A 0] with an order of pivots. It says what a Newton system would cost, before that takes any memory. */
export class NewtonPattern {
  readonly variables: number;
  readonly size: number;
  readonly entries: number;
  readonly factors: SparseCholesky;

  constructor(program: Pick<QuadraticProgram, "hessian" | "matrix">) {
    const matrix = saddlePointMatrix(program);
    this.variables = program.matrix.columns;
    this.size = matrix.rows;
    this.entries = matrix.values.length;
    this.factors = new SparseCholesky(matrix);
  }

  get analysisWork(): number {
    return 100 * this.size + 20 * this.entries + 10 * this.factors.entries;
  }

  get factorisationWork(): number {
    return FACTOR_WORK * this.factors.operations + 3 * this.factors.entries + 5 * this.entries;
  }

  get solveWork(): number {
    return SOLVE_WORK * (this.factors.entries + this.entries) + 8 * this.size;
  }
}
