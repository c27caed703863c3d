import { RowCombiner } from "../../core/row-combiner.ts";
import { addMultiple, dot } from "../../linalg/vectors.ts";
import type { Problem, QuadraticProgram } from "../../model/problem.ts";
import { constraintsOf, isLimited } from "../../model/rows.ts";
import {
  addRow,
  matrixOfRows,
  rowDot,
  rowOf,
  rowsBetween,
  type SparseMatrix,
  transpose,
} from "../../model/sparse.ts";
import type { ConeSystem } from "../cones/cone.ts";

/** More products than this make FᵀF too costly to form. */
const MOST_PRODUCTS = 3e8;
const MOST_ENTRIES = 2e7;

/** Why a program is not a linear one with one second-order cone, or undefined if it is. */
export function faultOfSingleCone({ hessian }: QuadraticProgram, { cones }: ConeSystem): string | undefined {
  if (cones.length !== 1) return `it needs one cone, and the model has ${cones.length}`;
  return hessian.values.length > 0 ? "it needs a linear objective besides the cone" : undefined;
}

/** The variable that only heads the one plain cone and that the objective presses down on it, or −1. */
export function epigraphOf(
  program: QuadraticProgram & Partial<Problem>,
  { matrix, offsets }: ConeSystem,
): number {
  const { index, values } = rowOf(matrix, 0);
  const elsewhere = new Set(matrix.index.subarray(matrix.start[1]));
  for (const row of constraintsOf(program))
    if (isLimited(row)) for (const j of Array.from(row.index)) elsewhere.add(j);
  for (const { variable } of program.implications ?? []) elsewhere.add(variable);
  const k = index.findIndex((j, place) => {
    const slope = values[place];
    const [ahead, behind] =
      slope > 0 ? [program.lower[j], program.upper[j]] : [program.upper[j], program.lower[j]];
    const isFree = !Number.isFinite(ahead) || (index.length === 1 && slope * ahead + offsets[0] <= 0);
    return (
      isFree &&
      !Number.isFinite(behind) &&
      program.cost[j] * slope > 0 &&
      !elsewhere.has(j) &&
      !program.integer?.[j]
    );
  });
  return index[k] ?? -1;
}

export function faultOfGram({ matrix: { start, rows, columns } }: ConeSystem): string | undefined {
  let products = 0;
  for (let i = 1; i < rows; i++) products += (start[i + 1] - start[i]) ** 2;
  const fits = products <= MOST_PRODUCTS && Math.min(products, columns * columns) <= MOST_ENTRIES;
  return fits ? undefined : "the cone's rows are too long to multiply out";
}

/**
 * The one plain cone of a program, as head ≥ ‖Fx + f‖. With an epigraph variable, the objective is
 * costᵀx + weight · ‖Fx + f‖ + constant.
 */
export class Norm {
  readonly epigraph: number;
  readonly tail: SparseMatrix;
  readonly offsets: Float64Array;
  readonly cost: Float64Array;
  weight = 0;
  constant = 0;
  /** Fx + f at the point last given to `at`. */
  readonly residual: Float64Array;
  private readonly columns: RowCombiner;

  constructor(
    private readonly program: QuadraticProgram,
    private readonly system: ConeSystem,
  ) {
    this.epigraph = epigraphOf(program, system);
    this.tail = rowsBetween(system.matrix, 1, system.matrix.rows);
    this.offsets = system.offsets.subarray(1);
    this.cost = program.cost.slice();
    this.residual = this.offsets.slice();
    this.columns = new RowCombiner(transpose(this.tail));
    this.readCosts();
  }

  get work(): number {
    return this.columns.work + 3 * this.residual.length;
  }

  /** False if the costs no longer press the epigraph variable down. */
  readCosts(): boolean {
    const { program, system, epigraph, cost } = this;
    cost.set(program.cost);
    this.constant = program.constant;
    if (epigraph < 0) return true;
    this.weight = cost[epigraph] / this.slope;
    addRow(system.matrix, 0, -this.weight, cost);
    cost[epigraph] = 0;
    this.constant -= this.weight * system.offsets[0];
    return this.weight > 0;
  }

  /** Returns ‖Fx + f‖, and gives the epigraph variable its least value. */
  at(x: Float64Array): number {
    const { residual, epigraph, system } = this;
    residual.set(this.offsets);
    addMultiple(residual, 1, this.columns.combine(x).subarray(0, residual.length));
    const length = Math.sqrt(dot(residual, residual));
    if (epigraph < 0) return length;
    x[epigraph] = 0;
    x[epigraph] = (length - rowDot(system.matrix, 0, x) - system.offsets[0]) / this.slope;
    return length;
  }

  /** The linear program without the cone, in which the epigraph variable is fixed at zero. */
  withoutEpigraph(): QuadraticProgram {
    const fixed = (bounds: Float64Array) => bounds.map((bound, j) => (j === this.epigraph ? 0 : bound));
    return {
      ...this.program,
      cost: this.cost,
      constant: 0,
      lower: fixed(this.program.lower),
      upper: fixed(this.program.upper),
    };
  }

  /** Fᵀv */
  pull(v: Float64Array): Float64Array {
    const result = new Float64Array(this.cost.length);
    for (let i = 0; i < v.length; i++) addRow(this.tail, i, v[i], result);
    return result;
  }

  /** FᵀF */
  gram(): SparseMatrix {
    const { tail } = this;
    const columns = transpose(tail);
    const sums = new Float64Array(tail.columns);
    const rows = Array.from(sums, (_, j) => {
      for (let k = columns.start[j]; k < columns.start[j + 1]; k++)
        addRow(tail, columns.index[k], columns.values[k], sums);
      const index: number[] = [];
      for (let i = 0; i < sums.length; i++) if (sums[i] !== 0) index.push(i);
      const values = index.map((i) => sums[i]);
      sums.fill(0);
      return { index, values };
    });
    return matrixOfRows(rows, tail.columns);
  }

  private get slope(): number {
    const { index, values } = this.system.matrix;
    return values[index.indexOf(this.epigraph)];
  }
}
