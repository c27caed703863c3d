import { objectiveAt } from "../../model/problem.ts";
import { constraintsOf, replaceRows } from "../../model/rows.ts";
import { type Constraint, diagonalOf, rowDot, type SparseRow, sparseDot } from "../../model/sparse.ts";
import type { Cone } from "../cones/cone.ts";
import { stacked } from "../first-order/iteration.ts";
import { roundingOfSum } from "../safe-bound.ts";
import { type Scaling, scaleProgram } from "../scaling.ts";
import type { ConicAnswer } from "./answer.ts";
import {
  type ConeFrame,
  combination,
  eliminatingFrame,
  frameOf,
  type RoundedRow,
  unitNear,
} from "./cone-frames.ts";
import type { ConicProgram } from "./program.ts";

/** A variable is measured from its present value when that is this many of its units. */
const FAR_FROM_ORIGIN = 100;
/** Elimination makes the rows of a semidefinite cone dense, which one with more entries cannot afford. */
const MOST_ELIMINATED = 120;

/**
 * The same conic program, seen from a point and multipliers: with the origin and the units that bring them near
 * one, and each cone turned by the automorphism that balances its entries.
 */
export class Rescaling {
  readonly program: ConicProgram;
  readonly objectiveUnit: number;
  private readonly unit: Float64Array;
  private readonly origin: Float64Array;
  private readonly frames: ConeFrame[];

  /** `gap` is how far the point's objective may be from the optimum. */
  constructor(
    private readonly source: ConicProgram,
    x: Float64Array,
    multipliers: Float64Array,
    gap: number,
  ) {
    const { starts, cones, floor, matrix } = source;
    const n = x.length;
    const given = constraintsOf(source).map((row, i) => ({ ...row, error: source.limitErrors?.[i] ?? 0 }));
    const rowsOf = (c: number) => given.slice(starts[c] - n, starts[c + 1] - n);
    const isEliminated = ({ kind, size }: Cone) =>
      kind === "semidefinite" && size <= MOST_ELIMINATED && gap < Infinity;
    this.frames = cones.map((cone, c) => {
      const s = floor
        .slice(starts[c], starts[c + 1])
        .map((apex, k) => rowDot(matrix, starts[c] - n + k, x) - apex);
      if (isEliminated(cone)) return eliminatingFrame(cone, s);
      return frameOf(cone, s, multipliers.subarray(starts[c], starts[c + 1]), rowsOf(c));
    });
    const linear = given.slice(0, starts[0] - n);
    const conic = this.frames.flatMap(({ entries }, c) => {
      // Elimination's weights are rounded and its sums cancel, which costs the last digits of each term at the point.
      const rows = rowsOf(c).map((row) =>
        isEliminated(cones[c])
          ? { ...row, error: row.error + roundingOfSum(entries.length) * termsAt(x, row) }
          : row,
      );
      return entries.map((weights) => combination(weights, rows));
    });
    const { unit, objectiveUnit } = unitsAt(
      source,
      x,
      linear,
      conic,
      Math.max(Math.abs(objectiveAt(source, x)), gap),
    );
    [this.unit, this.objectiveUnit] = [unit, objectiveUnit];
    const origin = x.map((value, j) => (Math.abs(value) > FAR_FROM_ORIGIN * unit[j] ? value : 0));
    this.origin = origin;
    const rows = [...linear, ...conic].map((row) => seenFrom(origin, row));
    const moved = {
      ...replaceRows(source, rows),
      ...objectiveFrom(origin, source),
      lower: source.lower.map((end, j) => end - origin[j]),
      upper: source.upper.map((end, j) => end - origin[j]),
    };
    this.program = {
      ...stacked(scaleProgram(moved, { unit, objectiveUnit })),
      cones: this.frames.map(({ cone }) => cone),
      starts,
      limitErrors: Float64Array.from(rows, ({ error }, i) => error / unit[n + i]),
    };
  }

  pointInSource(x: Float64Array): Float64Array {
    return x.map((value, j) => this.origin[j] + value * this.unit[j]);
  }

  answerInSource(answer: ConicAnswer): ConicAnswer {
    const { unit, objectiveUnit } = this;
    const { starts } = this.source;
    const unscaled = (duals: Float64Array) => duals.map((value, e) => (value * objectiveUnit) / unit[e]);
    const turned = unscaled(answer.multipliers);
    const multipliers = turned.slice().fill(0, starts[0]);
    for (const [c, { entries }] of this.frames.entries())
      for (const [e, { index, values }] of entries.entries())
        for (let k = 0; k < index.length; k++)
          multipliers[starts[c] + index[k]] += values[k] * turned[starts[c] + e];
    return {
      ...answer,
      x: this.pointInSource(answer.x),
      multipliers,
      reducedCosts: unscaled(answer.reducedCosts),
      ray: answer.ray.map((value, j) => value * unit[j]),
      bound: answer.bound * objectiveUnit,
      chargedBound: answer.chargedBound * objectiveUnit,
      gap: answer.gap * objectiveUnit,
      estimate: answer.estimate * objectiveUnit,
    };
  }
}

/** The constant is lowered by the rounding error of the terms, whose costs' errors matter no more near the origin. */
function objectiveFrom(
  origin: Float64Array,
  program: ConicProgram,
): { constant: number; cost: Float64Array } {
  const { cost, hessian, constant } = program;
  let size = 0;
  for (let j = 0; j < origin.length; j++) {
    size += Math.abs(cost[j] * origin[j]);
    for (let k = hessian.start[j]; k < hessian.start[j + 1]; k++)
      size += Math.abs(hessian.values[k] * origin[j] * origin[hessian.index[k]]);
  }
  const error = size > 0 ? roundingOfSum(origin.length) * (size + Math.abs(constant)) : 0;
  return {
    constant: objectiveAt(program, origin) - error,
    cost: cost.map((entry, j) => entry + rowDot(hessian, j, origin)),
  };
}

function termsAt(x: Float64Array, { index, values }: SparseRow): number {
  let size = 0;
  for (let k = 0; k < index.length; k++) size += Math.abs(values[k] * x[index[k]]);
  return size;
}

function seenFrom(origin: Float64Array, row: RoundedRow): RoundedRow {
  const activity = sparseDot(row, origin);
  const error = row.error + roundingOfSum(row.index.length) * termsAt(origin, row);
  return { ...row, lower: row.lower - activity, upper: row.upper - activity, error };
}

/**
 * The cones' rows have their units already. A variable's is the least change of it that matters: to an entry of a
 * cone, beside the largest term of a row or of the objective, or beside the objective's own size.
 */
function unitsAt(
  { cost, hessian, lower, upper }: ConicProgram,
  x: Float64Array,
  linear: readonly Constraint[],
  conic: readonly Constraint[],
  objectiveSize: number,
): Scaling {
  const least = x.map(() => Infinity);
  const limitBy = ({ index, values }: SparseRow, size: number) => {
    for (let k = 0; k < index.length; k++)
      if (values[k] !== 0) least[index[k]] = Math.min(least[index[k]], size / Math.abs(values[k]));
  };
  const largestTerm = ({ index, values }: SparseRow, sizes: Float64Array) =>
    Array.from(index).reduce((most, j, k) => Math.max(most, Math.abs(values[k]) * sizes[j]), 0);
  for (const row of conic) limitBy(row, 1);
  const sizes = x.map((value, j) => Math.max(Math.abs(value), least[j] < Infinity ? least[j] : 0));
  const objective = { index: [...x.keys()], values: cost.map((entry, j) => entry + rowDot(hessian, j, x)) };
  for (const row of linear) {
    const nearest = Math.min(Math.abs(row.lower), Math.abs(row.upper));
    if (nearest < Infinity) limitBy(row, Math.max(largestTerm(row, sizes), nearest));
  }
  limitBy(objective, Math.min(largestTerm(objective, sizes), objectiveSize));
  const diagonal = diagonalOf(hessian);
  for (const [j, entry] of diagonal.entries())
    if (entry > 0) least[j] = Math.min(least[j], Math.sqrt(objectiveSize / entry));
  const units = least.map((size, j) => unitNear(size < Infinity ? size : Math.max(sizes[j], 1)));
  const moving = units.map((unit, j) => (lower[j] < upper[j] ? unit : 0));
  const curvature = diagonal.reduce((most, entry, j) => Math.max(most, entry * moving[j] ** 2), 0);
  const rowUnits = linear.map((row) => unitNear(largestTerm(row, moving) || 1));
  return {
    unit: Float64Array.from([...units, ...rowUnits, ...conic.map(() => 1)]),
    objectiveUnit: 2 ** Math.round(Math.log2(Math.max(largestTerm(objective, moving), curvature) || 1)),
  };
}
