import { EntryBuffer, ListPool } from "../../../linalg/assembly/growing";
import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, Doubles, doubles, Integers, integers } from "../../../linalg/assembly/vector";
import { BasisElimination } from "./basis-elimination";
import { FactorLimit } from "./limit";
import { MARKED, TriangularSolves } from "./triangular-solves";

/** The work of each entry that a solve touches. */
const ENTRY_WORK = 1.5;

/**
 * Solves with a basis B of [A −I], and follows its changes by Forrest and Tomlin's update.
 *
 * An update deletes nothing. The new column takes a new step, and the old step's inverse pivot becomes zero, which
 * drops whatever a solve sends there. So the last update can always be undone.
 */
export class BasisLu extends TriangularSolves {
  private elimination: BasisElimination | null = null;
  /** For each update: the combination of U's rows that replaces the old step's row, and that step with its pivot. */
  private readonly etas: EntryBuffer = new EntryBuffer();
  private readonly etaStart: Integers;
  private readonly oldStep: Integers;
  private readonly oldInversePivot: Doubles;

  constructor(variables: i32, rowCapacity: i32, mostUpdates: i32) {
    super(variables, rowCapacity, mostUpdates);
    this.etaStart = integers(mostUpdates + 1);
    this.oldStep = integers(mostUpdates);
    this.oldInversePivot = doubles(mostUpdates);
  }

  /** As `BasisElimination.run`. */
  factorise(columns: ListPool, rows: i32, basic: Bytes, limit: FactorLimit): bool {
    let order = 0;
    for (let j = 0; j < this.variables; j++) order += basic[j];
    let elimination = this.elimination;
    if (!elimination || elimination.order < order)
      elimination = new BasisElimination(this, order > this.rowCapacity ? 2 * order : this.rowCapacity);
    this.elimination = elimination;
    elimination.work = 0;
    const intact = elimination.run(columns, rows, basic, limit);
    this.work += elimination.work;
    this.updates = 0;
    this.updateWork = 0;
    this.etas.count = 0;
    return intact;
  }

  /** Lists the entries of the first solution that exceed `floor`. With `mayEnter`, its right side is minus a column. */
  solve(floor: f64, mayEnter: bool): void {
    const touched = this.solveLower(floor);
    this.applyEtas(floor);
    if (mayEnter) this.keepSpike(floor);
    this.work += ENTRY_WORK * (touched + this.solveUpper(floor)) + 0.1 * this.steps + 40;
  }

  /** Lists the entries that exceed `floor`. */
  solveTransposed(floor: f64): void {
    const touched = this.solveUpperTransposed(floor) + this.applyEtasTransposed(floor);
    this.work += ENTRY_WORK * (touched + this.solveLowerTransposed(floor)) + 0.1 * this.steps + 40;
  }

  /** Replaces p, whose row of B⁻¹ was the last solved for, by q, whose column was. `rate` is that solution's entry at p. */
  replace(p: i32, q: i32, rate: f64): void {
    const old = this.stepOfIndex[p];
    const step = this.rowCapacity + this.updates;
    const inversePivot = this.inversePivot[old];
    const etas = this.etas;
    const inverseRow = this.inverseRow;
    const spike = this.spike;
    const upperColumns = this.upperColumns;
    etas.reserve(inverseRow.count);
    const scale = 1 / inversePivot;
    for (let k = 0; k < inverseRow.count; k++) {
      etas.index[etas.count + k] = inverseRow.index[k];
      etas.values[etas.count + k] = inverseRow.values[k] * scale;
    }
    etas.count += inverseRow.count;
    upperColumns.open(step, spike.count);
    let next = upperColumns.start[step];
    for (let k = 0; k < spike.count; k++) {
      if (spike.index[k] === old) continue;
      upperColumns.index[next] = spike.index[k];
      upperColumns.values[next++] = spike.values[k];
      this.upperRows.append(spike.index[k], step, spike.values[k]);
    }
    upperColumns.length[step] = next - upperColumns.start[step];
    this.oldStep[this.updates] = old;
    this.oldInversePivot[this.updates] = inversePivot;
    this.etaStart[++this.updates] = etas.count;
    this.inversePivot[old] = 0;
    this.inversePivot[step] = -inversePivot / rate;
    this.stepOfIndex[q] = step;
    this.indexOfStep[step] = q;
    this.work += 2 * inverseRow.count + 8 * spike.count + 30;
  }

  /** Takes back the last update, which must be later than the last change of rows. */
  undo(): void {
    const update = --this.updates;
    const step = this.rowCapacity + update;
    const old = this.oldStep[update];
    const upperColumns = this.upperColumns;
    const from = upperColumns.start[step];
    for (let k = from, end = k + upperColumns.length[step]; k < end; k++)
      this.upperRows.length[upperColumns.index[k]]--;
    this.work += 2 * upperColumns.length[step] + 10;
    upperColumns.count = from;
    this.etas.count = this.etaStart[update];
    this.inversePivot[old] = this.oldInversePivot[update];
    this.stepOfIndex[this.indexOfStep[old]] = old;
  }

  /** Takes row i of the matrix, as basic. Its column has no other entry, so it can be the first step. */
  addRow(matrix: Matrix, i: i32, basic: Bytes): void {
    const step = --this.first;
    this.setPivot(step, i, this.variables + i, -1);
    this.upperRows.open(step, matrix.lengthOf(i));
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      if (!basic[matrix.index[k]]) continue;
      const column = this.stepOfIndex[matrix.index[k]];
      this.upperRows.append(step, column, matrix.values[k]);
      this.upperColumns.append(column, step, matrix.values[k]);
    }
    this.work += 20 * matrix.lengthOf(i);
  }

  /**
   * Numbers the rows anew without the removed ones, which must be basic. They stay in the factors, where a basic row
   * has no effect on the others.
   */
  removeRows(removed: Bytes, rows: i32, basic: Bytes): void {
    const variables = this.variables;
    for (let i = 0, kept = 0; i < rows; i++) {
      const rowStep = this.stepOfRow[i];
      const step = this.stepOfIndex[variables + i];
      this.rowOfStep[rowStep] = removed[i] ? -1 : kept;
      if (basic[variables + i]) this.indexOfStep[step] = removed[i] ? -1 : variables + kept;
      if (removed[i]) continue;
      this.stepOfRow[kept] = rowStep;
      this.stepOfIndex[variables + kept++] = step;
    }
    this.work += 5 * rows;
  }

  private applyEtas(floor: f64): void {
    const vector = this.vector;
    const index = this.etas.index;
    const values = this.etas.values;
    const etaStart = this.etaStart;
    const oldStep = this.oldStep;
    const marks = this.marks;
    const limit = f64x2.splat(floor);
    const firstStep = this.rowCapacity;
    for (let update = 0, k = 0, updates = this.updates; update < updates; update++) {
      let sum = f64x2.splat(0);
      for (const end = etaStart[update + 1]; k < end; k++)
        sum = f64x2.add(sum, f64x2.mul(f64x2.splat(values[k]), vector.pair(2 * index[k])));
      const isKept = f64x2.gt(f64x2.abs(sum), limit);
      vector.setPair(2 * oldStep[update], f64x2.splat(0));
      vector.setPair(2 * (firstStep + update), v128.and(sum, isKept));
      marks[firstStep + update] = -i32(v128.any_true(isKept));
    }
    const work = this.etas.count + 6 * this.updates;
    this.work += work;
    this.updateWork += work;
  }

  private applyEtasTransposed(floor: f64): i32 {
    const vector = this.vector;
    const marks = this.marks;
    const index = this.etas.index;
    const values = this.etas.values;
    const etaStart = this.etaStart;
    const firstStep = this.rowCapacity;
    let touched = this.updates;
    for (let update = this.updates - 1; update >= 0; update--) {
      const value = vector[firstStep + update];
      vector[firstStep + update] = 0;
      marks[firstStep + update] = 0;
      if (!(abs(value) > floor)) continue;
      for (let k = etaStart[update], end = etaStart[update + 1]; k < end; k++) {
        vector[index[k]] += values[k] * value;
        marks[index[k]] = MARKED;
      }
      touched += 4 + etaStart[update + 1] - etaStart[update];
    }
    this.updateWork += touched;
    return touched;
  }
}
