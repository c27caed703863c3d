import type { QuadraticProgram } from "../model/problem.ts";
import { matrixOfRows } from "../model/sparse.ts";
import type { ExactBound } from "../rational/decimal.ts";
import {
  add,
  HALF,
  isEqual,
  isLess,
  lowestTerms,
  multiply,
  type Rational,
  subtract,
  toNumber,
  ZERO,
} from "../rational/rational.ts";
import { dot, type RationalRow, sumOf } from "../rational/vector.ts";

export interface Range {
  readonly lower: ExactBound;
  readonly upper: ExactBound;
}

export const ANY: Range = { lower: undefined, upper: undefined };
export const STILL: Range = { lower: ZERO, upper: ZERO };

/** The rates at which a value can move for ever within the range. */
export function recessionOf({ lower, upper }: Range): Range {
  return { lower: lower && ZERO, upper: upper && ZERO };
}

/** Minimise ½xᵀQx + cᵀx with x and Ax within their ranges, all in rationals. */
export interface ExactProgram {
  readonly hessian: readonly RationalRow[];
  readonly cost: readonly Rational[];
  readonly rows: readonly RationalRow[];
  /** The transpose of `rows`. */
  readonly columns: readonly RationalRow[];
  readonly rowRanges: readonly Range[];
  readonly ranges: readonly Range[];
}

/** A point and row multipliers, with the oracles' signs. */
export interface PrimalDual {
  readonly x: readonly Rational[];
  readonly y: readonly Rational[];
}

/** The size of a pass over the program. */
export function entriesOf({ hessian, rows }: ExactProgram): number {
  const lengths = (lines: readonly RationalRow[]) =>
    lines.reduce((sum, { index }) => sum + 1 + index.length, 0);
  return lengths(hessian) + lengths(rows);
}

export function isSingleValue({ lower, upper }: Range): boolean {
  return lower !== undefined && upper !== undefined && isEqual(lower, upper);
}

/** The value in the range that is nearest to `value`: the same object if it lies within. */
export function clamp(value: Rational, { lower, upper }: Range): Rational {
  if (lower && isLess(value, lower)) return lower;
  return upper && isLess(upper, value) ? upper : value;
}

export function isWithin(value: Rational, range: Range): boolean {
  return clamp(value, range) === value;
}

/** The end at which a multiplier points: the lower one if it is positive. */
export function endFor(multiplier: Rational, range: Range): ExactBound {
  return multiplier.n > 0n ? range.lower : range.upper;
}

/** The multipliers without those that point at an absent side of their row. */
export function signFeasible(program: ExactProgram, y: readonly Rational[]): Rational[] {
  return y.map((multiplier, i) => (endFor(multiplier, program.rowRanges[i]) ? multiplier : ZERO));
}

/** The program's constraints, with an objective of zero. */
export function withoutObjective(program: ExactProgram): ExactProgram {
  const hessian = program.cost.map((): RationalRow => ({ index: [], values: [] }));
  return { ...program, hessian, cost: program.cost.map(() => ZERO) };
}

export function activitiesAt(program: ExactProgram, x: readonly Rational[]): Rational[] {
  return program.rows.map((row) => dot(row, x));
}

/** A pair with what follows from it. */
export interface Evaluation extends PrimalDual {
  readonly activities: readonly Rational[];
  /** Qx + c − Aᵀy */
  readonly reducedCosts: readonly Rational[];
}

export function evaluate(program: ExactProgram, { x, y }: PrimalDual): Evaluation {
  const reducedCosts = program.cost.map((cost, j) =>
    subtract(add(dot(program.hessian[j], x), cost), dot(program.columns[j], y)),
  );
  return { x, y, activities: activitiesAt(program, x), reducedCosts };
}

export function isFeasible(
  program: ExactProgram,
  x: readonly Rational[],
  activities: readonly Rational[] = activitiesAt(program, x),
): boolean {
  return (
    x.every((value, j) => isWithin(value, program.ranges[j])) &&
    activities.every((value, i) => isWithin(value, program.rowRanges[i]))
  );
}

/**
 * How far the optimum of a convex program can lie below the objective at a feasible x: the safe bound, evaluated
 * exactly. It is zero when the KKT conditions hold, and undefined when a multiplier points at an absent bound.
 */
export function dualityGap(program: ExactProgram, point: Evaluation): Rational | undefined {
  const term = (multiplier: Rational, value: Rational, range: Range) => {
    if (multiplier.n === 0n) return ZERO;
    const end = endFor(multiplier, range);
    return end && multiply(multiplier, subtract(value, end));
  };
  const terms = point.reducedCosts
    .map((cost, j) => term(cost, point.x[j], program.ranges[j]))
    .concat(point.y.map((multiplier, i) => term(multiplier, point.activities[i], program.rowRanges[i])));
  return terms.every((value) => value !== undefined) ? sumOf(terms) : undefined;
}

export function isOptimal(program: ExactProgram, point: Evaluation): boolean {
  return isFeasible(program, point.x, point.activities) && dualityGap(program, point)?.n === 0n;
}

/**
 * The objective as ½(cᵀx + zᵀx + yᵀAx), with z the reduced costs. At an optimum the nonzero multipliers meet only
 * bounds, so no two long numbers are multiplied.
 */
export function objectiveOf(program: ExactProgram, { x, y, activities, reducedCosts }: Evaluation): Rational {
  const terms = x.map((value, j) => multiply(add(program.cost[j], reducedCosts[j]), value));
  for (let i = 0; i < y.length; i++)
    if (y[i].n !== 0n) terms.push(multiply(y[i], lowestTerms(activities[i])));
  return multiply(HALF, sumOf(terms));
}

/** The nearest program in floating point. */
export function rounded(program: ExactProgram): QuadraticProgram {
  const matrixOf = (rows: readonly RationalRow[]) =>
    matrixOfRows(
      rows.map(({ index, values }) => ({ index, values: values.map(toNumber) })),
      program.cost.length,
    );
  const lowerEnd = ({ lower }: Range) => (lower ? toNumber(lower) : -Infinity);
  const upperEnd = ({ upper }: Range) => (upper ? toNumber(upper) : Infinity);
  return {
    hessian: matrixOf(program.hessian),
    cost: new Float64Array(program.cost.map(toNumber)),
    constant: 0,
    matrix: matrixOf(program.rows),
    rowLower: new Float64Array(program.rowRanges.map(lowerEnd)),
    rowUpper: new Float64Array(program.rowRanges.map(upperEnd)),
    lower: new Float64Array(program.ranges.map(lowerEnd)),
    upper: new Float64Array(program.ranges.map(upperEnd)),
  };
}
