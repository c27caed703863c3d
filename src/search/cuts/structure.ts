import { ROUNDOFF } from "../../core/cut-tolerances.ts";
import { isResidue } from "../../core/rounding.ts";
import { type Implication, isBinary, type Problem } from "../../model/problem.ts";
import type { Learn, Premise } from "../../model/reasons.ts";
import { matrixOfRows, type SparseMatrix } from "../../model/sparse.ts";
import { impliedBounds } from "../../oracles/implied-bounds.ts";

/**
 * Bound b is sign[b] · x[variable[b]] ≤ atZero[b] + slope[b] · x[binary[b]]: an upper bound for sign 1, a lower for −1.
 * Its source is a row's side, or −1 for an implication.
 */
type VariableBounds = Record<"variable" | "sign" | "binary" | "atZero" | "slope" | "source", number[]>;

/** In a row of at most this length, every pair is tried for a variable bound. */
const LONGEST_SHORT_ROW = 5;
const STEEPEST_SLOPE = 1e7;

/** What the separators know of a problem that stays the same from round to round. */
export class Structure {
  readonly problem: Problem;
  /** A row for each clique, and a column for each literal. */
  readonly cliques: SparseMatrix;
  /** Bounds that every solution obeys; whole numbers for integers. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly variableBounds: VariableBounds = {
    variable: [],
    sign: [],
    binary: [],
    atZero: [],
    slope: [],
    source: [],
  };

  constructor(
    problem: Problem,
    cliques: readonly Int32Array[],
    consequences: readonly Implication[],
    learn?: Learn,
    premiseOf?: (side: number) => Premise,
  ) {
    this.problem = problem;
    this.cliques = matrixOfRows(
      cliques.map((index) => ({ index, values: [] })),
      2 * problem.cost.length,
    );
    const box = impliedBounds(problem, learn, premiseOf);
    this.lower = box.lower.map((bound, j) => (problem.integer[j] ? Math.ceil(bound - 1e-6) : bound));
    this.upper = box.upper.map((bound, j) => (problem.integer[j] ? Math.floor(bound + 1e-6) : bound));
    const { start, rows } = problem.matrix;
    for (let i = 0; i < rows; i++) {
      for (const side of [1, -1] as const) {
        const limit = side > 0 ? problem.rowUpper[i] : -problem.rowLower[i];
        if (limit === Infinity) continue;
        if (start[i + 1] - start[i] <= LONGEST_SHORT_ROW) this.readShortRow(i, side, limit);
        else this.readLongRow(i, side, limit);
      }
    }
    for (const rule of consequences) this.readImplication(rule);
    for (const rule of problem.implications) this.readImplication(rule);
  }

  /** Pairs each binary of side · row ≤ limit with each other variable, the rest being at their kindest bounds. */
  private readShortRow(i: number, side: 1 | -1, limit: number): void {
    const { problem, lower, upper } = this;
    const { start, index, values } = problem.matrix;
    for (let b = start[i]; b < start[i + 1]; b++) {
      if (!isBinary(problem, index[b])) continue;
      for (let v = start[i]; v < start[i + 1]; v++) {
        if (isBinary(problem, index[v]) || isResidue(values[v], values[b])) continue;
        let room = limit;
        for (let k = start[i]; k < start[i + 1]; k++) {
          if (k === b || k === v || values[k] === 0) continue;
          const term = side * values[k] * (side * values[k] > 0 ? lower : upper)[index[k]];
          room += ROUNDOFF * (Math.abs(term) + Math.abs(limit)) - term;
        }
        const size = Math.abs(values[v]);
        const sign = side * values[v] > 0 ? 1 : -1;
        const roomAtOne = room - side * values[b] + ROUNDOFF * Math.min(Math.abs(room), Math.abs(values[b]));
        this.add(index[v], sign, index[b], room / size, roomAtOne / size, 2 * i + Number(side < 0));
      }
    }
  }

  /** Pairs only the heaviest binary with the continuous variables. This splits Σ x ≤ M·z into each x ≤ u·z. */
  private readLongRow(i: number, side: 1 | -1, limit: number): void {
    const { problem, lower, upper } = this;
    const { start, index, values } = problem.matrix;
    const leastTerm = (k: number) => side * values[k] * (side * values[k] > 0 ? lower : upper)[index[k]];
    let slack = limit;
    let size = Math.abs(limit);
    let b = -1;
    for (let k = start[i]; k < start[i + 1]; k++) {
      slack -= leastTerm(k);
      size += Math.abs(leastTerm(k));
      if (isBinary(problem, index[k]) && (b < 0 || Math.abs(values[k]) > Math.abs(values[b]))) b = k;
    }
    if (b < 0 || !(size < Infinity)) return;
    slack += ROUNDOFF * (size + Math.abs(values[b])) + leastTerm(b);
    for (let v = start[i]; v < start[i + 1]; v++) {
      if (problem.integer[index[v]] || isResidue(values[v], values[b])) continue;
      const room = slack + leastTerm(v);
      const weight = Math.abs(values[v]);
      const sign = side * values[v] > 0 ? 1 : -1;
      this.add(
        index[v],
        sign,
        index[b],
        room / weight,
        (room - side * values[b]) / weight,
        2 * i + Number(side < 0),
      );
    }
  }

  private readImplication({ binary, value, variable, lower, upper }: Implication): void {
    if (!isBinary(this.problem, binary) || binary === variable) return;
    this.add(variable, 1, binary, value ? Infinity : upper, value ? upper : Infinity);
    this.add(variable, -1, binary, value ? Infinity : -lower, value ? -lower : Infinity);
  }

  private add(
    variable: number,
    sign: 1 | -1,
    binary: number,
    ifZero: number,
    ifOne: number,
    source = -1,
  ): void {
    const always = sign > 0 ? this.upper[variable] : -this.lower[variable];
    const atZero = Math.min(always, ifZero);
    const slope = Math.min(always, ifOne) - atZero;
    if (!(Math.abs(slope) > 1e-4 * (1 + Math.abs(atZero)) && Math.abs(slope) < STEEPEST_SLOPE)) return;
    const bounds = this.variableBounds;
    bounds.variable.push(variable);
    bounds.sign.push(sign);
    bounds.binary.push(binary);
    bounds.atZero.push(atZero);
    bounds.slope.push(slope);
    bounds.source.push(source);
  }
}
