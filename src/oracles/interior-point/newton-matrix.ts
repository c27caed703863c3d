import { SparseCholesky } from "../../linalg/cholesky-sparse.ts";
import { matrixOfRows, rowOf, type SparseMatrix } from "../../model/sparse.ts";
import type { LowRankMatrix } from "../cones/cone.ts";
import type { ConicProgram } from "../conic/program.ts";
import { SchurBlock } from "./schur-block.ts";

/** A larger cone's block is a diagonal with a few extra rows, in place of a dense square. */
const LARGEST_DENSE_CONE = 4;
/** Added to the diagonal before factorising. Refinement takes its effect out again. */
const REGULARISATION = 1e-9;
/** A row with a slack has a diagonal entry of its own, which may be tiny and still matter. */
const SLACK_REGULARISATION = 1e-13;
/** So has a variable of a semidefinite cone, where the optimum may lie very far out. */
const SCHUR_REGULARISATION = 1e-17;
/** The least size of a pivot whose sign had to be put right. */
const SUBSTITUTE_PIVOT = 1e-7;
const BOOST_STEP = 30;
const MOST_BOOST = 1e4;
/** Refinement has diverged when a round multiplies the error by this, unless the error stays tolerable. */
const DIVERGENCE = 3;
const TOLERABLE = 1e-8;
const MOST_REFINEMENTS = 8;
const ACCURACY = 1e-12;

/**
 * The quasi-definite matrix [Q + D, Aᵀ; A, −H], whose pattern and order of pivots serve every node. An extra row c
 * with the diagonal entry ±1 stands for ±ccᵀ in H. Unknowns are in the order: variables, extra rows with +1, rows,
 * extra rows with −1. The rows of a semidefinite cone have no unknowns: its Schur complement is added to Q.
 */
export class NewtonMatrix {
  /** For each entry of the stack: D at a variable, −H at a linear row. Where it is infinite, the unknown is zero. */
  readonly diagonal: Float64Array;
  work = 0;

  /** Multiplies the regularisation. */
  private boost = 1;
  private readonly variables: number;
  private readonly positives: number;
  private readonly matrix: SparseMatrix;
  private readonly factors: SparseCholesky;
  /** For each cone, the places of its entries among the matrix's values, each with its mirror. */
  private readonly places: Int32Array[];
  /** The entries of the stack that have an unknown, and the unknown of each entry or −1. */
  private readonly entries: Int32Array;
  private readonly unknowns: Int32Array;
  /** The values in the variables' lines, before any Schur complement is added. */
  private readonly plain: Float64Array;
  private readonly regularisation: Float64Array;
  private readonly shift: Float64Array;
  private readonly given: Float64Array;
  private readonly solution: Float64Array;
  private readonly step: Float64Array;

  constructor(
    private readonly program: ConicProgram,
    blocks: readonly (LowRankMatrix | SchurBlock)[],
  ) {
    const { hessian, matrix, starts } = program;
    const n = matrix.columns;
    const signs = blocks.flatMap((block) =>
      !(block instanceof SchurBlock) && block.diagonal.length > LARGEST_DENSE_CONE ? block.signs : [],
    );
    this.variables = n;
    this.positives = n + signs.filter((sign) => sign > 0).length;
    this.unknowns = new Int32Array(n + matrix.rows);
    for (const [c, block] of blocks.entries())
      if (block instanceof SchurBlock) this.unknowns.fill(-1, starts[c], starts[c + 1]);
    this.entries = Int32Array.from(this.unknowns.keys()).filter((e) => this.unknowns[e] === 0);
    for (const [k, e] of this.entries.entries()) this.unknowns[e] = e < n ? e : k - n + this.positives;
    const order = this.entries.length + signs.length;
    const lines = Array.from({ length: order }, (_, j) => {
      const { index, values } = j < n ? rowOf(hessian, j) : { index: [], values: [] };
      return { index: [...index], values: [...values] };
    });
    const join = (i: number, j: number, value: number) =>
      [
        [i, j],
        [j, i],
      ].map(([line, other]) => {
        lines[line].index.push(other);
        return [line, lines[line].values.push(value) - 1];
      });
    for (let i = 0; i < matrix.rows; i++)
      for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
        if (this.unknowns[n + i] >= 0) join(this.unknowns[n + i], matrix.index[k], matrix.values[k]);

    this.shift = new Float64Array(order);
    const next = { 1: n, [-1]: this.positives + this.entries.length - n };
    const joined = blocks.map((block, c) => {
      if (block instanceof SchurBlock) return [];
      const rows = Array.from(block.diagonal, (_, k) => this.unknowns[starts[c] + k]);
      if (rows.length <= LARGEST_DENSE_CONE)
        return rows.flatMap((row, i) => rows.slice(0, i).flatMap((other) => join(row, other, 1)));
      return block.signs.flatMap((sign) => {
        const extra = next[sign]++;
        this.shift[extra] = sign;
        return rows.flatMap((row) => join(row, extra, 1));
      });
    });
    const eliminated = blocks.filter((block) => block instanceof SchurBlock);
    this.regularisation = new Float64Array(n).fill(REGULARISATION);
    for (const { variables } of eliminated) {
      addSquare(lines, variables, n);
      for (const j of variables) this.regularisation[j] = SCHUR_REGULARISATION;
    }
    this.factors = new SparseCholesky(matrixOfRows(lines, order));
    this.matrix = this.factors.moveMatrix().matrix;
    this.places = blocks.map((block, c) =>
      block instanceof SchurBlock
        ? placesOfSquare(this.matrix, block.variables)
        : Int32Array.from(joined[c], ([line, k]) => this.matrix.start[line] + k),
    );
    this.plain = this.matrix.values.slice(0, eliminated.length > 0 ? this.matrix.start[n] : 0);
    this.diagonal = new Float64Array(n + matrix.rows);
    [this.given, this.solution, this.step] = [0, 1, 2].map(() => new Float64Array(order));
    this.work += 100 * order + 20 * this.matrix.values.length + 10 * this.factors.entries;
  }

  /** Without a block, the cone's rows are left to `diagonal`. */
  setCone(c: number, block: LowRankMatrix | undefined): void {
    const { values } = this.matrix;
    const places = this.places[c];
    if (!block) {
      for (const place of places) values[place] = 0;
      return;
    }
    const { diagonal, columns, signs } = block;
    const first = this.program.starts[c];
    let next = 0;
    if (diagonal.length > LARGEST_DENSE_CONE) {
      for (let k = 0; k < diagonal.length; k++) this.diagonal[first + k] = -diagonal[k];
      for (const column of columns)
        for (let k = 0; k < column.length; k++, next += 2)
          values[places[next]] = values[places[next + 1]] = column[k];
      return;
    }
    for (let i = 0; i < diagonal.length; i++) {
      for (let j = 0; j <= i; j++) {
        let entry = 0;
        for (let k = 0; k < columns.length; k++) entry -= signs[k] * columns[k][i] * columns[k][j];
        if (j === i) this.diagonal[first + i] = entry - diagonal[i];
        else {
          values[places[next]] = values[places[next + 1]] = entry;
          next += 2;
        }
      }
    }
  }

  /** Starts the sum of Schur complements anew. It comes before `setCone`. */
  clearComplements(): void {
    this.matrix.values.set(this.plain);
  }

  addComplement(c: number, block: SchurBlock): void {
    block.addTo(this.matrix.values, this.places[c]);
  }

  /** Starts again from the least regularisation. */
  relax(): void {
    this.boost = 1;
  }

  factorise(): void {
    const { diagonal, shift, step, positives, factors, boost } = this;
    const { entries, unknowns } = this;
    for (const e of entries) shift[unknowns[e]] = diagonal[e];
    step.set(shift);
    for (const e of entries) {
      if (e < this.variables) step[e] += boost * this.regularisation[e];
      else step[unknowns[e]] -= diagonal[e] === 0 ? REGULARISATION : boost * SLACK_REGULARISATION;
    }
    factors.factorQuasiDefinite(step, positives, SUBSTITUTE_PIVOT);
    this.work +=
      0.45 * factors.operations + 3 * factors.entries + 5 * this.matrix.values.length + 20 * shift.length;
  }

  /** Overwrites a right side, with one entry for each of the stack, by the solution. */
  solve(vector: Float64Array): void {
    const { given, solution, entries, unknowns } = this;
    for (let k = 0; k < entries.length; k++) given[unknowns[entries[k]]] = vector[entries[k]];
    while (!this.solveRefined() && this.boost < MOST_BOOST) {
      this.boost *= BOOST_STEP;
      this.factorise();
    }
    for (let k = 0; k < entries.length; k++) vector[entries[k]] = solution[unknowns[entries[k]]];
  }

  /** False if refinement diverges, as it does when tiny pivots have ruined the factors. */
  private solveRefined(): boolean {
    const { given, solution, step, factors } = this;
    solution.set(given);
    factors.solve(solution);
    let size = 0;
    for (let k = 0; k < given.length; k++) size = Math.max(size, Math.abs(given[k]));
    let error = this.residual();
    for (let round = 0; round < MOST_REFINEMENTS && error > ACCURACY * size; round++) {
      factors.solve(step);
      for (let k = 0; k < step.length; k++) solution[k] += step[k];
      const before = error;
      error = this.residual();
      if (!(error < 0.3 * before)) return error < DIVERGENCE * before || error < TOLERABLE * size;
    }
    return true;
  }

  /** Leaves the residual in `step`, and returns its largest entry. */
  private residual(): number {
    const { given, solution, step, shift } = this;
    const { start, index, values } = this.matrix;
    let largest = 0;
    for (let i = 0; i < step.length; i++) {
      let rest = 0;
      if (Number.isFinite(shift[i])) {
        rest = given[i] - shift[i] * solution[i];
        for (let k = start[i]; k < start[i + 1]; k++) rest -= values[k] * solution[index[k]];
      }
      step[i] = rest;
      largest = Math.max(largest, Math.abs(rest));
    }
    this.work += this.factors.entries + values.length + 12 * step.length;
    return largest;
  }
}

/** Gives each pair of these variables an entry, unless it has one. */
function addSquare(
  lines: { index: number[]; values: number[] }[],
  variables: Int32Array,
  columns: number,
): void {
  const lastLine = new Int32Array(columns).fill(-1);
  for (const i of variables) {
    const { index, values } = lines[i];
    for (const j of index) if (j < columns) lastLine[j] = i;
    for (const j of variables) {
      if (lastLine[j] === i) continue;
      index.push(j);
      values.push(0);
    }
  }
}

/** Both the variables and each line of the matrix are ascending. */
function placesOfSquare({ start, index }: SparseMatrix, variables: Int32Array): Int32Array {
  const places = new Int32Array(variables.length ** 2);
  for (let a = 0; a < variables.length; a++)
    for (let b = 0, k = start[variables[a]]; b < variables.length; k++)
      if (index[k] === variables[b]) places[a * variables.length + b++] = k;
  return places;
}
