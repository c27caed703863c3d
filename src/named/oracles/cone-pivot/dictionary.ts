import { addMultiple, scale } from "../../../linalg/vectors.ts";
import { type SparseMatrix, transpose } from "../../../model/sparse.ts";

/** A smaller entry of a column is never a pivot, and blocks no step. */
export const PIVOT_TOLERANCE = 1e-9;

/**
 * Some entries of a vector as a function of the others. The vector is the variables, then the activities of `rows`.
 * Each nonbasic entry has a column, which is the change of all the entries when it alone rises by one.
 */
export class Dictionary {
  readonly values: Float64Array;
  readonly nonbasic: Int32Array;
  readonly columns: Float64Array[];

  constructor(rows: SparseMatrix, x: Float64Array) {
    const { start, index, values } = transpose(rows);
    const n = rows.columns;
    this.values = new Float64Array(n + rows.rows);
    this.nonbasic = Int32Array.from(x.keys());
    this.columns = Array.from(x, (value, j) => {
      const column = new Float64Array(this.values.length);
      column[j] = 1;
      for (let k = start[j]; k < start[j + 1]; k++) column[n + index[k]] = values[k];
      addMultiple(this.values, value, column);
      return column;
    });
  }

  /** The nonbasic entry at `place` becomes basic, and `leaving` takes its column. */
  exchange(place: number, leaving: number): void {
    const pivotColumn = scale(this.columns[place], 1 / this.columns[place][leaving]);
    for (const column of this.columns) {
      if (column === pivotColumn || column[leaving] === 0) continue;
      addMultiple(column, -column[leaving], pivotColumn);
      column[leaving] = 0;
    }
    this.nonbasic[place] = leaving;
  }

  /** Makes an entry nonbasic, in place of the one that moves it most among those that `mayEnter`. */
  takeOut(leaving: number, mayEnter: (entry: number) => boolean): void {
    let [best, largest] = [-1, PIVOT_TOLERANCE];
    for (const [place, column] of this.columns.entries())
      if (Math.abs(column[leaving]) > largest && mayEnter(this.nonbasic[place]))
        [best, largest] = [place, Math.abs(column[leaving])];
    if (best >= 0) this.exchange(best, leaving);
  }
}
