import { SparseCholesky } from "../../linalg/cholesky-sparse.ts";
import { type SparseMatrix, transpose } from "../../model/sparse.ts";
import type { ConicProgram } from "../conic/program.ts";

/** A larger cone's H is a diagonal with a few extra lines. */
const LARGEST_SMALL_CONE = 4;
/** Work units in one multiplication of a factorisation. */
const FACTOR_WORK = 0.45;

type Structure = Pick<ConicProgram, "hessian" | "matrix" | "cones" | "starts">;

/** The variables of a semidefinite cone, the densest first. Row a of `terms` has the cone's entries of member a. */
export interface MatrixTerms {
  readonly members: Int32Array;
  readonly terms: SparseMatrix;
}

/**
 * The pattern of the quasi-definite matrix [Q + D, Aᵀ; A, −H], with an order of pivots that serves every node. It says
 * what a Newton system would cost, before that takes any memory. Its lines are the variables, the large cones'
 * positive columns, the rows, and those cones' negative columns. A small cone's rows are in the order of their
 * lengths, and each has the entries of those before it too. A semidefinite cone has no lines, and fills Q instead.
 */
export class NewtonPattern {
  readonly size: number;
  readonly positives: number;
  readonly entries: number;
  readonly factors: SparseCholesky;
  /** The line of each entry of the stack, and the entry of each line. Each is −1 where there is none. */
  readonly lineOf: Int32Array;
  readonly entryOf: Int32Array;
  /** For each cone: its first line, and its first positive and negative column's. */
  readonly coneLines: Int32Array;
  readonly matrices = new Map<number, MatrixTerms>();

  constructor(
    readonly program: Structure,
    interrupted?: () => boolean,
  ) {
    const { matrix, cones, starts } = program;
    const n = matrix.columns;
    const negatives = cones.map(({ kind, size }): number =>
      kind === "semidefinite" || size <= LARGEST_SMALL_CONE ? 0 : kind === "power" ? 2 : 1,
    );
    this.positives = n + negatives.filter((count) => count > 0).length;
    const rows = cones.reduce(
      (sum, { kind, size }) => sum - (kind === "semidefinite" ? size : 0),
      matrix.rows,
    );
    this.size = negatives.reduce((sum, count) => sum + count, this.positives + rows);
    const entryOf = new Int32Array(this.size).fill(-1);
    for (let e = 0; e < starts[0]; e++) entryOf[e < n ? e : e - n + this.positives] = e;
    this.coneLines = new Int32Array(3 * cones.length).fill(-1);
    const lengthOf = (e: number) => matrix.start[e - n + 1] - matrix.start[e - n];
    let [line, positive, negative] = [this.positives + starts[0] - n, n, this.positives + rows];
    for (let c = 0; c < cones.length; c++) {
      if (cones[c].kind === "semidefinite") {
        this.matrices.set(c, termsOf(matrix, starts[c] - n, starts[c + 1] - n));
        continue;
      }
      this.coneLines[3 * c] = line;
      for (let e = starts[c], first = line; e < starts[c + 1]; e++) {
        let place = line++;
        for (; negatives[c] === 0 && place > first && lengthOf(entryOf[place - 1]) > lengthOf(e); place--)
          entryOf[place] = entryOf[place - 1];
        entryOf[place] = e;
      }
      if (negatives[c] > 0) this.coneLines.set([positive++, negative], 3 * c + 1);
      negative += negatives[c];
    }
    this.entryOf = entryOf;
    this.lineOf = new Int32Array(n + matrix.rows).fill(-1);
    for (let i = 0; i < this.size; i++) if (entryOf[i] >= 0) this.lineOf[entryOf[i]] = i;
    const whole = withMirror(this.lowerTriangle(negatives));
    this.entries = whole.index.length;
    this.factors = new SparseCholesky(whole, interrupted);
  }

  get analysisWork(): number {
    return 100 * this.size + 20 * this.entries + 10 * this.factors.entries;
  }

  get factorisationWork(): number {
    return FACTOR_WORK * this.factors.operations + 3 * this.factors.entries + 5 * this.entries;
  }

  get solveWork(): number {
    return 1.5 * this.factors.entries + 10 * this.size;
  }

  private lowerTriangle(negatives: readonly number[]): Pick<SparseMatrix, "start" | "index"> {
    const { size, entryOf, coneLines } = this;
    const { hessian, matrix, cones, starts } = this.program;
    const n = matrix.columns;
    const coneTerms = matrix.start[matrix.rows] - matrix.start[starts[0] - n];
    let most = hessian.start[n] + matrix.start[matrix.rows] + 3 * (coneTerms + size);
    const neighbours = new Map<number, Int32Array[]>();
    for (const { members } of this.matrices.values()) {
      most += members.length * Math.ceil(members.length / 2 + 1);
      for (const j of members) if (!neighbours.get(j)?.push(members)) neighbours.set(j, [members]);
    }
    const start = new Int32Array(size + 1);
    const index = new Int32Array(Math.min(most, (size * (size + 1)) / 2));
    const lastLine = new Int32Array(size).fill(-1);
    let [line, count] = [0, 0];
    const add = (columns: Int32Array, from: number, to: number) => {
      let end = count;
      for (let k = from, i = line; k < to; k++) {
        const j = columns[k];
        if (j > i || lastLine[j] === i) continue;
        lastLine[j] = i;
        index[end++] = j;
      }
      count = end;
    };
    const addRow = (e: number) => add(matrix.index, matrix.start[e - n], matrix.start[e - n + 1]);
    for (; line < this.positives + starts[0] - n; start[++line] = count) {
      if (line >= this.positives) addRow(entryOf[line]);
      else if (line < n) add(hessian.index, hessian.start[line], hessian.start[line + 1]);
      const shared = neighbours.get(line);
      if (!shared) continue;
      for (const members of shared) add(members, 0, members.length);
      index.subarray(start[line], count).sort();
    }
    for (let c = 0; c < cones.length; c++) {
      const first = coneLines[3 * c];
      for (; first >= 0 && line < first + cones[c].size; start[++line] = count) {
        for (let i = negatives[c] > 0 ? line : first; i <= line; i++) addRow(entryOf[i]);
        if (negatives[c] > 0) index[count++] = coneLines[3 * c + 1];
      }
    }
    for (let c = 0; c < cones.length; c++)
      for (; line < coneLines[3 * c + 2] + negatives[c]; start[++line] = count)
        for (let k = 0; k < cones[c].size; k++) index[count++] = coneLines[3 * c] + k;
    return { start, index };
  }
}

/** Each line has its own entries first, and then the mirrored ones, ascending. The values are zeros. */
function withMirror(lower: Pick<SparseMatrix, "start" | "index">): SparseMatrix {
  const size = lower.start.length - 1;
  const start = new Int32Array(size + 1);
  for (let i = 0; i < size; i++) {
    start[i + 1] += lower.start[i + 1] - lower.start[i];
    for (let k = lower.start[i]; k < lower.start[i + 1]; k++)
      if (lower.index[k] < i) start[lower.index[k] + 1]++;
  }
  for (let i = 0; i < size; i++) start[i + 1] += start[i];
  const index = new Int32Array(start[size]);
  const next = start.slice();
  for (let i = 0; i < size; i++) {
    for (let k = lower.start[i]; k < lower.start[i + 1]; k++) {
      const j = lower.index[k];
      index[next[i]++] = j;
      if (j < i) index[next[j]++] = i;
    }
  }
  return { rows: size, columns: size, start, index, values: new Float64Array(index.length) };
}

function termsOf(matrix: SparseMatrix, from: number, to: number): MatrixTerms {
  const [first, end] = [matrix.start[from], matrix.start[to]];
  const counts = new Map<number, number>();
  for (let k = first; k < end; k++) counts.set(matrix.index[k], (counts.get(matrix.index[k]) ?? 0) + 1);
  const members = Int32Array.from(
    [...counts].sort((a, b) => b[1] - a[1] || a[0] - b[0]),
    ([j]) => j,
  );
  const places = new Map(Array.from(members, (j, place) => [j, place]));
  const terms = transpose({
    rows: to - from,
    columns: members.length,
    start: matrix.start.slice(from, to + 1).map((place) => place - first),
    index: matrix.index.slice(first, end).map((j) => places.get(j) ?? 0),
    values: matrix.values.subarray(first, end),
  });
  return { members, terms };
}
