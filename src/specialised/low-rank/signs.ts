/** A binary quadratic problem as min sᵀCs + constant over signs s, and its nodes as merged rows. */
import { largestMagnitude } from "../../linalg/vectors.ts";
import { objectiveAt, type Problem } from "../../model/problem.ts";
import { rowDot, rowSize, type SparseMatrix } from "../../model/sparse.ts";

/** Variable j is at its upper bound when sⱼ equals the last sign. */
export class SignProblem {
  readonly order: number;
  /** Dense, with a zero diagonal. */
  readonly weights: Float64Array;
  readonly constant: number;
  /** More than rounding can put into an objective or a bound, also after merging. */
  readonly allowance: number;

  constructor(private readonly problem: Problem) {
    const { hessian, cost, lower } = problem;
    const n = cost.length;
    const order = n + 1;
    // x = middle + s/2
    const middle = lower.map((bound) => bound + 0.5);
    this.order = order;
    this.weights = new Float64Array(order * order);
    let constant = objectiveAt(problem, middle);
    const farthest = middle.map((value) => Math.abs(value) + 0.5);
    let size = Math.abs(problem.constant);
    for (let i = 0; i < n; i++) {
      size += farthest[i] * (Math.abs(cost[i]) + 0.5 * rowSize(hessian, i, farthest));
      this.weights[i * order + n] = this.weights[n * order + i] = (cost[i] + rowDot(hessian, i, middle)) / 4;
      for (let k = hessian.start[i]; k < hessian.start[i + 1]; k++) {
        if (hessian.index[k] === i) constant += hessian.values[k] / 8;
        else this.weights[i * order + hessian.index[k]] = hessian.values[k] / 8;
      }
    }
    this.constant = constant;
    this.allowance = (order + 4) * Number.EPSILON * size;
  }

  /** Whether turning every binary over keeps the objective. */
  get isSymmetric(): boolean {
    const { order, weights } = this;
    return largestMagnitude(weights.subarray(-order)) <= 1e-12 * largestMagnitude(weights);
  }

  pointOf(signs: Int8Array): Float64Array {
    return this.problem.lower.map((bound, j) => bound + Number(signs[j] === signs[this.order - 1]));
  }

  /** Flips signs while one flip gains. Returns the objective. */
  descend(signs: Int8Array): number {
    const { order, weights } = this;
    const pull = new Float64Array(order);
    let objective = this.constant;
    for (let i = 0; i < order; i++) {
      for (let j = 0; j < order; j++) pull[i] += weights[i * order + j] * signs[j];
      objective += signs[i] * pull[i];
    }
    for (;;) {
      let best = 0;
      for (let i = 1; i < order; i++) if (signs[i] * pull[i] > signs[best] * pull[best]) best = i;
      const gain = 4 * signs[best] * pull[best];
      if (!(gain > 1e-12 * Math.abs(objective))) return objective;
      objective -= gain;
      signs[best] = -signs[best];
      for (let j = 0; j < order; j++) pull[j] += 2 * signs[best] * weights[best * order + j];
    }
  }
}

/** What is left once some signs are tied to others. */
export class Merged {
  /** Sign i of the whole problem is `sign[i]` times sign `group[i]` of this one. */
  readonly group: Int32Array;
  readonly sign: Int8Array;
  /** The sign of the whole problem that stands for each group. */
  readonly leaders: number[] = [];
  readonly cost: SparseMatrix;
  readonly constant: number;

  /** `ties` holds pairs: an index, and one more than the index that it follows, negated if their signs differ. */
  constructor({ order, weights, constant }: SignProblem, ties: readonly number[]) {
    const follows = new Int32Array(order);
    for (let k = 0; k < ties.length; k += 2) follows[ties[k]] = ties[k + 1];
    const group = new Int32Array(order);
    const sign = new Int8Array(order).fill(1);
    for (let i = 0; i < order; i++) if (follows[i] === 0) group[i] = this.leaders.push(i) - 1;
    for (let i = 0; i < order; i++) {
      let leader = i;
      for (; follows[leader] !== 0; leader = Math.abs(follows[leader]) - 1)
        sign[i] *= Math.sign(follows[leader]);
      group[i] = group[leader];
    }
    const size = this.leaders.length;
    const values = new Float64Array(size * size);
    for (let i = 0; i < order; i++)
      for (let j = 0; j < order; j++)
        values[group[i] * size + group[j]] += sign[i] * sign[j] * weights[i * order + j];
    const start = new Int32Array(size + 1);
    const index = new Int32Array(size * size);
    let [inside, count] = [0, 0];
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) {
        if (i === j) inside += values[i * size + j];
        if (i === j || values[i * size + j] === 0) continue;
        index[count] = j;
        values[count++] = values[i * size + j];
      }
      start[i + 1] = count;
    }
    this.group = group;
    this.sign = sign;
    this.cost = {
      rows: size,
      columns: size,
      start,
      index: index.subarray(0, count),
      values: values.subarray(0, count),
    };
    this.constant = constant + inside;
  }
}
