import type { Poll } from "./work.ts";

/** A sparse row of whole numbers held in doubles. */
export interface ResidueRow {
  readonly index: number[];
  readonly values: number[];
}

/** Such rows, packed: row i holds entries start[i] to start[i + 1] − 1. */
export class PackedRows {
  private readonly start: Int32Array;
  private readonly index: Int32Array;
  private readonly values: Float64Array;

  constructor(rows: readonly ResidueRow[]) {
    this.start = new Int32Array(rows.length + 1);
    for (let i = 0; i < rows.length; i++) this.start[i + 1] = this.start[i] + rows[i].index.length;
    this.index = new Int32Array(this.start[rows.length]);
    this.values = new Float64Array(this.index.length);
    for (let i = 0; i < rows.length; i++) {
      this.index.set(rows[i].index, this.start[i]);
      this.values.set(rows[i].values, this.start[i]);
    }
  }

  get entries(): number {
    return this.index.length;
  }

  dot(i: number, x: Float64Array): number {
    const { index, values } = this;
    let sum = 0;
    for (let k = this.start[i], end = this.start[i + 1]; k < end; k++) sum += values[k] * x[index[k]];
    return sum;
  }
}

/** The representative of `value` that is nearest to zero, so that products take two bits fewer. */
export function residue(value: number, prime: number): number {
  return value - prime * Math.floor(value / prime + 0.5);
}

export function inverse(value: number, prime: number): number {
  let previous = prime;
  let remainder = value < 0 ? value + prime : value;
  let previousCofactor = 0;
  let cofactor = 1;
  while (remainder > 1) {
    const next = previous % remainder;
    const nextCofactor = previousCofactor - ((previous - next) / remainder) * cofactor;
    previous = remainder;
    previousCofactor = cofactor;
    remainder = next;
    cofactor = nextCofactor;
  }
  return residue(cofactor, prime);
}

interface Pivot {
  readonly row: number;
  readonly column: number;
  readonly inverse: number;
}

/** Sparse LU factors modulo a prime. Sums are reduced only at their end, so order · prime² / 4 must be below 2⁵². */
export class ModularLu {
  private readonly prime: number;
  private readonly pivots: readonly Pivot[];
  /** For each row, the multiples of earlier pivot rows that were taken from it, by step. */
  private readonly lower: PackedRows;
  /** Each row as it stood when it became the pivot row, without the pivot. */
  private readonly upper: PackedRows;
  private readonly forward: Float64Array;

  private constructor(prime: number, pivots: Pivot[], lower: ResidueRow[], upper: ResidueRow[]) {
    this.prime = prime;
    this.pivots = pivots;
    this.lower = new PackedRows(lower);
    this.upper = new PackedRows(upper);
    this.forward = new Float64Array(pivots.length);
  }

  /**
   * Overwrites `rows`. Any nonzero pivot is as accurate as another, so the choice is for sparsity alone: the
   * shortest row, and its shortest column. Undefined if the matrix is singular modulo the prime, or on interruption.
   */
  static factorise(rows: ResidueRow[], prime: number, interrupted: Poll): ModularLu | undefined {
    const active = new ActiveRows(rows, prime);
    const lower = rows.map((): ResidueRow => ({ index: [], values: [] }));
    const pivots: Pivot[] = [];
    for (let step = 0; step < rows.length; step++) {
      const pivot = step % 32 === 31 && interrupted(active.takeWork()) ? undefined : active.takePivot();
      if (!pivot) return undefined;
      pivots.push(pivot);
      for (const i of active.rowsOfColumn[pivot.column]) {
        if (active.taken[i]) continue;
        lower[i].index.push(step);
        lower[i].values.push(active.eliminate(i, pivot));
      }
    }
    return new ModularLu(prime, pivots, lower, rows);
  }

  get entries(): number {
    return this.lower.entries + this.upper.entries;
  }

  solve(rightSide: Float64Array, x: Float64Array): void {
    const { prime, pivots, lower, upper, forward } = this;
    for (let step = 0; step < pivots.length; step++) {
      const { row } = pivots[step];
      forward[step] = residue(residue(rightSide[row], prime) - lower.dot(row, forward), prime);
    }
    for (let step = pivots.length - 1; step >= 0; step--) {
      const pivot = pivots[step];
      x[pivot.column] = residue(
        residue(forward[step] - upper.dot(pivot.row, x), prime) * pivot.inverse,
        prime,
      );
    }
  }
}

/**
 * For each row of a square matrix, its column in a largest submatrix that is regular modulo the prime, or −1.
 * Overwrites `rows`. Undefined on interruption.
 */
export function regularSubmatrix(
  rows: ResidueRow[],
  prime: number,
  interrupted: Poll,
): Int32Array | undefined {
  const active = new ActiveRows(rows, prime);
  const columnOfRow = new Int32Array(rows.length).fill(-1);
  for (let step = 0; step < rows.length; step++) {
    if (step % 32 === 31 && interrupted(active.takeWork())) return undefined;
    const pivot = active.takePivot();
    if (!pivot) continue;
    columnOfRow[pivot.row] = pivot.column;
    for (const i of active.rowsOfColumn[pivot.column]) if (!active.taken[i]) active.eliminate(i, pivot);
  }
  return columnOfRow;
}

/** The part of the matrix that is still to be eliminated. */
class ActiveRows {
  readonly rowsOfColumn: number[][];
  readonly taken: Uint8Array;
  private readonly rows: ResidueRow[];
  private readonly prime: number;
  private readonly columnLength: Int32Array;
  /** Rows by length. A row is filed again whenever it changes, and its stale entries are skipped. */
  private readonly byLength: number[][];
  private shortest = 0;
  private work = 0;
  /** Scratch: one more than a column's position in the row at hand, else 0. */
  private readonly slot: Int32Array;

  constructor(rows: ResidueRow[], prime: number) {
    this.rows = rows;
    this.prime = prime;
    this.taken = new Uint8Array(rows.length);
    this.slot = new Int32Array(rows.length);
    this.columnLength = new Int32Array(rows.length);
    this.rowsOfColumn = rows.map(() => []);
    this.byLength = [[], ...rows.map(() => [])];
    rows.forEach(({ index }, i) => {
      for (let k = 0; k < index.length; k++)
        this.columnLength[index[k]] = this.rowsOfColumn[index[k]].push(i);
      this.byLength[index.length].push(i);
    });
  }

  /** Since it was last taken. */
  takeWork(): number {
    const { work } = this;
    this.work = 0;
    return work;
  }

  takePivot(): Pivot | undefined {
    const row = this.takeShortestRow();
    const { index, values } = this.rows[row];
    const { columnLength } = this;
    let best = -1;
    for (let k = 0; k < index.length; k++) {
      columnLength[index[k]]--;
      if (values[k] !== 0 && (best < 0 || columnLength[index[k]] < columnLength[index[best]])) best = k;
    }
    if (best < 0) return undefined;
    const column = index[best];
    return { row, column, inverse: inverse(removeEntry(this.rows[row], best), this.prime) };
  }

  /** Clears the pivot's column from row i, and returns the multiple of the pivot row that did it. */
  eliminate(i: number, pivot: Pivot): number {
    const { prime, slot } = this;
    const { index, values } = this.rows[i];
    const source = this.rows[pivot.row];
    this.work += 80 + 3 * index.length + 4 * source.index.length;
    const factor = residue(removeEntry(this.rows[i], index.indexOf(pivot.column)) * pivot.inverse, prime);
    for (let k = 0; k < index.length; k++) slot[index[k]] = k + 1;
    for (let k = 0; k < source.index.length; k++) {
      const j = source.index[k];
      if (slot[j] > 0) {
        values[slot[j] - 1] = residue(values[slot[j] - 1] - factor * source.values[k], prime);
      } else {
        index.push(j);
        values.push(residue(-factor * source.values[k], prime));
        this.rowsOfColumn[j].push(i);
        this.columnLength[j]++;
      }
    }
    for (let k = 0; k < index.length; k++) slot[index[k]] = 0;
    this.byLength[index.length].push(i);
    this.shortest = Math.min(this.shortest, index.length);
    return factor;
  }

  private takeShortestRow(): number {
    for (;;) {
      const row = this.byLength[this.shortest].pop();
      if (row === undefined) this.shortest++;
      else if (!this.taken[row] && this.rows[row].index.length === this.shortest) {
        this.taken[row] = 1;
        return row;
      }
    }
  }
}

function removeEntry({ index, values }: ResidueRow, k: number): number {
  const value = values[k];
  index[k] = index[index.length - 1];
  values[k] = values[values.length - 1];
  index.pop();
  values.pop();
  return value;
}
