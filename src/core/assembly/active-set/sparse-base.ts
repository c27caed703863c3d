import { EntryBuffer, ListPool } from "../../../linalg/assembly/growing";
import { addEntries, Matrix } from "../../../linalg/assembly/matrix";
import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, bytes, Doubles, grown, Integers, integers } from "../../../linalg/assembly/vector";
import { SparseLu } from "../factor/sparse-lu";
import { Program } from "./program";
import { RowRemoval } from "./row-removal";
import { SparseResponse } from "./sparse-response";

/**
 * The tableau of one working set, applied through sparse factors. With M = [Q Aᵀ; A 0], M · (x, −y) gives the
 * variables' multipliers and the rows' values. The unknowns are the free variables' x and the fixed rows' y, so
 * the principal submatrix of M on those indices is what gets factorised.
 */
export class SparseBase {
  private readonly variables: i32;
  private room: i32;
  /** M. Each line has its nonzero entries at unknowns first, `leading` of them. */
  private readonly system: ListPool;
  private leading: Integers;
  /** The space that removed rows' lines have left in `system`. */
  private unused: i32 = 0;
  private unknown: Bytes;
  private readonly factors: SparseLu;
  /** What the factors are given: the unknowns, the lines, and where their leading parts end. */
  private members: Integers;
  private readonly lines: Matrix;
  private ends: Integers;
  private ownWork: f64 = 0;

  /** Up to `formerRows` rows that are gone may still be unknowns, with indices beyond the program's room. */
  constructor(
    private readonly program: Program,
    private readonly formerRows: i32,
  ) {
    const size = program.size;
    const system = saddlePointMatrix(program);
    this.variables = program.variables;
    this.room = size;
    this.system = system;
    this.lines = new Matrix(size, size, system.start, system.index, system.values);
    this.leading = integers(size);
    this.ends = integers(size);
    this.unknown = bytes(size);
    this.members = integers(size);
    this.factors = new SparseLu(size, formerRows);
  }

  get work(): f64 {
    return this.ownWork + this.factors.work;
  }

  /** Factorises for `free`, moving any index that makes it singular to the other side. True if none did. */
  factorise(free: Bytes): bool {
    const unknown = this.unknown;
    const lines = this.lines;
    const members = this.members;
    const factors = this.factors;
    lines.start = this.system.start;
    lines.index = this.system.index;
    lines.values = this.system.values;
    let intact = true;
    while (true) {
      let count = 0;
      for (let j = 0; j < this.program.size; j++) {
        unknown[j] = j < this.variables ? free[j] : free[j] ^ 1;
        if (unknown[j] === 1) members[count++] = j;
      }
      this.splitLines();
      if (factors.factorise(members, count, lines, this.ends, this.program.factorLimit)) return intact;
      for (let k = 0; k < count; k++) if (factors.isDependent(members[k])) free[members[k]] ^= 1;
      intact = false;
    }
  }

  /** Takes the last index, a new row that is free. */
  addRow(j: i32): void {
    const system = this.system;
    const matrix = this.program.matrix;
    const i = j - this.variables;
    system.open(j, matrix.lengthOf(i));
    extendLine(system, j, matrix, i);
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
      system.append(matrix.index[k], j, matrix.values[k]);
    this.splitLine(j);
  }

  /** `target` is that of the removal, but for the rows that go and remain unknowns. */
  removeRows(removal: RowRemoval, target: Integers): void {
    const system = this.system;
    for (let k = 0; k < removal.touched.count; k++)
      this.renumberLine(removal.touched.index[k], removal, target);
    for (let j = removal.first; j < removal.oldSize; j++) {
      if (removal.goes(j)) this.unused += system.room[j];
      if (this.unknown[j] === 1 && target[j] >= 0) this.factors.renumber(j, target[j]);
    }
    removal.apply(system.start);
    removal.apply(system.length);
    removal.apply(system.room);
    removal.apply(this.leading);
    removal.apply(this.unknown);
    if (2 * this.unused < system.count + removal.size) return;
    system.pack(removal.size);
    this.unused = 0;
  }

  /** Follows the program's room. The former rows stay beyond it, here and in `inputs`. */
  grow(size: i32, inputs: EntryBuffer): void {
    const room = this.program.room;
    shiftIndices(this.system, this.room, room);
    shiftIndices(inputs, this.room, room);
    this.room = room;
    this.system.growLists(size, room);
    this.leading = grown(this.leading, size, room);
    this.unknown = grown(this.unknown, size, room);
    this.members = integers(room);
    this.ends = integers(room);
    this.factors.grow(room, this.formerRows);
  }

  /** Adds one input to those of the next `finish`, with the same `out`. */
  addInput(j: i32, amount: f64, out: SparseVector): void {
    const factors = this.factors;
    if (j >= this.room || this.unknown[j] === 1) {
      factors.addToRightSide(j, j < this.variables ? -amount : amount);
      return;
    }
    const index = this.system.index;
    const values = this.system.values;
    const start = this.system.start[j];
    const split = start + this.leading[j];
    for (let k = start; k < split; k++) factors.addToRightSide(index[k], -amount * values[k]);
    out.addEntries(index, values, split, start + this.system.length[j], amount);
  }

  finish(floor: f64, out: SparseResponse): void {
    const leading = this.leading;
    const length = this.system.length;
    const variables = this.variables;
    const start = this.system.start;
    const index = this.system.index;
    const values = this.system.values;
    this.factors.solve(floor);
    const solved = this.factors.solution.index;
    const solution = this.factors.solution.values;
    const count = this.factors.solution.count;
    let touched = 0;
    for (let k = 0; k < count; k++) touched += 3 + length[solved[k]] - leading[solved[k]];
    out.isDense = out.prefersDense(touched);
    this.ownWork += (out.isDense ? 2 : 3) * touched;
    if (out.isDense) {
      this.spreadUnlisted(out.entries);
      return;
    }
    for (let k = 0; k < count; k++) {
      const j = solved[k];
      out.sum.add(j, j < variables ? solution[k] : -solution[k]);
      out.sum.addEntries(index, values, start[j] + leading[j], start[j] + length[j], solution[k]);
    }
  }

  private spreadUnlisted(out: Doubles): void {
    const leading = this.leading;
    const length = this.system.length;
    const variables = this.variables;
    const start = this.system.start;
    const index = this.system.index;
    const values = this.system.values;
    const solved = this.factors.solution.index;
    const solution = this.factors.solution.values;
    const count = this.factors.solution.count;
    for (let k = 0; k < count; k++) {
      const j = solved[k];
      const value = solution[k];
      out[j] += j < variables ? value : -value;
      addEntries(index, values, start[j] + leading[j], start[j] + length[j], value, out);
    }
  }

  private splitLines(): void {
    for (let j = 0; j < this.program.size; j++) this.splitLine(j);
    this.ownWork +=
      10 * this.program.size + 3 * (this.program.hessian.entries + 2 * this.program.matrix.entries);
  }

  /** Drops the entries of former rows too. */
  private splitLine(j: i32): void {
    const unknown = this.unknown;
    const room = this.room;
    const index = this.system.index;
    const values = this.system.values;
    const start = this.system.start[j];
    let end = start + this.system.length[j];
    let next = start;
    for (let k = start; k < end; k++) {
      const i = index[k];
      const value = values[k];
      if (i >= room) {
        index[k] = index[--end];
        values[k--] = values[end];
      } else if (unknown[i] === 1 && value !== 0) {
        index[k] = index[next];
        values[k] = values[next];
        index[next] = i;
        values[next++] = value;
      }
    }
    this.system.length[j] = end - start;
    this.leading[j] = next - start;
    this.ends[j] = next;
  }

  private renumberLine(j: i32, removal: RowRemoval, target: Integers): void {
    const index = this.system.index;
    const values = this.system.values;
    const start = this.system.start[j];
    const split = start + this.leading[j];
    let next = start;
    for (let k = start, end = start + this.system.length[j]; k < end; k++) {
      const i = index[k];
      const moves = i >= removal.first && i < removal.oldSize;
      // A former row takes inputs and gives no output.
      if (moves && (target[i] < 0 || (k >= split && removal.goes(i)))) {
        if (k < split) this.leading[j]--;
        continue;
      }
      index[next] = moves ? target[i] : i;
      values[next++] = values[k];
    }
    this.system.length[j] = next - start;
  }
}

function saddlePointMatrix(program: Program): ListPool {
  const n = program.variables;
  const columns = program.columns;
  const system = new ListPool(program.size);
  system.reserve(program.hessian.entries + 2 * program.matrix.entries);
  for (let j = 0; j < n; j++) {
    system.open(j, program.hessian.lengthOf(j) + columns.length[j]);
    extendLine(system, j, program.hessian, j);
    for (let k = columns.start[j], end = k + columns.length[j]; k < end; k++)
      system.append(j, n + columns.index[k], columns.values[k]);
  }
  for (let i = 0; i < program.rows; i++) {
    system.open(n + i, program.matrix.lengthOf(i));
    extendLine(system, n + i, program.matrix, i);
  }
  return system;
}

/** Appends row i of a block to line j of the system. */
function extendLine(system: ListPool, j: i32, block: Matrix, i: i32): void {
  for (let k = block.start[i]; k < block.start[i + 1]; k++) system.append(j, block.index[k], block.values[k]);
}

/** Moves the indices that begin at `from` so that they begin at `to`. */
function shiftIndices(entries: EntryBuffer, from: i32, to: i32): void {
  for (let k = 0; k < entries.count; k++) if (entries.index[k] >= from) entries.index[k] += to - from;
}
