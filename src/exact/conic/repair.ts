/** Turns floating-point multipliers into exact ones whose reduced costs point only at bounds that exist. */
import type { Model } from "../../model/model.ts";
import { BasisStatus } from "../../oracles/oracle.ts";
import { decimalOf, entryOf } from "../../rational/decimal.ts";
import { type Rational, subtract, toNumber, ZERO } from "../../rational/rational.ts";
import { dot, type RationalRow, transposeRows } from "../../rational/vector.ts";
import type { ExactContext } from "../context.ts";
import { clamp, type ExactProgram, isSingleValue, isWithin, type Range } from "../program.ts";
import { feasiblePointNear } from "../solve.ts";

/** Beside the largest multiplier, one of a constraint that is not active. */
const NEGLIGIBLE = 1e-9;

/** An unknown of the dual, with what one unit of it takes from the reduced costs. */
export interface Unknown {
  readonly column: RationalRow;
  readonly estimate: number;
  readonly range: Range;
}

/** The range of the multiplier of a row with these limits. */
export function signsOf(hasLower: boolean, hasUpper: boolean): Range {
  return { lower: hasUpper ? undefined : ZERO, upper: hasLower ? undefined : ZERO };
}

export function exactRow(matrix: Model["matrix"], i: number): RationalRow {
  const index = Array.from(matrix.index.subarray(matrix.start[i], matrix.start[i + 1]));
  return { index, values: index.map((_, k) => entryOf(matrix, matrix.start[i] + k)) };
}

/** For each variable, what each unknown takes from its reduced cost. */
export function columnsOf(unknowns: readonly Unknown[], variables: number): RationalRow[] {
  return transposeRows(
    unknowns.map(({ column }) => column),
    variables,
  );
}

/** The unknowns, moved a little so that no variable's reduced cost points at an absent bound. */
export function repairMultipliers(
  unknowns: readonly Unknown[],
  ranges: readonly Range[],
  gradient: readonly Rational[],
  context: ExactContext,
): readonly Rational[] | undefined {
  const columns = columnsOf(unknowns, ranges.length);
  const variables = [...ranges.keys()].filter((j) => !(ranges[j].lower && ranges[j].upper));
  const rows = variables.map((j) => columns[j]);
  const program: ExactProgram = {
    hessian: unknowns.map(() => ({ index: [], values: [] })),
    cost: unknowns.map(() => ZERO),
    rows,
    columns: transposeRows(rows, unknowns.length),
    rowRanges: variables.map((j) => ({
      lower: ranges[j].lower ? undefined : gradient[j],
      upper: ranges[j].upper ? undefined : gradient[j],
    })),
    ranges: unknowns.map(({ range }) => range),
  };
  const least = NEGLIGIBLE * unknowns.reduce((most, { estimate }) => Math.max(most, Math.abs(estimate)), 0);
  const target = unknowns.map(({ estimate, range }) => clamp(decimalOf(estimate), range));
  const sideOf = (range: Range) => (range.lower ? BasisStatus.Lower : BasisStatus.Upper);
  const places = Uint8Array.from([
    ...target.map((value, k) =>
      value.n === 0n && (program.ranges[k].lower || program.ranges[k].upper)
        ? sideOf(program.ranges[k])
        : BasisStatus.Free,
    ),
    ...program.rowRanges.map((range, k) => {
      const activity = dot(rows[k], target);
      const slack = Math.abs(toNumber(subtract(activity, gradient[variables[k]])));
      return isSingleValue(range) || slack <= least || !isWithin(activity, range)
        ? sideOf(range)
        : BasisStatus.Free;
    }),
  ]);
  return feasiblePointNear(program, target, context, places);
}
