import { addEntries } from "../../../linalg/assembly/matrix";
import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, Doubles, larger } from "../../../linalg/assembly/vector";
import { Program } from "../active-set/program";
import { Response } from "../active-set/response";
import { RowRemoval } from "../active-set/row-removal";
import { SparseResponse } from "../active-set/sparse-response";
import { DROP_TOLERANCE, Tableau } from "../active-set/tableau";
import { BasisLu } from "../factor/basis-lu";

/** Updates between factorisations: at least so many fit, and one more for every so many rows. */
const LEAST_CAPACITY = 150;
const ROWS_PER_UPDATE = 20;
const FEWEST_UPDATES = 15;
/** On the way to a given basis, a pivot must be this share of its column's largest entry. */
const PIVOT_SHARE = 1e-3;

function mostUpdates(rows: i32): i32 {
  return LEAST_CAPACITY + rows / ROWS_PER_UPDATE;
}

function factorsFor(program: Program, updates: i32): BasisLu {
  return new BasisLu(program.variables, program.rows + program.rows / 2 + 64, updates);
}

/**
 * The tableau of a linear program, through an LU of its basis. The free indices are the basic ones. A fixed index
 * moves only basic values, and a basic one only the others' multipliers, so each column takes one solve.
 */
export class Basis extends Tableau {
  factors: BasisLu;
  /** Set once the factors have contradicted themselves. */
  isInaccurate: bool = false;

  /** The indices whose column and row the factors last solved for, or −1. */
  private entering: i32 = -1;
  private leaving: i32 = -1;
  private factorisationWork: f64 = 0;
  private solveWork: f64 = 500;

  constructor(program: Program) {
    const size = program.size;
    const updates = mostUpdates(program.rows);
    super(program, 2 * updates, new SparseResponse(size, 0), new SparseResponse(size, 0));
    this.factors = factorsFor(program, updates);
  }

  override get full(): bool {
    return this.factors.updates === this.factors.mostUpdates;
  }

  /** The cost of updates grows steadily, so the mean cost of a solve is least once they have cost one rebuild. */
  get crowded(): bool {
    const factors = this.factors;
    if (this.full || this.isInaccurate) return true;
    return factors.updates >= FEWEST_UPDATES && factors.updateWork > this.factorisationWork;
  }

  /** Counted in indices, two to a pivot. A rebuild also pays back what the updates have cost. */
  get rebuildCost(): f64 {
    return max<f64>(2, (this.factorisationWork - this.factors.updateWork) / (2 * this.solveWork));
  }

  diagonal(): Doubles | null {
    return null;
  }

  rebuild(free: Bytes): void {
    this.free.copy(free, this.size);
    this.compact();
  }

  compact(): bool {
    const program = this.program;
    const intact = this.factors.factorise(program.columns, program.rows, this.free, program.factorLimit);
    const work = this.collectWork();
    // The method also recomputes its point after each factorisation.
    this.factorisationWork = work + 2 * program.matrix.entries + 8 * this.size + 2 * this.solveWork;
    this.factorisations++;
    this.emptyStack();
    this.isInaccurate = false;
    this.entering = this.leaving = -1;
    return intact;
  }

  column(j: i32, response: Response): void {
    const out = changetype<SparseResponse>(response);
    if (this.free[j] === 1) {
      this.solveRow(j);
      this.price(out, DROP_TOLERANCE);
    } else {
      out.clear();
      out.dualCount = 0;
      this.solveColumn(j);
      this.writeSolution(out);
    }
  }

  updateColumn(j: i32, column: Response): void {
    this.column(j, column);
  }

  respond(input: SparseVector, response: Response): void {
    const out = changetype<SparseResponse>(response);
    const factors = this.factors;
    let largest: f64 = 0;
    for (let k = 0; k < input.count; k++) {
      const j = input.index[k];
      if (this.free[j] === 0) continue;
      factors.addAtBasic(j, input.values[j]);
      largest = larger(largest, abs(input.values[j]));
    }
    if (largest > 0) {
      factors.solveTransposed(DROP_TOLERANCE * largest);
      this.leaving = -1;
      this.price(out, DROP_TOLERANCE * largest);
    } else {
      out.clear();
      out.dualCount = 0;
    }
    largest = 0;
    for (let k = 0; k < input.count; k++) {
      const j = input.index[k];
      if (this.free[j] === 1) continue;
      this.addColumn(j, input.values[j]);
      largest = larger(largest, abs(input.values[j]));
    }
    this.solveMoves(DROP_TOLERANCE * largest);
    this.writeSolution(out);
  }

  /** Adds a move of the fixed index j to the next solve. */
  addColumn(j: i32, amount: f64): void {
    const factors = this.factors;
    const columns = this.program.columns;
    if (j >= factors.variables) {
      factors.addAtRow(j - factors.variables, amount);
      return;
    }
    const index = columns.index;
    const values = columns.values;
    for (let k = columns.start[j], end = k + columns.length[j]; k < end; k++)
      factors.addAtRow(index[k], -amount * values[k]);
    this.work += 2 * columns.length[j];
  }

  /** Leaves in the factors how the basic values follow the moves that were added. */
  solveMoves(floor: f64): void {
    this.factors.solve(floor, false);
    this.collectWork();
  }

  /** Leaves in the factors how the basic values follow a unit move of q. */
  solveColumn(q: i32): void {
    this.addColumn(q, 1);
    this.factors.solve(DROP_TOLERANCE, true);
    this.entering = q;
    this.solveWork += 0.05 * (this.collectWork() - this.solveWork);
  }

  /** Leaves p's row of B⁻¹ in the factors. */
  solveRow(p: i32): void {
    this.factors.addAtBasic(p, 1);
    this.factors.solveTransposed(DROP_TOLERANCE);
    this.leaving = p;
    this.collectWork();
  }

  /** Writes how the fixed indices' multipliers follow the row multipliers that the factors hold. */
  price(out: SparseResponse, floor: f64): void {
    const matrix = this.program.matrix;
    const start = matrix.start;
    const variables = matrix.columns;
    const rows = this.factors.multipliers.index;
    const y = this.factors.multipliers.values;
    const count = this.factors.multipliers.count;
    const entries = out.entries;
    let touched = 0;
    for (let k = 0; k < count; k++) touched += 3 + matrix.lengthOf(rows[k]);
    out.clear();
    out.isDense = out.prefersDense(touched);
    for (let k = 0; k < count; k++) {
      const i = rows[k];
      if (out.isDense) {
        entries[variables + i] = y[k];
        addEntries(matrix.index, matrix.values, start[i], start[i + 1], -y[k], entries);
      } else {
        out.sum.add(variables + i, y[k]);
        out.sum.addEntries(matrix.index, matrix.values, start[i], start[i + 1], -y[k]);
      }
    }
    out.partition(this.free, floor);
    for (let k = 0; k < out.primalCount; k++) entries[out.primal[k]] = 0;
    out.primalCount = 0;
    this.work += (out.isDense ? 1.5 : 3) * touched + 3 * out.extent + 30;
  }

  /** No index has curvature. */
  pivot(_j: i32, _column: Response): void {
    unreachable();
  }

  exchange(p: i32, _: Response, q: i32, columnQ: Response): void {
    this.replace(p, q, columnQ.entries[p]);
  }

  /** Makes q basic in place of p, whose value moves by `rate` for each unit of q's. */
  replace(p: i32, q: i32, rate: f64): void {
    if (this.entering !== q) this.solveColumn(q);
    if (this.leaving !== p) this.solveRow(p);
    this.factors.replace(p, q, rate);
    this.collectWork();
    this.entering = this.leaving = -1;
    const term = this.depth;
    this.listTerm(term, p, term + 1);
    this.listTerm(term + 1, q, term);
    this.free[p] = 0;
    this.free[q] = 1;
    this.depth += 2;
  }

  protected pivotTo(target: Bytes): void {
    const pending = this.pending;
    const count = this.listDifferences(target);
    let left = count;
    for (let k = 0; k < count && !this.full; k++) {
      if (this.free[pending[k]] === 0 && target[pending[k]] === 1 && this.enter(pending[k], target))
        left -= 2;
    }
    if (left > 0) this.rebuild(target);
  }

  /** Factorises afresh only if the factors have no steps left for them. */
  override addRows(): void {
    const program = this.program;
    const first = this.size - program.variables;
    super.addRows();
    const fits = program.rows - first <= this.factors.first;
    if (program.rows > this.factors.rowCapacity) this.factors = factorsFor(program, this.factors.mostUpdates);
    if (this.factorisations === 0) return;
    if (fits) for (let i = first; i < program.rows; i++) this.factors.addRow(program.matrix, i, this.free);
    else this.compact();
    this.keepUpdates();
  }

  protected dropRows(removal: RowRemoval): void {
    this.factors.removeRows(removal.flags, this.program.rows, this.free);
    this.keepUpdates();
  }

  protected growStorage(): void {
    this.first = new SparseResponse(this.program.room, 0);
    this.second = new SparseResponse(this.program.room, 0);
  }

  protected dropTerms(first: i32): void {
    for (let term = first; term < this.depth; term += 2) this.factors.undo();
    this.entering = this.leaving = -1;
  }

  /** Once the rows have changed, no earlier update can be taken back. */
  private keepUpdates(): void {
    this.leastDepth = this.depth;
    this.entering = this.leaving = -1;
    this.collectWork();
  }

  /** Makes q basic in place of an index that is not so in `target`. False if no such pivot is safe. */
  private enter(q: i32, target: Bytes): bool {
    const factors = this.factors;
    this.solveColumn(q);
    let p = -1;
    let rate: f64 = 0;
    let largest: f64 = 1e-2;
    for (let k = 0; k < factors.solvedCount; k++) {
      const entry = factors.solutions[2 * k];
      largest = larger(largest, abs(entry));
      if (target[factors.solved[k]] === 1 || abs(entry) <= abs(rate)) continue;
      p = factors.solved[k];
      rate = entry;
    }
    if (abs(rate) < PIVOT_SHARE * largest) return false;
    this.replace(p, q, rate);
    return true;
  }

  private writeSolution(out: SparseResponse): void {
    const solved = this.factors.solved;
    const solutions = this.factors.solutions;
    const count = this.factors.solvedCount;
    for (let k = 0; k < count; k++) out.sum.add(solved[k], solutions[2 * k]);
    out.primal.copy(solved, count);
    out.primalCount = count;
    this.work += 3 * count;
  }

  private collectWork(): f64 {
    const work = this.factors.work;
    this.factors.work = 0;
    this.work += work;
    return work;
  }
}
