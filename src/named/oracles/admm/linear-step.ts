import { RowCombiner } from "../../../core/row-combiner.ts";
import { SparseCholesky } from "../../../linalg/cholesky-sparse.ts";
import type { QuadraticProgram } from "../../../model/problem.ts";
import { saddlePointMatrix } from "../../../oracles/saddle-point.ts";
import { Responses } from "../responses.ts";

/** Solves (Q + CᵀWC)x = Cᵀf for C = [I; A] and a positive diagonal W, which changes seldom or never. */
export interface LinearStep {
  /** f, which a solve may overwrite. */
  readonly forces: Float64Array;
  readonly work: number;
  factorise(weights: Float64Array): void;
  /** Returns Cx. */
  solve(): Float64Array;
}

/** An entry of the sparse factors costs as much as this many of a dense SIMD product. */
const SPARSE_COST = 12;
const MOST_DENSE_VARIABLES = 1000;

export function linearStep(program: QuadraticProgram): LinearStep {
  const { hessian, matrix } = program;
  const order = matrix.rows + matrix.columns;
  const beats = (sparseEntries: number) =>
    matrix.columns <= MOST_DENSE_VARIABLES &&
    matrix.columns * order < SPARSE_COST * (sparseEntries + 5 * order);
  if (beats(hessian.values.length / 2 + matrix.values.length)) return new DenseStep(program);
  const factors = new SparseCholesky(saddlePointMatrix(program));
  return beats(factors.entries) ? new DenseStep(program) : new SparseStep(factors, matrix.columns, order);
}

class DenseStep implements LinearStep {
  readonly forces: Float64Array;
  private readonly result: Float64Array;
  private readonly rowForces: Float64Array;
  private readonly responses: Responses;
  private readonly rows: RowCombiner;
  private readonly variables: number;
  private ownWork = 0;

  constructor(program: QuadraticProgram) {
    this.variables = program.cost.length;
    this.responses = new Responses(program, this.variables, 2);
    [this.forces, this.result] = this.responses.vectors;
    this.rowForces = this.forces.subarray(this.variables);
    this.rows = new RowCombiner(program.matrix);
  }

  get work(): number {
    return this.ownWork + this.responses.work;
  }

  factorise(weights: Float64Array): void {
    // Only a Q that is not convex can fail, and the engine then sees no convergence.
    if (!this.responses.factorise(weights)) this.responses.entries.fill(Number.NaN);
  }

  solve(): Float64Array {
    const { forces, result, variables } = this;
    const pull = this.rows.combine(this.rowForces);
    for (let j = 0; j < variables; j++) forces[j] += pull[j];
    this.responses.addTo(result.fill(0), forces, variables);
    this.ownWork += this.rows.work;
    return result;
  }
}

/** Factors [Q + W₁, Aᵀ; A, −W₂⁻¹], whose solution for the right side (f₁, W₂⁻¹f₂) is x and W₂Ax − f₂. */
class SparseStep implements LinearStep {
  readonly forces: Float64Array;
  work: number;
  private readonly result: Float64Array;
  private readonly shift: Float64Array;
  private readonly factors: SparseCholesky;
  private readonly variables: number;

  constructor(factors: SparseCholesky, variables: number, order: number) {
    this.factors = factors;
    this.variables = variables;
    this.forces = new Float64Array(order);
    this.result = new Float64Array(order);
    this.shift = new Float64Array(order);
    this.work = 100 * order + 20 * factors.entries;
  }

  factorise(weights: Float64Array): void {
    const { shift, factors, variables } = this;
    for (let j = 0; j < shift.length; j++) shift[j] = j < variables ? weights[j] : -1 / weights[j];
    factors.factorQuasiDefinite(shift, variables);
    this.work += 0.5 * factors.operations + 5 * factors.entries;
  }

  solve(): Float64Array {
    const { forces, result, shift, variables } = this;
    result.set(forces);
    for (let j = variables; j < result.length; j++) result[j] *= -shift[j];
    this.factors.solve(result);
    for (let j = variables; j < result.length; j++) result[j] = -shift[j] * (result[j] + forces[j]);
    this.work += 1.5 * this.factors.entries + 8 * result.length;
    return result;
  }
}
