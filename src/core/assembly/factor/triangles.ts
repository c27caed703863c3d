import { ListPool } from "../../../linalg/assembly/growing";
import { Doubles, doubles, Integers, integers } from "../../../linalg/assembly/vector";

/** Solves look at sixteen steps at a time. */
export function stepsFor(rowCapacity: i32, mostUpdates: i32): i32 {
  return (rowCapacity + mostUpdates + 15) & ~15;
}

/**
 * The factors L and U of a basis of [A −I], each by columns and by rows. Their indices are elimination steps. The
 * steps before `first` are kept for rows to come, and those from `rowCapacity` on for columns that replace others.
 */
export class Triangles {
  readonly steps: i32;
  first: i32 = 0;
  /** Only these steps have a column of L. */
  lowerFirst: i32 = 0;
  lowerEnd: i32 = 0;
  readonly stepOfRow: Integers;
  /** For the basic variables and rows, in the program's indices. */
  readonly stepOfIndex: Integers;
  /** Both are −1 at the steps of a row that has been removed. */
  readonly rowOfStep: Integers;
  readonly indexOfStep: Integers;
  /** Zero at a step whose column has been replaced. */
  readonly inversePivot: Doubles;
  readonly lowerColumns: ListPool;
  readonly lowerRows: ListPool;
  readonly upperColumns: ListPool;
  readonly upperRows: ListPool;

  constructor(
    readonly variables: i32,
    readonly rowCapacity: i32,
    readonly mostUpdates: i32,
  ) {
    const steps = stepsFor(rowCapacity, mostUpdates);
    this.steps = steps;
    this.stepOfRow = integers(rowCapacity);
    this.stepOfIndex = integers(variables + rowCapacity);
    this.rowOfStep = integers(steps);
    this.indexOfStep = integers(steps);
    this.inversePivot = doubles(steps);
    this.lowerColumns = new ListPool(steps);
    this.lowerRows = new ListPool(steps);
    this.upperColumns = new ListPool(steps);
    this.upperRows = new ListPool(steps);
  }

  @inline
  setPivot(step: i32, row: i32, index: i32, inversePivot: f64): void {
    this.stepOfRow[row] = step;
    this.rowOfStep[step] = row;
    this.stepOfIndex[index] = step;
    this.indexOfStep[step] = index;
    this.inversePivot[step] = inversePivot;
  }
}

/** Fills the empty lists `from` up to `to` of `target` with the transpose of those of `source`. */
export function transpose(source: ListPool, target: ListPool, from: i32, to: i32, spare: i32): void {
  const start = source.start;
  const length = source.length;
  const index = source.index;
  const values = source.values;
  const filled = target.length;
  for (let list = from; list < to; list++)
    for (let k = start[list], end = k + length[list]; k < end; k++) filled[index[k]]++;
  for (let list = from; list < to; list++) target.open(list, filled[list] + spare);
  const targetStart = target.start;
  const targetIndex = target.index;
  const targetValues = target.values;
  for (let list = from; list < to; list++) {
    for (let k = start[list], end = k + length[list]; k < end; k++) {
      const other = index[k];
      const place = targetStart[other] + filled[other];
      filled[other]++;
      targetIndex[place] = list;
      targetValues[place] = values[k];
    }
  }
}
