/** The directions that no constraint stops from a feasible point, as a linear program. */
import type { ConeConstraint } from "../../model/cones.ts";
import type { Model, QuadraticRow } from "../../model/model.ts";
import { decimalOf } from "../../rational/decimal.ts";
import { add, isEqual, type Rational, subtract, ZERO } from "../../rational/rational.ts";
import { dot, type RationalRow, sumOfRows, transposeRows } from "../../rational/vector.ts";
import { expressionRates } from "../../verify/expression-rates.ts";
import { expansionAt, hessianOf } from "../../verify/quadratic-rows.ts";
import { exactProgramOf, rowsOf } from "../model-program.ts";
import { minimised } from "../parts.ts";
import {
  ANY,
  type ExactProgram,
  isSingleValue,
  type Range,
  recessionOf,
  STILL,
  withoutObjective,
} from "../program.ts";
import { orthantWithin } from "./auxiliary.ts";

/** The cones and quadratic rows that are left to the caller. Their rows then have no other limits than before. */
export interface Curved {
  readonly cones: readonly ConeConstraint[];
  readonly quadraticRows: readonly QuadraticRow[];
}

/**
 * Its cost is the objective's slope at x, and its first rows are the model's. The objective and each quadratic row
 * must be flat along a direction, and a cone's entries keep to an orthant within it, unless it is `curved`.
 * The variables in `still` do not move.
 */
export function directionsFrom(
  model: Model,
  x: readonly Rational[],
  still: readonly number[],
  curved: Curved = { cones: [], quadraticRows: [] },
): ExactProgram {
  const program = exactProgramOf(model);
  const ranges = program.ranges.map(recessionOf);
  for (const j of [...still, ...model.indicators.map(({ variable }) => variable)]) ranges[j] = STILL;
  const moves = (j: number) => !isSingleValue(ranges[j]);
  const rowRanges = program.rowRanges.map(recessionOf);
  for (const { row } of model.indicators) rowRanges[row] = ANY;
  for (const { row, variable, value } of model.indicators)
    if (isEqual(x[variable], decimalOf(value))) rowRanges[row] = recessionOf(program.rowRanges[row]);

  const expressions = expressionRates(model, x);
  const rows = [...program.rows];
  for (const [i, form] of expressions.rows) rows[i] = sumOfRows(rows[i], form);
  const cost = program.cost.map((entry, j) => add(entry, dot(program.hessian[j], x)));
  expressions.objective.index.forEach((j, k) => {
    cost[j] = add(cost[j], minimised(model, expressions.objective.values[k]));
  });

  const flat = program.hessian.filter((_, j) => moves(j));
  const constrain = (row: RationalRow, range: Range) => {
    rows.push(row);
    rowRanges.push(range);
  };
  for (const { form, trend } of expressions.trends) constrain(form, rangeOfSign(trend));
  const { growth } = expressions;
  if (growth.index.length > 0) {
    // A term that improves without end will do in place of a slope, but cannot outrun one.
    const index = [...cost.keys()].filter((j) => cost[j].n !== 0n);
    if (index.length > 0) constrain({ index, values: index.map((j) => cost[j]) }, rangeOfSign(-1));
    for (const [k, j] of growth.index.entries()) cost[j] = subtract(cost[j], growth.values[k]);
  }
  const [curvedCones, curvedRows] = [new Set(curved.cones), new Set(curved.quadraticRows)];
  for (const part of model.quadraticRows) {
    const range = rowRanges[part.row];
    if (!range.lower && !range.upper) continue;
    const hessian = hessianOf(part);
    const { variables } = hessian;
    const { slope } = expansionAt(
      hessian,
      variables.map((j) => x[j]),
    );
    constrain(sumOfRows(rows[part.row], { index: [...variables], values: slope }), range);
    rows[part.row] = { index: [], values: [] };
    if (curvedRows.has(part)) continue;
    for (const [p, { index, values }] of rowsOf(hessian.matrix).entries())
      if (moves(variables[p])) flat.push({ index: index.map((q) => variables[q]), values });
  }
  for (const row of flat) if (row.index.length > 0) constrain(row, STILL);
  for (const cone of model.cones) {
    if (curvedCones.has(cone)) continue;
    for (const [k, sign] of orthantWithin(cone).entries()) rowRanges[cone.firstRow + k] = rangeOfSign(sign);
  }
  return {
    ...withoutObjective(program),
    cost,
    rows,
    columns: transposeRows(rows, x.length),
    rowRanges,
    ranges,
  };
}

function rangeOfSign(sign: number): Range {
  return { lower: sign < 0 ? undefined : ZERO, upper: sign > 0 ? undefined : ZERO };
}
