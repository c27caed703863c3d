/** Compressed sparse rows: row i holds entries start[i] to start[i + 1] − 1, in ascending column order. */
export interface SparseMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly start: Int32Array;
  readonly index: Int32Array;
  readonly values: Float64Array;
}

/** One sparse row: the sum of values[k] · x[index[k]]. */
export interface SparseRow {
  readonly index: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/** The constraint lower ≤ row · x ≤ upper. */
export interface Constraint extends SparseRow {
  readonly lower: number;
  readonly upper: number;
}

export interface ColumnBounds {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export function emptyMatrix(rows: number, columns: number): SparseMatrix {
  return {
    rows,
    columns,
    start: new Int32Array(rows + 1),
    index: new Int32Array(),
    values: new Float64Array(),
  };
}

/** A view of row i that shares the matrix's storage. */
export function rowOf(matrix: SparseMatrix, i: number): { index: Int32Array; values: Float64Array } {
  const { start, index, values } = matrix;
  return { index: index.subarray(start[i], start[i + 1]), values: values.subarray(start[i], start[i + 1]) };
}

/** Rows `from` to `to` − 1, which share the matrix's storage. */
export function rowsBetween(
  { columns, start, index, values }: SparseMatrix,
  from: number,
  to: number,
): SparseMatrix {
  const [first, end] = [start[from], start[to]];
  const shifted = start.subarray(from, to + 1).map((place) => place - first);
  return {
    rows: to - from,
    columns,
    start: shifted,
    index: index.subarray(first, end),
    values: values.subarray(first, end),
  };
}

export function sparseDot({ index, values }: SparseRow, x: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < index.length; k++) sum += values[k] * x[index[k]];
  return sum;
}

/** The entry in row i and column j, by bisection. */
export function entryOf({ start, index, values }: SparseMatrix, i: number, j: number): number {
  let low = start[i];
  let high = start[i + 1] - 1;
  while (low <= high) {
    const middle = (low + high) >> 1;
    if (index[middle] === j) return values[middle];
    if (index[middle] < j) low = middle + 1;
    else high = middle - 1;
  }
  return 0;
}

/** Stacks rows whose entries may come in any order, without repeats. */
export function matrixOfRows(rows: readonly SparseRow[], columns: number): SparseMatrix {
  const start = new Int32Array(rows.length + 1);
  for (let i = 0; i < rows.length; i++) start[i + 1] = start[i] + rows[i].index.length;
  const index = new Int32Array(start[rows.length]);
  const values = new Float64Array(index.length);
  for (let i = 0; i < rows.length; i++) {
    index.set(rows[i].index, start[i]);
    values.set(rows[i].values, start[i]);
  }
  // Transposing sorts.
  return transpose(transpose({ rows: rows.length, columns, start, index, values }));
}

export function transpose(matrix: SparseMatrix): SparseMatrix {
  const entries = matrix.start[matrix.rows];
  const start = new Int32Array(matrix.columns + 1);
  for (let k = 0; k < entries; k++) start[matrix.index[k] + 1]++;
  for (let j = 0; j < matrix.columns; j++) start[j + 1] += start[j];
  const next = start.slice(0, matrix.columns);
  const index = new Int32Array(entries);
  const values = new Float64Array(entries);
  for (let i = 0; i < matrix.rows; i++) {
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      const place = next[matrix.index[k]]++;
      index[place] = i;
      values[place] = matrix.values[k];
    }
  }
  return { rows: matrix.columns, columns: matrix.rows, start, index, values };
}

/** The matrix with each entry's place as its value. A copy of it shows where each entry went. */
export function placesOf(matrix: SparseMatrix): SparseMatrix {
  return { ...matrix, values: matrix.values.map((_, k) => k) };
}

export function rowDot(matrix: SparseMatrix, i: number, x: Float64Array): number {
  const { index, values } = matrix;
  let sum = 0;
  for (let k = matrix.start[i], end = matrix.start[i + 1]; k < end; k++) sum += values[k] * x[index[k]];
  return sum;
}

/** The sum of the sizes of the terms of `rowDot`, to which its rounding is proportional. */
export function rowSize({ start, index, values }: SparseMatrix, i: number, x: Float64Array): number {
  let sum = 0;
  for (let k = start[i]; k < start[i + 1]; k++) sum += Math.abs(values[k] * x[index[k]]);
  return sum;
}

/** target += factor · row i */
export function addRow(matrix: SparseMatrix, i: number, factor: number, target: Float64Array): void {
  const { index, values } = matrix;
  for (let k = matrix.start[i], end = matrix.start[i + 1]; k < end; k++)
    target[index[k]] += factor * values[k];
}

export function withoutZeros(matrix: SparseMatrix): SparseMatrix {
  const start = new Int32Array(matrix.rows + 1);
  for (let i = 0; i < matrix.rows; i++) {
    start[i + 1] = start[i];
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) if (matrix.values[k] !== 0) start[i + 1]++;
  }
  const index = matrix.index.filter((_, k) => matrix.values[k] !== 0);
  return { ...matrix, start, index, values: matrix.values.filter((value) => value !== 0) };
}

export function diagonalOf(matrix: SparseMatrix): Float64Array {
  const diagonal = new Float64Array(matrix.rows);
  for (let i = 0; i < matrix.rows; i++) {
    for (let k = matrix.start[i]; k < matrix.start[i + 1] && matrix.index[k] <= i; k++) {
      if (matrix.index[k] === i) diagonal[i] = matrix.values[k];
    }
  }
  return diagonal;
}
