import { dot } from "../../linalg/vectors.ts";
import { Random } from "../../model/random.ts";
import type { ColumnBounds } from "../../model/sparse.ts";
import { addRow, type SparseMatrix } from "../../model/sparse.ts";
import type { Cone } from "../cones/cone.ts";
import type { SmoothProgram } from "./program.ts";

export interface Values {
  readonly x: Float64Array;
  readonly objective: number;
  readonly rows: Float64Array;
  /** Of each row. A cone's is at its first row. */
  readonly violations: Float64Array;
}

export interface EvaluatedPoint extends Values {
  readonly gradient: Float64Array;
  readonly jacobian: SparseMatrix;
}

/** How far into the box each try for a first point may reach, in the sizes of its variables. */
const REACHES = [1e-4, 1e-2, 0.1, 0.5, 1, 2, 10, 100];
const TRIES_AT_EACH_REACH = 5;

/** What a change in a variable is relative to. */
export function sizeOf(value: number): number {
  return Math.max(Math.abs(value), 1);
}

export function clamped(x: Float64Array, { lower, upper }: ColumnBounds): Float64Array {
  return x.map((value, j) => Math.min(Math.max(value, lower[j]), upper[j]));
}

/** The least t ≥ 0 for which s + t · centre lies in the cone. */
function depthOutside(cone: Cone, s: Float64Array): number {
  const violation = cone.violation(s);
  if (violation === 0 || cone.kind === "second-order" || cone.kind === "rotated") return violation;
  const isInside = (t: number) => cone.violation(s.map((entry, k) => entry + t * cone.centre[k])) === 0;
  let [outside, inside] = [0, violation];
  while (inside < Infinity && !isInside(inside)) [outside, inside] = [inside, 2 * inside];
  for (let halving = 0; halving < 50; halving++) {
    const middle = 0.5 * (outside + inside);
    if (isInside(middle)) inside = middle;
    else outside = middle;
  }
  return inside;
}

export function violationsOf(
  { rowLower, rowUpper, cones = [] }: SmoothProgram,
  rows: Float64Array,
): Float64Array {
  const violations = rows.map((value, i) => Math.max(rowLower[i] - value, value - rowUpper[i], 0));
  for (const { cone, firstRow } of cones)
    violations[firstRow] = depthOutside(cone, rows.subarray(firstRow, firstRow + cone.size));
  return violations;
}

/** The most that a unit of each violation is worth at these multipliers. */
export function pricesOf({ cones = [] }: SmoothProgram, multipliers: Float64Array): Float64Array {
  const prices = multipliers.map(Math.abs);
  for (const { cone, firstRow } of cones) prices[firstRow] = dot(cone.centre, multipliers.subarray(firstRow));
  return prices;
}

/** objectiveWeight · ∇f − Jᵀy */
export function lagrangianGradient(
  { gradient, jacobian }: Pick<EvaluatedPoint, "gradient" | "jacobian">,
  objectiveWeight: number,
  y: Float64Array,
): Float64Array {
  const result =
    objectiveWeight === 0 ? new Float64Array(gradient.length) : gradient.map((g) => objectiveWeight * g);
  for (let i = 0; i < y.length; i++) if (y[i] !== 0) addRow(jacobian, i, -y[i], result);
  return result;
}

/** Evaluates a program within a box. A domain error gives undefined. */
export class PointEvaluator {
  evaluations = 0;
  work = 0;
  private last: Float64Array | undefined;
  private readonly random = new Random(0);

  constructor(
    readonly program: SmoothProgram,
    readonly box: ColumnBounds,
  ) {}

  isFixed(j: number): boolean {
    return this.box.lower[j] === this.box.upper[j];
  }

  valuesAt(target: Float64Array): Values | undefined {
    const { program } = this;
    const x = clamped(target, this.box);
    if (!x.every(Number.isFinite)) return undefined;
    const rows = new Float64Array(program.rowLower.length);
    const objective = program.evaluate(x, rows);
    this.last = x;
    this.evaluations++;
    this.work += program.evaluationWork + 10 * (x.length + rows.length);
    if (!Number.isFinite(objective) || !rows.every(Number.isFinite)) return undefined;
    return { x, objective, rows, violations: violationsOf(program, rows) };
  }

  /** `values` must be the last that were asked for. */
  differentiated(values: Values): EvaluatedPoint | undefined {
    const { jacobianPattern, evaluationWork } = this.program;
    const { rows, columns, start, index } = jacobianPattern;
    const gradient = new Float64Array(columns);
    const jacobian = { rows, columns, start, index, values: new Float64Array(index.length) };
    this.program.differentiate(values.x, gradient, jacobian.values);
    this.work += 2 * evaluationWork + 4 * index.length;
    const isDefined =
      gradient.every((slope, j) => Number.isFinite(slope) || this.isFixed(j)) &&
      jacobian.values.every((slope, k) => Number.isFinite(slope) || this.isFixed(index[k]));
    return isDefined ? { ...values, gradient, jacobian } : undefined;
  }

  /** In the program's pattern. */
  hessianAt({ x }: Values, objectiveWeight: number, y: Float64Array): Float64Array {
    const { program } = this;
    if (this.last !== x) this.last = this.valuesAt(x) && x;
    const values = new Float64Array(program.hessianPattern.index.length);
    program.hessian?.(x, objectiveWeight, y, values);
    this.work += 4 * program.evaluationWork + 4 * values.length;
    return values;
  }

  pointAt(x: Float64Array): EvaluatedPoint | undefined {
    const values = this.valuesAt(x);
    return values && this.differentiated(values);
  }

  /** A point of the domain that is drawn near x, and no nearer than it takes beyond `leastReach`. */
  pointNear(x: Float64Array, leastReach = 0): EvaluatedPoint | undefined {
    const { lower, upper } = this.box;
    const centre = clamped(x, this.box);
    for (const reach of REACHES.filter((candidate) => candidate >= leastReach))
      for (let attempt = 0; attempt < TRIES_AT_EACH_REACH; attempt++) {
        const drawn = centre.map((value, j) => {
          const to = Math.min(upper[j], value + reach * sizeOf(value));
          // Logarithms, roots and quotients mostly want positive arguments.
          const from = Math.max(
            lower[j],
            attempt === 0 && to > value ? value : value - reach * sizeOf(value),
          );
          return from + (to - from) * (0.1 + 0.8 * this.random.next());
        });
        const point = this.pointAt(drawn);
        if (point) return point;
      }
    return undefined;
  }
}
