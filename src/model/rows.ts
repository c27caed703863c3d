import type { QuadraticProgram } from "./problem.ts";
import { type Constraint, matrixOfRows, rowOf, rowsBetween } from "./sparse.ts";

export function constraintsOf({ matrix, rowLower, rowUpper }: QuadraticProgram): Constraint[] {
  return Array.from(rowLower, (lower, i) => ({ ...rowOf(matrix, i), lower, upper: rowUpper[i] }));
}

export function isLimited({ lower, upper }: Constraint): boolean {
  return lower > -Infinity || upper < Infinity;
}

/** The program with these rows in place of its own. */
export function replaceRows<Program extends QuadraticProgram>(
  program: Program,
  rows: readonly Constraint[],
): Program {
  return {
    ...program,
    matrix: matrixOfRows(rows, program.cost.length),
    rowLower: Float64Array.from(rows, (row) => row.lower),
    rowUpper: Float64Array.from(rows, (row) => row.upper),
  };
}

export function withRows<Program extends QuadraticProgram>(
  program: Program,
  rows: readonly Constraint[],
): Program {
  return withRowsOf(program, replaceRows(program, rows));
}

export function withRowsOf<Program extends QuadraticProgram>(
  program: Program,
  added: Pick<QuadraticProgram, "matrix" | "rowLower" | "rowUpper">,
): Program {
  const { matrix, rowLower, rowUpper } = program;
  const start = added.matrix.start.subarray(1).map((place) => place + matrix.start[matrix.rows]);
  return {
    ...program,
    matrix: {
      rows: matrix.rows + added.matrix.rows,
      columns: program.cost.length,
      start: joined(Int32Array, matrix.start.subarray(0, matrix.rows + 1), start),
      index: joined(Int32Array, matrix.index.subarray(0, matrix.start[matrix.rows]), added.matrix.index),
      values: joined(Float64Array, matrix.values.subarray(0, matrix.start[matrix.rows]), added.matrix.values),
    },
    rowLower: joined(Float64Array, rowLower, added.rowLower),
    rowUpper: joined(Float64Array, rowUpper, added.rowUpper),
  };
}

function joined<Vector extends Int32Array | Float64Array>(
  Kind: new (length: number) => Vector,
  first: ArrayLike<number>,
  second: ArrayLike<number>,
): Vector {
  const both = new Kind(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** A view, which shares the program's storage. */
export function firstRows<Program extends QuadraticProgram>(program: Program, count: number): Program {
  const [rowLower, rowUpper] = [program.rowLower.subarray(0, count), program.rowUpper.subarray(0, count)];
  return { ...program, matrix: rowsBetween(program.matrix, 0, count), rowLower, rowUpper };
}

export function withoutRows<Program extends QuadraticProgram>(
  program: Program,
  removed: Uint8Array,
): Program {
  const { columns, start, index, values } = program.matrix;
  const isKept = (_: number, i: number) => removed[i] === 0;
  const [rowLower, rowUpper] = [program.rowLower.filter(isKept), program.rowUpper.filter(isKept)];
  const rows = rowLower.length;
  const kept = { start: new Int32Array(rows + 1), index: index.slice(), values: values.slice() };
  let [row, entries] = [0, 0];
  for (let i = 0; i < program.matrix.rows; i++) {
    if (removed[i] !== 0) continue;
    kept.index.copyWithin(entries, start[i], start[i + 1]);
    kept.values.copyWithin(entries, start[i], start[i + 1]);
    entries += start[i + 1] - start[i];
    kept.start[++row] = entries;
  }
  const matrix = {
    rows,
    columns,
    start: kept.start,
    index: kept.index.slice(0, entries),
    values: kept.values.slice(0, entries),
  };
  return { ...program, matrix, rowLower, rowUpper };
}
