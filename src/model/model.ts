import type { ConeConstraint } from "./cones.ts";
import type { ExactVector } from "./literal.ts";
import type { NonlinearTerms } from "./nonlinear/graph.ts";
import type { SparseMatrix } from "./sparse.ts";

/** A sparse matrix of exact numbers, with no repeated and no zero entries. */
export type ExactMatrix = SparseMatrix & ExactVector;

/** At most one member (type 1), or two neighbours (type 2), may be nonzero. */
export interface SpecialOrderedSet {
  readonly name: string;
  readonly type: 1 | 2;
  /** In ascending order of weight. */
  readonly variables: Int32Array;
  readonly weights: Float64Array;
}

/** `row` must hold when the binary `variable` equals `value`, and is ignored otherwise. */
export interface Indicator {
  readonly row: number;
  readonly variable: number;
  readonly value: 0 | 1;
}

/** Adds ½xᵀHx to the activity of `row`. Triplets cover the lower triangle of the symmetric H. */
export interface QuadraticRow extends ExactVector {
  readonly row: number;
  readonly first: Int32Array;
  readonly second: Int32Array;
}

/**
 * A problem exactly as the user wrote it:
 *
 *     minimise or maximise  ½xᵀQx + cᵀx + constant
 *     subject to            rowLower ≤ Ax ≤ rowUpper,  lower ≤ x ≤ upper
 *
 * Absent bounds are ±Infinity. Names are unique within variables and within rows.
 */
export interface Model {
  readonly name: string;
  readonly sense: "min" | "max";
  readonly variableNames: readonly string[];
  readonly rowNames: readonly string[];
  /** Q, with both triangles stored. */
  readonly hessian: ExactMatrix;
  readonly cost: ExactVector;
  /** One entry. */
  readonly constant: ExactVector;
  readonly matrix: ExactMatrix;
  readonly rowLower: ExactVector;
  readonly rowUpper: ExactVector;
  readonly lower: ExactVector;
  readonly upper: ExactVector;
  /** 1 where the variable is an integer. */
  readonly integer: Uint8Array;
  /** 1 where the variable is either zero or within its bounds. */
  readonly semicontinuous: Uint8Array;
  /** Variables of higher priority are branched on first. */
  readonly priority: Int32Array;
  /** Values to begin the search from, with NaN where none is given. */
  readonly start?: Float64Array;
  readonly sets: readonly SpecialOrderedSet[];
  readonly indicators: readonly Indicator[];
  readonly quadraticRows: readonly QuadraticRow[];
  /** In the order of their rows. */
  readonly cones: readonly ConeConstraint[];
  readonly nonlinear?: NonlinearTerms;
  /** For decomposition: each variable's block, counted from 1, or 0 where none is declared. */
  readonly blocks?: Int32Array;
}

export function isConic({ cones, quadraticRows }: Model): boolean {
  return cones.length + quadraticRows.length > 0;
}

/** Whether the model leaves no discrete choice. */
export function isContinuous({ integer, semicontinuous, sets, indicators }: Model): boolean {
  return !integer.includes(1) && !semicontinuous.includes(1) && sets.length + indicators.length === 0;
}

/** Names an expression of the model, for the message of a step that takes none. */
export function expressionPart({ nonlinear, rowNames }: Model): string | undefined {
  if (!nonlinear) return undefined;
  const [first] = nonlinear.rows;
  return `${first ? `row ${JSON.stringify(rowNames[first.row])}` : "the objective"} is nonlinear`;
}

/** Names what makes the model conic or nonlinear, for the message of a step that takes only linear rows. */
export function nonlinearPart(model: Model): string | undefined {
  const { cones, quadraticRows, rowNames } = model;
  if (model.nonlinear) return expressionPart(model);
  if (quadraticRows.length > 0) return `row ${JSON.stringify(rowNames[quadraticRows[0].row])} is quadratic`;
  return cones.length > 0 ? `the model has a ${cones[0].kind} cone` : undefined;
}

/** The model without its cones and its quadratic rows, whose rows stay in place with no limits. */
export function linearPart(model: Model): Model {
  return { ...withoutLimits(model, model.quadraticRows), cones: [], quadraticRows: [] };
}

/** The model without its expressions, whose rows stay in place with no limits. */
export function withoutExpressions({ nonlinear, ...model }: Model): Model {
  return withoutLimits(model, nonlinear?.rows ?? []);
}

/** The model with no cost and no Hessian. An expression stays, as it may have no value at some points. */
export function withoutObjective(model: Model): Model {
  const size = model.variableNames.length;
  const zeros = (length: number) => ({ values: new Float64Array(length), literals: new Map() });
  const hessian = { ...model.hessian, ...zeros(0), start: new Int32Array(size + 1), index: new Int32Array() };
  return { ...model, hessian, cost: zeros(size), constant: zeros(1) };
}

function withoutLimits(model: Model, rows: readonly { readonly row: number }[]): Model {
  const freed = (limits: ExactVector, infinity: number): ExactVector => {
    const [values, literals] = [limits.values.slice(), new Map(limits.literals)];
    for (const { row } of rows) {
      values[row] = infinity;
      literals.delete(row);
    }
    return { values, literals };
  };
  return { ...model, rowLower: freed(model.rowLower, -Infinity), rowUpper: freed(model.rowUpper, Infinity) };
}
