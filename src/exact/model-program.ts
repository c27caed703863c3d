import type { Model } from "../model/model.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import {
  boundOf,
  type DecimalMatrix,
  type Decimals,
  decimalOf,
  EntryReader,
  entryOf,
} from "../rational/decimal.ts";
import { type RationalRow, transposeRows } from "../rational/vector.ts";
import { minimised } from "./parts.ts";
import type { ExactProgram, Range } from "./program.ts";

/** The model's objective, rows and bounds as written: minimised, without its constant and its discrete constraints. */
export function exactProgramOf(model: Model): ExactProgram {
  const rows = rowsOf(model.matrix);
  return {
    hessian: rowsOf(model.hessian).map(({ index, values }) => ({
      index,
      values: values.map((value) => minimised(model, value)),
    })),
    cost: model.variableNames.map((_, j) => minimised(model, entryOf(model.cost, j))),
    rows,
    columns: transposeRows(rows, model.variableNames.length),
    rowRanges: rangesOf(model.rowLower, model.rowUpper),
    ranges: rangesOf(model.lower, model.upper),
  };
}

/** A floating-point program without its constant, with each number read as its shortest decimal. */
export function exactly(program: QuadraticProgram): ExactProgram {
  const literals = new Map<number, string>();
  const decimals = (values: Float64Array) => ({ values, literals });
  const rows = rowsOf({ ...program.matrix, literals });
  return {
    hessian: rowsOf({ ...program.hessian, literals }),
    cost: Array.from(program.cost, decimalOf),
    rows,
    columns: transposeRows(rows, program.cost.length),
    rowRanges: rangesOf(decimals(program.rowLower), decimals(program.rowUpper)),
    ranges: rangesOf(decimals(program.lower), decimals(program.upper)),
  };
}

export function rowsOf(matrix: DecimalMatrix): RationalRow[] {
  const { start, index } = matrix;
  return Array.from({ length: start.length - 1 }, (_, i) => {
    const row: RationalRow = { index: [], values: [] };
    const entries = new EntryReader(matrix);
    for (let k = start[i]; k < start[i + 1]; k++) {
      row.index.push(index[k]);
      row.values.push(entries.at(k));
    }
    return row;
  });
}

function rangesOf(lower: Decimals, upper: Decimals): Range[] {
  return Array.from(lower.values, (_, k) => ({ lower: boundOf(lower, k), upper: boundOf(upper, k) }));
}
