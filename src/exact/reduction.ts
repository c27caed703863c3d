import type { Model } from "../model/model.ts";
import { type SparseMatrix, transpose } from "../model/sparse.ts";
import { boundOf, entryOf } from "../rational/decimal.ts";
import {
  add,
  divide,
  isLess,
  lowestTerms,
  multiply,
  negate,
  type Rational,
  subtract,
  ZERO,
} from "../rational/rational.ts";
import { decimalDot, ProductSum } from "../rational/vector.ts";
import { signBetween } from "../verify/corrections.ts";
import { type Choices, NotFeasible, violation } from "./choices.ts";
import { clamp, isSingleValue, isWithin, type Range } from "./program.ts";

/** The row that gave a variable its bound, and the variable's coefficient in it. */
interface Source {
  readonly row: number;
  readonly coefficient: Rational;
}

interface Twins {
  readonly rows: number[];
  range: Range;
  /** The row that gives each end of the range, with the sign that turns its entries into the kept row's. */
  readonly sources: Record<
    keyof Range,
    { readonly row: number; readonly sign: (value: Rational) => Rational }
  >;
}

/** In a smaller model, an oracle sorts twins out in no time. */
const LEAST_MERGED_ROWS = 200;
/** An envelope of a magnitude is in few rows. */
const MOST_ENVELOPE_ROWS = 6;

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
  private readonly bounding = new Set<number>();
  private readonly model: Model;
  /** The model's matrix by columns. Its values are the entries' positions in the matrix. */
  private readonly columns: SparseMatrix;
  private readonly lowerSources = new Map<number, Source[]>();
  private readonly upperSources = new Map<number, Source[]>();
  /** The variables that rows have fixed, in order. */
  private readonly fixedByRows: number[] = [];

  /** For a kept row, the rows that it stands for, itself included. */
  private readonly twins = new Map<number, Twins>();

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

  /** The rows that have narrowed a range, in order. */
  get boundingRows(): number[] {
    return [...this.bounding];
  }

  /** The range of the open part of row i. */
  rowRange(i: number): Range {
    const merged = this.twins.get(i);
    if (merged) return merged.range;
    const fixedPart = decimalDot(this.model.matrix, i, this.fixedValues);
    const lower = boundOf(this.model.rowLower, i);
    const upper = boundOf(this.model.rowUpper, i);
    return { lower: lower && subtract(lower, fixedPart), upper: upper && subtract(upper, fixedPart) };
  }

  /** Keeps one of the rows that have the same open entries up to sign, as the halves of an equation behind a big M do. */
  mergeTwins(): void {
    const { model, open, keptRows } = this;
    const { start, index, values } = model.matrix;
    if (keptRows.length < LEAST_MERGED_ROWS) return;
    const firstWithHash = new Map<number, number>();
    for (let i = 0; i < keptRows.length; i++) {
      let hash = 0;
      for (let k = start[i]; keptRows[i] && k < start[i + 1]; k++)
        if (open[index[k]]) hash += values[k] * Math.sin(1 + index[k]);
      const first = firstWithHash.get(Math.abs(hash));
      const sign = keptRows[i] && first !== undefined && signBetween(model, first, i, open);
      if (keptRows[i] && !sign) firstWithHash.set(Math.abs(hash), i);
      if (!sign) continue;
      const own = { row: first, sign: (value: Rational) => value };
      const twins = this.twins.get(first) ?? {
        rows: [first],
        range: this.rowRange(first),
        sources: { lower: own, upper: own },
      };
      const { lower, upper } = this.rowRange(i);
      const ends =
        sign === negate ? { lower: upper && negate(upper), upper: lower && negate(lower) } : { lower, upper };
      for (const side of ["lower", "upper"] as const) {
        const [end, old] = [ends[side], twins.range[side]];
        if (!end || (old && !(side === "lower" ? isLess(old, end) : isLess(end, old)))) continue;
        if (!isWithin(end, twins.range))
          throw this.violated(i, sign(clamp(end, twins.range)), { lower, upper });
        twins.range = { ...twins.range, [side]: end };
        twins.sources[side] = { row: i, sign };
      }
      twins.rows.push(i);
      this.twins.set(first, twins);
      keptRows[i] = 0;
    }
  }

  /** The model's row that gives a kept row this end of its range, and what turns the one's multiplier into the other's. */
  sourceOf(i: number, side: keyof Range): { row: number; sign?: (value: Rational) => Rational } {
    return this.twins.get(i)?.sources[side] ?? { row: i };
  }

  /** The other rows that were merged with one of these, each with that one. */
  twinsOf(rows: readonly number[]): Map<number, number> {
    const given = new Set(rows);
    return new Map(
      [...this.twins.values()].flatMap((twins) => {
        const one = twins.rows.find((row) => given.has(row));
        return one === undefined
          ? []
          : twins.rows.filter((row) => row !== one).map((row) => [row, one] as const);
      }),
    );
  }

  /** About the size of a pass over what is left. */
  openEntries(): number {
    const { open, keptRows, model } = this;
    const count = ({ start, index }: SparseMatrix, lines: Uint8Array) => {
      let entries = 0;
      for (let i = 0; i < lines.length; i++)
        if (lines[i]) for (let k = start[i]; k < start[i + 1]; k++) entries += open[index[k]];
      return lines.reduce((sum, mark) => sum + mark, entries);
    };
    return count(model.matrix, keptRows) + count(model.hessian, open);
  }

  /** In the columns that `restoreMultipliers` reads. */
  fixedEntries(): number {
    const { start } = this.columns;
    return this.fixedByRows.reduce((sum, j) => sum + start[j + 1] - start[j], 0);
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
      const sources = (reducedCost.n > 0n ? this.lowerSources : this.upperSources).get(j);
      for (const { row, coefficient } of (reducedCost.n !== 0n && sources) || [])
        y[row] = add(y[row], divide(reducedCost, coefficient));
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
      this.lowerSources.set(j, [{ row, coefficient }]);
    }
    if (impliedUpper && (!upper || isLess(impliedUpper, upper))) {
      if (lower && isLess(impliedUpper, lower))
        throw this.violated(row, multiply(coefficient, lower), rowRange);
      upper = impliedUpper;
      this.upperSources.set(j, [{ row, coefficient }]);
    }
    if (lower !== this.ranges[j].lower || upper !== this.ranges[j].upper) this.bounding.add(row);
    this.ranges[j] = { lower, upper };
    if (!upper || !(isSingleValue(this.ranges[j]) || this.closeEnvelope(j, upper))) return undefined;
    this.open[j] = 0;
    this.fixedValues[j] = upper;
    this.fixedByRows.push(j);
    return j;
  }

  /** Raises t's lower bound to its upper one, if that is zero and two rows say that t is at least a magnitude. */
  private closeEnvelope(t: number, upper: Rational): boolean {
    const { matrix, rowLower, rowUpper } = this.model;
    const { start, index: rows, values: positions } = this.columns;
    if (upper.n !== 0n || start[t + 1] - start[t] > MOST_ENVELOPE_ROWS) return false;
    const sides = new Map<number, { row: number; own: number; other: number }>();
    for (let k = start[t]; k < start[t + 1]; k++) {
      const [row, own] = [rows[k], positions[k]];
      const other = 2 * matrix.start[row] + 1 - own;
      const limit = boundOf(matrix.values[own] > 0 ? rowLower : rowUpper, row);
      if (!this.keptRows[row] || matrix.start[row + 1] - matrix.start[row] !== 2 || limit?.n !== 0n) continue;
      const side = Math.sign(matrix.values[own] * matrix.values[other]) * (1 + matrix.index[other]);
      const opposite = sides.get(-side);
      sides.set(side, { row, own, other });
      if (!opposite) continue;
      // With these multipliers the other variable cancels, and t is left once.
      const [a, b, c, d] = [own, other, opposite.own, opposite.other].map((place) => entryOf(matrix, place));
      const determinant = subtract(multiply(a, d), multiply(b, c));
      this.lowerSources.set(t, [
        { row, coefficient: divide(determinant, d) },
        { row: opposite.row, coefficient: divide(determinant, negate(b)) },
      ]);
      this.ranges[t] = { lower: upper, upper };
      // The checker reaches the same by way of the other variable's bounds.
      this.bounding.add(row).add(opposite.row);
      return true;
    }
    return false;
  }

  private violated(row: number, activity: Rational, range: Range): NotFeasible {
    return new NotFeasible(violation("row", this.model.rowNames[row], activity, range));
  }
}
