import { RowCombiner } from "../core/row-combiner.ts";
import { nearestSolution } from "../linalg/conjugate-gradient.ts";
import { addMultiple, dot, largestMagnitude, norm, scale } from "../linalg/vectors.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import { diagonalOf, transpose } from "../model/sparse.ts";
import type { ConeOnRows, Corrector, Repair } from "./repair.ts";

const MOST_ITERATIONS = 200;
/** Of the residual, what a step may leave. */
const ACCURACY = 1e-7;
/** A cone's multipliers keep to its boundary if so long a step, beside the residual, would take them out. */
const PROBE = 100;
/** A shorter probe, beside the multipliers, would find the boundary's normal only roughly. */
const SHORTEST_PROBE = 1e-8;

/**
 * Removes residuals by the least change of the point and the multipliers. With W the projection on the directions in
 * which multipliers may move, it solves (Q + AᵀWA)v = residual on the held variables, for the step −v and WAv.
 */
export class LeastChange {
  private work = 0;
  private combiners: Record<"hessian" | "rows" | "columns", RowCombiner> | undefined;

  constructor(
    private readonly program: QuadraticProgram,
    private readonly cones: readonly ConeOnRows[],
  ) {}

  /** The work since the last call. */
  takeWork(): number {
    const { work } = this;
    this.work = 0;
    return work;
  }

  readonly corrector: Corrector = (residual, repair) => this.step(residual, repair);

  private step(residual: Float64Array, repair: Repair): ReturnType<Corrector> {
    const { program } = this;
    this.combiners ??= {
      hessian: new RowCombiner(program.hessian),
      rows: new RowCombiner(program.matrix),
      columns: new RowCombiner(transpose(program.matrix)),
    };
    const { hessian, rows, columns } = this.combiners;
    const { movable, normals } = this.freedomOf(repair, PROBE * largestMagnitude(residual));
    const units = this.unitsOf(movable, repair);
    const [v, product, change] = [units.slice(), units.slice(), movable.slice()];
    const stepFor = (scaled: Float64Array) => {
      for (let j = 0; j < v.length; j++) v[j] = units[j] * scaled[j];
      const activities = columns.combine(v);
      for (let i = 0; i < change.length; i++) change[i] = movable[i] * activities[i];
      for (const { first, normal } of normals) {
        const part = change.subarray(first, first + normal.length);
        addMultiple(part, -dot(normal, part), normal);
      }
    };
    const multiply = (scaled: Float64Array) => {
      stepFor(scaled);
      const pull = rows.combine(change);
      const curvature = repair.x && hessian.combine(v);
      for (let j = 0; j < v.length; j++) product[j] = units[j] * (pull[j] + (curvature ? curvature[j] : 0));
      this.work += hessian.work + rows.work + columns.work + 8 * v.length + 2 * change.length;
      return product;
    };
    const rightSide = residual.map((value, j) => value * units[j]);
    stepFor(nearestSolution(multiply, rightSide, ACCURACY * norm(rightSide), MOST_ITERATIONS));
    return { x: scale(v, -1), y: change };
  }

  /** 1 for the rows whose multipliers may move, and the unit normals that those of cones must not move along. */
  private freedomOf({ y, frozen }: Repair, probe: number) {
    const { rowLower, rowUpper } = this.program;
    const movable = y.map((value, i) =>
      !frozen[i] && (value !== 0 || Number.isFinite(rowUpper[i] - rowLower[i])) ? 1 : 0,
    );
    const normals: { first: number; normal: Float64Array }[] = [];
    for (const { cone, first } of this.cones) {
      const z = y.subarray(first, first + cone.size);
      const size = largestMagnitude(z);
      if (size === 0) movable.fill(0, first, first + cone.size);
      // By Moreau's decomposition, the projection of −z is the way from z back into the dual cone.
      const length = Math.min(Math.max(probe, SHORTEST_PROBE * size), 0.1 * size);
      const normal = z.map((value, k) => length * cone.centre[k] - value);
      cone.project(normal);
      for (let k = 0; k < normal.length; k++) normal[k] *= movable[first + k];
      if (norm(normal) > 0) normals.push({ first, normal: scale(normal, 1 / norm(normal)) });
    }
    return { movable, normals };
  }

  /** Those that give the matrix a unit diagonal, and zero for the variables that take no part. */
  private unitsOf(movable: Float64Array, { x, held }: Repair): Float64Array {
    const { matrix, hessian } = this.program;
    const diagonal = x ? diagonalOf(hessian) : new Float64Array(held.length);
    for (let i = 0; i < matrix.rows; i++)
      for (let k = matrix.start[i]; k < matrix.start[i + 1] && movable[i]; k++)
        diagonal[matrix.index[k]] += matrix.values[k] ** 2;
    this.work += 2 * matrix.values.length;
    return diagonal.map((entry, j) => (held[j] && entry > 0 ? 1 / Math.sqrt(entry) : 0));
  }
}
