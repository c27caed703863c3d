import type { Model } from "../model/model.ts";
import { type SparseMatrix, transpose } from "../model/sparse.ts";
import { boundOf, entryOf } from "../rational/decimal.ts";
import {
  divide,
  isLess,
  lowestTerms,
  multiply,
  type Rational,
  subtract,
  ZERO,
} from "../rational/rational.ts";
import { decimalDot, ProductSum } from "../rational/vector.ts";
import { type Choices, NotFeasible, violation } from "./choices.ts";
import { isSingleValue, isWithin, type Range } from "./program.ts";

/** The row that gave a variable its bound, and the variable's coefficient in it. */
interface Source {
  readonly row: number;
  readonly coefficient: Rational;
}

/**
 * Substitutes fixed variables and turns rows with one open variable into bounds, exactly, until neither applies.
 * Throws NotFeasible if that alone contradicts a row.
 */
export class ReducedProgram {
  readonly ranges: Range[];
  /** 1 for the variables that are not fixed. */
  readonly open: Uint8Array;
  /** The fixed values, and zero for the open variables. */
  readonly fixedValues: Rational[];
  /** 1 for the rows that still join two or more open variables. */
  readonly keptRows: Uint8Array;
  private readonly model: Model;
  /** The model's matrix by columns. Its values are the entries' positions in the matrix. */
  private readonly columns: SparseMatrix;
  private readonly lowerSources = new Map<number, Source>();
  private readonly upperSources = new Map<number, Source>();
  /** The variables that rows have fixed, in order. */
  private readonly fixedByRows: number[] = [];

  constructor(model: Model, choices: Choices) {
    this.model = model;
    this.ranges = [...choices.ranges];
    this.open = new Uint8Array(this.ranges.map((range) => (isSingleValue(range) ? 0 : 1)));
    this.fixedValues = this.ranges.map((range, j) => (this.open[j] ? ZERO : (range.lower ?? ZERO)));
    this.keptRows = choices.ignoredRows.map((ignored) => 1 - ignored);

    const positions = new Float64Array(model.matrix.index.length);
    for (let k = 0; k < positions.length; k++) positions[k] = k;
    const columns = transpose({ ...model.matrix, values: positions });
    this.columns = columns;
    const openCount = new Int32Array(model.rowNames.length);
    for (let j = 0; j < this.open.length; j++) {
      if (this.open[j])
        for (let k = columns.start[j]; k < columns.start[j + 1]; k++) openCount[columns.index[k]]++;
    }
    const queue: number[] = [];
    for (let i = 0; i < openCount.length; i++) if (openCount[i] <= 1) queue.push(i);
    for (let next = 0; next < queue.length; next++) {
      const fixed = this.keptRows[queue[next]] ? this.removeRow(queue[next]) : undefined;
      if (fixed === undefined) continue;
      for (let k = columns.start[fixed]; k < columns.start[fixed + 1]; k++) {
        if (--openCount[columns.index[k]] === 1) queue.push(columns.index[k]);
      }
    }
  }

  /** The range of the open part of row i. */
  rowRange(i: number): Range {
    const fixedPart = decimalDot(this.model.matrix, i, this.fixedValues);
    const lower = boundOf(this.model.rowLower, i);
    const upper = boundOf(this.model.rowUpper, i);
    return { lower: lower && subtract(lower, fixedPart), upper: upper && subtract(upper, fixedPart) };
  }

  /**
   * Completes the multipliers y of the kept rows, given the open variables' reduced costs. One that points at a
   * bound made from a row moves to that row. The row's other variables were fixed earlier, so going backwards
   * never disturbs a finished one.
   */
  restoreMultipliers(
    y: Rational[],
    reducedCosts: readonly Rational[],
    gradientAt: (j: number) => Rational,
  ): void {
    const move = (j: number, reducedCost: Rational) => {
      const source = (reducedCost.n > 0n ? this.lowerSources : this.upperSources).get(j);
      if (source && reducedCost.n !== 0n) y[source.row] = divide(reducedCost, source.coefficient);
    };
    for (let j = 0; j < this.open.length; j++) if (this.open[j]) move(j, reducedCosts[j]);
    const { start, index, values } = this.columns;
    for (const j of this.fixedByRows.toReversed()) {
      const rowTerms = new ProductSum();
      for (let k = start[j]; k < start[j + 1]; k++) {
        if (y[index[k]].n !== 0n) rowTerms.add(entryOf(this.model.matrix, values[k]), y[index[k]]);
      }
      move(j, subtract(gradientAt(j), rowTerms.total()));
    }
  }

  /** Removes a row with at most one open variable, and returns that variable if it is now fixed. */
  private removeRow(row: number): number | undefined {
    const { matrix } = this.model;
    this.keptRows[row] = 0;
    const rowRange = this.rowRange(row);
    let k = matrix.start[row];
    while (k < matrix.start[row + 1] && !this.open[matrix.index[k]]) k++;
    if (k === matrix.start[row + 1]) {
      if (!isWithin(ZERO, rowRange)) throw this.violated(row, ZERO, rowRange);
      return undefined;
    }

    const j = matrix.index[k];
    const coefficient = entryOf(matrix, k);
    const least = coefficient.n > 0n ? rowRange.lower : rowRange.upper;
    const most = coefficient.n > 0n ? rowRange.upper : rowRange.lower;
    const impliedLower = least && lowestTerms(divide(least, coefficient));
    const impliedUpper = most && lowestTerms(divide(most, coefficient));
    let { lower, upper } = this.ranges[j];
    if (impliedLower && (!lower || isLess(lower, impliedLower))) {
      if (upper && isLess(upper, impliedLower))
        throw this.violated(row, multiply(coefficient, upper), rowRange);
      lower = impliedLower;
      this.lowerSources.set(j, { row, coefficient });
    }
    if (impliedUpper && (!upper || isLess(impliedUpper, upper))) {
      if (lower && isLess(impliedUpper, lower))
        throw this.violated(row, multiply(coefficient, lower), rowRange);
      upper = impliedUpper;
      this.upperSources.set(j, { row, coefficient });
    }
    this.ranges[j] = { lower, upper };
    if (!lower || !isSingleValue(this.ranges[j])) return undefined;
    this.open[j] = 0;
    this.fixedValues[j] = lower;
    this.fixedByRows.push(j);
    return j;
  }

  private violated(row: number, activity: Rational, range: Range): NotFeasible {
    return new NotFeasible(violation("row", this.model.rowNames[row], activity, range));
  }
}
