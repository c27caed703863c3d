import type { QuadraticProgram } from "../../../model/problem.ts";
import { rowOf, type SparseRow } from "../../../model/sparse.ts";
import { type ConeSystem, startsOf } from "../../../oracles/cones/cone.ts";

/** row · z + constant = 0, which stands for an entry among the program's rows and then its cones' entries. */
export interface LinkingRow extends SparseRow {
  readonly entry: number;
  readonly constant: number;
  /** The variable that takes up its value, or −1 for an equation. */
  readonly slack: number;
}

/**
 * A program as one whose variables each have bounds or lie in one cone, with equations between them. A cone takes the
 * program's variables as its own if its entries are separate ones without bounds. Else it gets copies.
 */
export class Lifting {
  /** xⱼ = slope · z[place] + shift */
  readonly variables: { place: number; slope: number; shift: number }[];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly starts: Int32Array;
  readonly links: LinkingRow[] = [];

  constructor(program: QuadraticProgram, { cones, matrix, offsets }: ConeSystem) {
    const { lower, upper, rowLower, rowUpper } = program;
    const first = startsOf(cones);
    const entryOf = new Map<number, number>();
    const isOwn = cones.map(({ size }, c) => {
      const rows = Array.from({ length: size }, (_, k) => rowOf(matrix, first[c] + k));
      const isFree = ({ index: [j, other], values: [slope] }: (typeof rows)[number], k: number) =>
        j !== undefined &&
        other === undefined &&
        !entryOf.has(j) &&
        upper[j] === Infinity &&
        (lower[j] === -Infinity || (k === 0 && slope > 0 && slope * lower[j] + offsets[first[c]] <= 0));
      if (!rows.every(isFree) || new Set(rows.map(({ index }) => index[0])).size < size) return false;
      for (const [k, { index }] of rows.entries()) entryOf.set(index[0], first[c] + k);
      return true;
    });
    const boxed = [...lower.keys()].filter((j) => !entryOf.has(j));
    const ranged = [...rowLower.keys()].filter((i) => rowLower[i] < rowUpper[i]);
    this.lower = Float64Array.from([...boxed.map((j) => lower[j]), ...ranged.map((i) => rowLower[i])]);
    this.upper = Float64Array.from([...boxed.map((j) => upper[j]), ...ranged.map((i) => rowUpper[i])]);
    this.starts = startsOf(cones, this.lower.length);
    let next = 0;
    this.variables = Array.from(lower, (_, j) => {
      const i = entryOf.get(j);
      if (i === undefined) return { place: next++, slope: 1, shift: 0 };
      const slope = 1 / matrix.values[matrix.start[i]];
      return { place: this.starts[0] + i, slope, shift: -slope * offsets[i] };
    });
    for (const [i, least] of rowLower.entries()) {
      const isEquation = least === rowUpper[i];
      this.link(i, rowOf(program.matrix, i), isEquation ? -least : 0, isEquation ? -1 : next++);
    }
    for (const c of cones.keys())
      for (let i = first[c]; i < first[c + 1] && !isOwn[c]; i++)
        this.link(rowLower.length + i, rowOf(matrix, i), offsets[i], this.starts[0] + i);
  }

  get size(): number {
    return this.starts[this.starts.length - 1];
  }

  private link(entry: number, row: SparseRow, offset: number, slack: number): void {
    const parts = Array.from(row.index, (j) => this.variables[j]);
    const index = parts.map(({ place }) => place);
    const values = parts.map(({ slope }, k) => slope * row.values[k]);
    const constant = parts.reduce((sum, { shift }, k) => sum + shift * row.values[k], offset);
    this.links.push(
      slack < 0
        ? { entry, index, values, constant, slack }
        : { entry, index: [...index, slack], values: [...values, -1], constant, slack },
    );
  }
}
