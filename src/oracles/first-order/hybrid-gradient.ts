import type { QuadraticProgram } from "../../model/problem.ts";
import { rowDot } from "../../model/sparse.ts";

/** Each cycle is anchored at the point where the last one ended. */
const CYCLE = 40;

/**
 * The primal-dual hybrid gradient method, with diagonal steps (Pock and Chambolle) and Halpern's reflected iteration
 * (Lu and Yang). A step is two passes over the data and needs no factors, so a very large program has a rough answer
 * long before any other method gives one. Nothing is concluded from it but the safe bound of its iterates.
 */
export class HybridGradient {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly cycleWork: number;

  /** Aᵀy, between steps. */
  private readonly pull: Float64Array;
  /** The inverse steps at a weight of one. */
  private readonly columnSums: Float64Array;
  private readonly rowSums: Float64Array;
  private readonly diagonal: Float64Array;
  /** Σ|qᵢⱼ| off the diagonal. */
  private readonly coupling: Float64Array;
  /** A larger one shortens the primal steps, and lengthens the dual ones. */
  private weight: number;

  /** It reads the program's bounds afresh in each cycle. */
  constructor(private readonly program: QuadraticProgram) {
    const { matrix, hessian, cost, lower, upper } = program;
    const { rows, columns, start, index, values } = matrix;
    const unit = unitsOf(program);
    [this.pull, this.columnSums, this.diagonal, this.coupling] = [0, 1, 2, 3].map(
      () => new Float64Array(columns),
    );
    this.rowSums = new Float64Array(rows);
    for (let i = 0; i < rows; i++) {
      let largest = Number.MIN_VALUE;
      for (let k = start[i]; k < start[i + 1]; k++)
        largest = Math.max(largest, Math.abs(values[k]) * unit[index[k]]);
      for (let k = start[i]; k < start[i + 1] && largest > Number.MIN_VALUE; k++) {
        const ratio = 1 / (largest * unit[index[k]]);
        this.columnSums[index[k]] += Math.abs(values[k]) * ratio;
        this.rowSums[i] += Math.abs(values[k]) / ratio;
      }
    }
    let slopes = 0;
    for (let j = 0; j < columns; j++) {
      for (let k = hessian.start[j]; k < hessian.start[j + 1]; k++) {
        if (hessian.index[k] === j) this.diagonal[j] = Math.max(hessian.values[k], 0);
        else this.coupling[j] += Math.abs(hessian.values[k]);
      }
      this.columnSums[j] ||= unit[j] ** -2;
      slopes += (Math.abs(cost[j]) + this.diagonal[j] * unit[j]) * unit[j];
    }
    this.weight = slopes / columns || 1;
    this.x = lower.map((bound, j) => Math.max(bound, Math.min(0, upper[j])));
    this.y = new Float64Array(rows);
    this.cycleWork = CYCLE * (values.length + hessian.values.length + 5 * (rows + columns));
  }

  runCycle(interrupted: () => boolean): void {
    const { x, y, columnSums, rowSums } = this;
    const [firstX, firstY] = [x.slice(), y.slice()];
    const reflected = x.slice();
    for (let step = 1; step <= CYCLE && !interrupted(); step++) {
      // The last step is a plain one, which ends within the bounds.
      const anchor = step < CYCLE ? 1 / (step + 1) : 0;
      this.moveX(reflected, anchor, firstX);
      this.moveY(reflected, anchor, firstY);
    }
    const ratio = Math.sqrt(squaredDistance(y, firstY, rowSums) / squaredDistance(x, firstX, columnSums));
    if (ratio > 0 && ratio < Infinity) this.weight = Math.sqrt(this.weight * ratio);
  }

  /** Also writes 2x⁺ − x. The step is exact for the diagonal of Q. */
  private moveX(reflected: Float64Array, anchor: number, first: Float64Array): void {
    const { x, pull, columnSums, diagonal, coupling, weight } = this;
    const { hessian, cost, lower, upper } = this.program;
    for (let j = 0; j < x.length; j++)
      pull[j] -= coupling[j] > 0 ? rowDot(hessian, j, x) : diagonal[j] * x[j];
    for (let j = 0; j < x.length; j++) {
      let next = x[j] + (pull[j] - cost[j]) / (weight * columnSums[j] + diagonal[j] + coupling[j]);
      if (next < lower[j]) next = lower[j];
      else if (next > upper[j]) next = upper[j];
      reflected[j] = 2 * next - x[j];
      x[j] = anchor > 0 ? reflected[j] + anchor * (first[j] - reflected[j]) : next;
      pull[j] = 0;
    }
  }

  private moveY(reflected: Float64Array, anchor: number, first: Float64Array): void {
    const { y, pull, rowSums, weight } = this;
    const { rowLower, rowUpper } = this.program;
    const { start, index, values } = this.program.matrix;
    for (let i = 0; i < y.length; i++) {
      const end = start[i + 1];
      let activity = 0;
      for (let k = start[i]; k < end; k++) activity += values[k] * reflected[index[k]];
      const step = weight / (rowSums[i] || 1);
      let next = y[i] + step * (rowLower[i] - activity);
      if (!(next > 0)) next = Math.min(y[i] + step * (rowUpper[i] - activity), 0);
      if (anchor > 0) next = (1 - anchor) * (2 * next - y[i]) + anchor * first[i];
      y[i] = next;
      if (next !== 0) for (let k = start[i]; k < end; k++) pull[index[k]] += next * values[k];
    }
  }
}

/** A variable's range, unless that would dwarf the other terms of all its rows, as the bounds that rows imply do. */
function unitsOf({ matrix: { rows, start, index, values }, lower, upper }: QuadraticProgram): Float64Array {
  const range = upper.map((bound, j) => bound - lower[j]);
  const most = new Float64Array(range.length);
  for (let i = 0; i < rows; i++) {
    let [first, second] = [0, 0];
    for (let k = start[i]; k < start[i + 1]; k++) {
      const term = Math.abs(values[k]) * range[index[k]];
      if (term > second && term < Infinity) [first, second] = [Math.max(first, term), Math.min(first, term)];
    }
    for (let k = start[i]; k < start[i + 1]; k++) {
      const [j, size] = [index[k], Math.abs(values[k])];
      if (size > 0) most[j] = Math.max(most[j], (size * range[j] === first ? second : first) / size);
    }
  }
  return range.map((width, j) => Math.min(width, most[j] || (width < Infinity ? width : 1)) || 1);
}

function squaredDistance(a: Float64Array, b: Float64Array, weights: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += weights[k] * (a[k] - b[k]) ** 2;
  return sum;
}
