import type { ConstraintHandler } from "./handler.ts";
import type { Model } from "./model.ts";
import type { ColumnBounds } from "./sparse.ts";
import { rowDot, type SparseMatrix } from "./sparse.ts";

/**
 * A continuous program in floating point:
 *
 *     minimise ½xᵀQx + cᵀx + constant  subject to  rowLower ≤ Ax ≤ rowUpper,  lower ≤ x ≤ upper
 */
export interface QuadraticProgram {
  /** Q, with both triangles stored. */
  readonly hessian: SparseMatrix;
  readonly cost: Float64Array;
  readonly constant: number;
  readonly matrix: SparseMatrix;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** When `binary` equals `value`, `variable` must lie between `lower` and `upper`. Enforced by branching. */
export interface Implication {
  readonly binary: number;
  readonly value: 0 | 1;
  readonly variable: number;
  readonly lower: number;
  readonly upper: number;
}

/** What the search works on: a quadratic program with discrete choices. */
export interface Problem extends QuadraticProgram {
  readonly integer: Uint8Array;
  readonly priority: Int32Array;
  readonly implications: readonly Implication[];
  /** Its further constraints, such as cones, by kind. */
  readonly handlers?: readonly ConstraintHandler[];
}

export function hasHandlers({ handlers }: Problem): boolean {
  return Boolean(handlers?.length);
}

export function bindingHandlers({ handlers = [] }: Problem): ConstraintHandler[] {
  return handlers.filter(({ isSlack }) => !isSlack);
}

export function hasIntegers({ integer, lower, upper }: Problem): boolean {
  return integer.some((flag, j) => flag === 1 && lower[j] < upper[j]);
}

export function integersOf({ integer }: Pick<Problem, "integer">): number[] {
  const integers: number[] = [];
  for (let j = integer.indexOf(1); j >= 0; j = integer.indexOf(1, j + 1)) integers.push(j);
  return integers;
}

export function isBinary(problem: Problem, j: number): boolean {
  return problem.integer[j] === 1 && problem.lower[j] === 0 && problem.upper[j] === 1;
}

/** Narrows the box by the implications whose binaries it fixes, and returns it. */
export function withImplied(box: ColumnBounds, implications: readonly Implication[]): ColumnBounds {
  for (const { binary, value, variable, lower, upper } of implications) {
    if (box.lower[binary] !== value || box.upper[binary] !== value) continue;
    box.lower[variable] = Math.max(box.lower[variable], lower);
    box.upper[variable] = Math.min(box.upper[variable], upper);
  }
  return box;
}

/** The factor that turns a model's objective into one to minimise, and back. */
export function senseFactor(model: Pick<Model, "sense">): 1 | -1 {
  return model.sense === "min" ? 1 : -1;
}

/** The model's objective, rows, bounds and integers as a minimisation. Arrays may be shared with the model. */
export function problemOf(model: Model): Problem {
  const factor = senseFactor(model);
  const signed = (values: Float64Array) => (factor === 1 ? values : values.map((value) => -value));
  return {
    hessian: { ...model.hessian, values: signed(model.hessian.values) },
    cost: signed(model.cost.values),
    constant: factor * model.constant.values[0],
    matrix: model.matrix,
    rowLower: model.rowLower.values,
    rowUpper: model.rowUpper.values,
    lower: model.lower.values,
    upper: model.upper.values,
    integer: model.integer,
    priority: model.priority,
    implications: [],
  };
}

export function objectiveAt(program: QuadraticProgram, x: Float64Array): number {
  let sum = program.constant;
  for (let j = 0; j < program.cost.length; j++) {
    if (x[j] !== 0) sum += x[j] * (program.cost[j] + 0.5 * rowDot(program.hessian, j, x));
  }
  return sum;
}

/** The terms of a smaller objective may be much larger than their sum, and so may its rounding. */
const LEAST_SCALE = 1e-3;

/** What a tolerance on this objective is relative to. An objective of exactly zero gives no scale of its own. */
export function objectiveScale(objective: number): number {
  return objective === 0 ? 1 : Math.max(Math.abs(objective), LEAST_SCALE);
}
