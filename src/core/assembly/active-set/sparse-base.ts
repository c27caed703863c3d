import { addEntries, Matrix } from "../../../linalg/assembly/matrix";
import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, bytes, Doubles, Integers, integers } from "../../../linalg/assembly/vector";
import { SparseLu } from "../factor/sparse-lu";
import { Program } from "./program";
import { SparseResponse } from "./sparse-response";

/**
 * The tableau of one working set, applied through sparse factors. With M = [Q Aᵀ; A 0], M · (x, −y) gives the
 * variables' multipliers and the rows' values. The unknowns are the free variables' x and the fixed rows' y, so
 * the principal submatrix of M on those indices is what gets factorised.
 */
export class SparseBase {
  private readonly variables: i32;
  /** M. Each line has its nonzero entries at unknowns first, up to `split`. */
  private readonly system: Matrix;
  private readonly split: Integers;
  private readonly unknown: Bytes;
  private readonly factors: SparseLu;
  private readonly members: Integers;
  private ownWork: f64 = 0;

  constructor(program: Program) {
    this.variables = program.variables;
    this.system = saddlePointMatrix(program);
    this.split = integers(program.size);
    this.unknown = bytes(program.size);
    this.members = integers(program.size);
    this.factors = new SparseLu(program.size);
  }

  get work(): f64 {
    return this.ownWork + this.factors.work;
  }

  /** Factorises for `free`, moving any index that makes it singular to the other side. True if none did. */
  factorise(free: Bytes): bool {
    const unknown = this.unknown;
    const system = this.system;
    const members = this.members;
    const factors = this.factors;
    let intact = true;
    while (true) {
      let count = 0;
      for (let j = 0; j < system.rows; j++) {
        unknown[j] = j < this.variables ? free[j] : free[j] ^ 1;
        if (unknown[j] === 1) members[count++] = j;
      }
      this.splitLines();
      if (factors.factorise(members, count, system, this.split)) return intact;
      for (let k = 0; k < count; k++) if (factors.isDependent(members[k])) free[members[k]] ^= 1;
      intact = false;
    }
  }

  /** Adds one input to those of the next `finish`, with the same `out`. */
  addInput(j: i32, amount: f64, out: SparseVector): void {
    const factors = this.factors;
    const split = this.split;
    const start = this.system.start;
    const index = this.system.index;
    const values = this.system.values;
    if (this.unknown[j] === 1) factors.addToRightSide(j, j < this.variables ? -amount : amount);
    else {
      for (let k = start[j]; k < split[j]; k++) factors.addToRightSide(index[k], -amount * values[k]);
      out.addEntries(index, values, split[j], start[j + 1], amount);
    }
  }

  finish(floor: f64, out: SparseResponse): void {
    const split = this.split;
    const variables = this.variables;
    const start = this.system.start;
    const index = this.system.index;
    const values = this.system.values;
    this.factors.solve(floor);
    const solved = this.factors.solution.index;
    const solution = this.factors.solution.values;
    const count = this.factors.solution.count;
    let touched = 0;
    for (let k = 0; k < count; k++) touched += 3 + start[solved[k] + 1] - split[solved[k]];
    out.isDense = out.prefersDense(touched);
    this.ownWork += (out.isDense ? 2 : 3) * touched;
    if (out.isDense) {
      this.spreadUnlisted(out.entries);
      return;
    }
    for (let k = 0; k < count; k++) {
      const j = solved[k];
      out.sum.add(j, j < variables ? solution[k] : -solution[k]);
      out.sum.addEntries(index, values, split[j], start[j + 1], solution[k]);
    }
  }

  private spreadUnlisted(out: Doubles): void {
    const split = this.split;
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
      addEntries(index, values, split[j], start[j + 1], value, out);
    }
  }

  private splitLines(): void {
    const unknown = this.unknown;
    const split = this.split;
    const start = this.system.start;
    const index = this.system.index;
    const values = this.system.values;
    const rows = this.system.rows;
    for (let j = 0; j < rows; j++) {
      let next = start[j];
      for (let k = next, end = start[j + 1]; k < end; k++) {
        const i = index[k];
        const value = values[k];
        if (unknown[i] === 0 || value === 0) continue;
        index[k] = index[next];
        values[k] = values[next];
        index[next] = i;
        values[next++] = value;
      }
      split[j] = next;
    }
    this.ownWork += 10 * rows + 3 * this.system.entries;
  }
}

function saddlePointMatrix(program: Program): Matrix {
  const n = program.variables;
  const columns = program.matrix.transposed();
  const system = Matrix.withRoom(program.size, program.size, program.hessian.entries + 2 * columns.entries);
  for (let j = 0; j < program.size; j++) {
    system.start[j + 1] = system.start[j];
    if (j < n) {
      extendLine(system, j, program.hessian, j, 0);
      extendLine(system, j, columns, j, n);
    } else extendLine(system, j, program.matrix, j - n, 0);
  }
  return system;
}

/** Appends row i of a block, whose first column is `offset`, to the last line j of the system. */
function extendLine(system: Matrix, j: i32, block: Matrix, i: i32, offset: i32): void {
  for (let k = block.start[i]; k < block.start[i + 1]; k++) {
    const entry = system.start[j + 1]++;
    system.index[entry] = block.index[k] + offset;
    system.values[entry] = block.values[k];
  }
}
