import type { QuadraticProgram } from "../../model/problem.ts";
import { type Constraint, matrixOfRows } from "../../model/sparse.ts";
import { chooseRowUnits, type Scaling } from "../scaling.ts";

/**
 * An oracle's copy of a program, with its units. Rows are added and removed in place, at a cost in proportion to
 * those that move, so a `program` that was read earlier holds only up to the first row that has gone.
 */
export class ProgramCopy {
  program: QuadraticProgram;
  scaling: Scaling;
  /** Until its rows first change, the matrix is the caller's. */
  private ownsMatrix = false;

  constructor(source: QuadraticProgram, scaling: Scaling) {
    const { hessian, matrix, constant, cost, lower, upper, rowLower, rowUpper } = source;
    this.scaling = scaling;
    this.program = {
      hessian,
      matrix,
      constant,
      cost: cost.slice(),
      lower: lower.slice(),
      upper: upper.slice(),
      rowLower: rowLower.slice(),
      rowUpper: rowUpper.slice(),
    };
  }

  addRows(added: readonly Constraint[]): void {
    const { rows, columns, start, index, values } = this.ownMatrix();
    const block = matrixOfRows(added, columns);
    const matrix = {
      rows: rows + added.length,
      columns,
      start: resized(start, start.length + added.length),
      index: resized(index, start[rows] + block.index.length),
      values: resized(values, start[rows] + block.index.length),
    };
    const rowLower = resized(this.program.rowLower, matrix.rows);
    const rowUpper = resized(this.program.rowUpper, matrix.rows);
    const unit = resized(this.scaling.unit, columns + matrix.rows).fill(0, columns + rows);
    matrix.index.set(block.index, start[rows]);
    matrix.values.set(block.values, start[rows]);
    added.forEach(({ lower, upper }, k) => {
      matrix.start[rows + k + 1] = start[rows] + block.start[k + 1];
      rowLower[rows + k] = lower;
      rowUpper[rows + k] = upper;
    });
    chooseRowUnits(matrix, unit, rows);
    this.program = { ...this.program, matrix, rowLower, rowUpper };
    this.scaling = { ...this.scaling, unit };
  }

  removeRows(removed: Uint8Array): void {
    const { rows: oldRows, columns, start, index, values } = this.ownMatrix();
    const { rowLower, rowUpper } = this.program;
    const { unit } = this.scaling;
    let rows = 0;
    while (rows < oldRows && removed[rows] === 0) rows++;
    for (let i = rows, next = start[i]; i < oldRows; i++) {
      if (removed[i] !== 0) continue;
      for (let k = start[i], end = start[i + 1]; k < end; k++) {
        index[next] = index[k];
        values[next++] = values[k];
      }
      rowLower[rows] = rowLower[i];
      rowUpper[rows] = rowUpper[i];
      unit[columns + rows] = unit[columns + i];
      start[++rows] = next;
    }
    const matrix = {
      rows,
      columns,
      start: resized(start, rows + 1),
      index: resized(index, start[rows]),
      values: resized(values, start[rows]),
    };
    this.program = {
      ...this.program,
      matrix,
      rowLower: resized(rowLower, rows),
      rowUpper: resized(rowUpper, rows),
    };
    this.scaling = { ...this.scaling, unit: resized(unit, columns + rows) };
  }

  private ownMatrix(): QuadraticProgram["matrix"] {
    const { matrix } = this.program;
    if (this.ownsMatrix) return matrix;
    this.ownsMatrix = true;
    const { rows, start, index, values } = matrix;
    return { ...matrix, start: start.slice(0, rows + 1), index: index.slice(), values: values.slice() };
  }
}

/** For a vector that has its buffer to itself, and starts it. Entries beyond its length are arbitrary. */
export function resized<Vector extends Int32Array | Float64Array>(vector: Vector, length: number): Vector {
  const Kind = vector.constructor as new (buffer: ArrayBufferLike, offset: number, length: number) => Vector;
  const size = vector.BYTES_PER_ELEMENT;
  if (length === vector.length) return vector;
  if (length * size <= vector.buffer.byteLength) return new Kind(vector.buffer, 0, length);
  const longer = new Kind(new ArrayBuffer((length + (length >> 1) + 32) * size), 0, length);
  longer.set(vector);
  return longer;
}
