import type { Entries, Multipliers } from "./format.ts";
import { isModerate, ROUNDING, SPARE_ROUNDINGS, TINY } from "./rounding.ts";
import type { ProofModel } from "./setup.ts";

/**
 * A lower bound on what `exactBound` gives, from floating point with a bound on every rounding error. It is
 * −Infinity where that says nothing, so it can only ever spare the exact evaluation, never overrule it.
 */
export class FloatBound {
  /** g = Qx + c − Aᵀy, to within `errors`. */
  readonly reducedCosts: Float64Array;
  readonly errors: Float64Array;
  private readonly proofModel: ProofModel;
  private readonly x: Float64Array;
  /** The relative error of each gⱼ's sum. */
  private readonly roundings: Float64Array;
  private readonly isModerate: boolean;
  private loaded: Multipliers | undefined;
  private isUsable = false;
  /** constant − ½xᵀQx, and the sum of its terms' magnitudes. */
  private offset = 0;
  private offsetSize = 0;

  constructor(proofModel: ProofModel) {
    const { hessian, matrix, cost } = proofModel.model;
    this.proofModel = proofModel;
    this.x = new Float64Array(cost.values.length);
    this.reducedCosts = this.x.slice();
    this.errors = this.x.slice();
    this.roundings = this.x.map(() => SPARE_ROUNDINGS * ROUNDING);
    for (const { index } of [hessian, matrix]) for (const j of index) this.roundings[j] += ROUNDING;
    this.isModerate = [hessian.values, matrix.values, cost.values, proofModel.curvature].every((values) =>
      values.every((value) => value === 0 || isModerate(value)),
    );
  }

  /** The bound within the box as it now stands. Further calls with the same multipliers cost little. */
  of(multipliers: Multipliers): number {
    this.load(multipliers);
    if (!this.isUsable) return -Infinity;
    const { box, curvature, cones } = this.proofModel;
    const { ends } = box;
    const { x, reducedCosts, errors } = this;
    const { point, rows } = multipliers;
    let sum = this.offset;
    let size = this.offsetSize;
    for (let k = 0; k < rows.index.length; k++) {
      const i = rows.index[k];
      const term = rows.values[k] * (cones.limit(i) ?? box.limit(2 * i + (rows.values[k] > 0 ? 0 : 1)));
      sum += term;
      size += Math.abs(term);
    }
    for (let j = 0; j < x.length; j++) {
      const g = reducedCosts[j];
      const error = errors[j];
      // No error means that every term of gⱼ is zero.
      if (error === 0) continue;
      const most = Math.abs(g) + error;
      const end = ends[g > 0 ? 2 * j : 2 * j + 1];
      const isSigned = Math.abs(g) > error;
      let magnitude =
        most * (isSigned ? Math.abs(end) : Math.max(Math.abs(ends[2 * j]), Math.abs(ends[2 * j + 1])));
      let term = isSigned && magnitude < Infinity ? g * end - error * Math.abs(end) : -magnitude;
      if (point && curvature[j] > 0) {
        const drop = (most * most) / (2 * curvature[j]);
        const curved = g * x[j] - error * Math.abs(x[j]) - drop;
        if (curved > term) {
          term = curved;
          magnitude = most * Math.abs(x[j]) + drop;
        }
      }
      sum += term;
      size += magnitude;
    }
    // The longest chain of additions runs through a row of Q, then xᵀQx, then the sum above. TINY covers underflow.
    const bound = sum - (3 * x.length + rows.index.length + SPARE_ROUNDINGS) * ROUNDING * size - TINY;
    return Number.isFinite(bound) ? bound : -Infinity;
  }

  load(multipliers: Multipliers): void {
    if (multipliers === this.loaded) return;
    const { point, rows } = multipliers;
    const { hessian, matrix, cost, constant } = this.proofModel.model;
    const { x, reducedCosts, errors: sizes, roundings } = this;
    this.loaded = multipliers;
    this.isUsable =
      this.isModerate &&
      rows.values.every(isModerate) &&
      (point?.values.every(isModerate) ?? true) &&
      !this.proofModel.cones.violated(rows);
    x.fill(0);
    reducedCosts.fill(0);
    sizes.fill(0);
    this.offset = point ? constant.values[0] : 0;
    this.offsetSize = Math.abs(this.offset);
    if (point) {
      this.addRows(hessian, point, 1);
      for (let k = 0; k < point.index.length; k++) {
        const j = point.index[k];
        x[j] = point.values[k];
        this.offset -= 0.5 * x[j] * reducedCosts[j];
        this.offsetSize += 0.5 * Math.abs(x[j]) * sizes[j];
      }
      for (let j = 0; j < x.length; j++) {
        reducedCosts[j] += cost.values[j];
        sizes[j] += Math.abs(cost.values[j]);
      }
    }
    this.addRows(matrix, rows, -1);
    for (let j = 0; j < x.length; j++) sizes[j] *= roundings[j];
  }

  private addRows(
    { start, index, values }: ProofModel["model"]["matrix"],
    factors: Entries,
    sign: number,
  ): void {
    const { reducedCosts, errors: sizes } = this;
    for (let p = 0; p < factors.index.length; p++) {
      const factor = sign * factors.values[p];
      for (let k = start[factors.index[p]], end = start[factors.index[p] + 1]; k < end; k++) {
        const j = index[k];
        const term = factor * values[k];
        reducedCosts[j] += term;
        sizes[j] += Math.abs(term);
      }
    }
  }
}
