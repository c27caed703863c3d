import { NEAR } from "../../core/cut-tolerances.ts";
import type { Rows as BoundedRows } from "../../core/row-domain.ts";
import {
  BY_BOUNDS,
  byCases,
  byPremise,
  byTightening,
  type Derived,
  type Premise,
  type Reason,
  type Slack,
} from "../../model/reasons.ts";
import { entryOf, rowOf, type SparseMatrix, transpose } from "../../model/sparse.ts";
import type { Cut, Separator } from "./separator.ts";
import type { Structure } from "./structure.ts";

type Rows = Pick<BoundedRows, "matrix" | "rowLower" | "rowUpper">;

/** The numbers of one term in a derivation's notes, which `BaseRow` describes. */
const TERM = 5;
/** Two literals exclude each other if they overfill a row by more than its rounding. */
const EXCESS = 1e-9;

/** Makes reasons of what the core's separators note of their cuts. */
export class CutReasons {
  private readonly byColumn: SparseMatrix;
  private readonly variableBounds: Derived[] = [];
  private readonly rooms: number[] = [];

  /** `premiseOf` takes the sides of the relaxation's rows, with the cuts among them. */
  constructor(
    private readonly structure: Structure,
    private readonly premiseOf: (side: number) => Premise,
  ) {
    this.byColumn = transpose(structure.problem.matrix);
  }

  /** The notes begin with the factor by which the cut was scaled. `rows` are the relaxation's. */
  of(cut: Cut, { notes: kind }: Separator, [scale, ...notes]: Float64Array, rows: Rows): Reason {
    const { problem, lower, upper } = this.structure;
    const reason =
      kind === "terms"
        ? this.lifting(notes, scale, rows)
        : byPremise(kind === "literals" ? this.clique(notes) : this.variableBound(notes[0]), scale);
    return byTightening(cut, { lower, upper, integer: problem.integer }, reason);
  }

  private variableBound(b: number): Derived {
    const { variable, sign, binary, atZero, slope, source } = this.structure.variableBounds;
    const side = 2 * variable[b] + Number(sign[b] > 0);
    const reason = this.between(binary[b], variable[b], source[b]);
    const at = (value: number) => ({
      ...BY_BOUNDS,
      after: [{ side, value: sign[b] * (atZero[b] + value * slope[b]), reason }],
    });
    this.variableBounds[b] ??= {
      index: [variable[b], binary[b]],
      values: [sign[b], -slope[b]],
      upper: atZero[b],
      reason: byCases(binary[b], at(0), at(1)),
    };
    return this.variableBounds[b];
  }

  /** What ties two variables: a row's side, or for −1 their implications. */
  private between(j: number, k: number, side: number): Reason {
    return side < 0 ? { rule: "imply", variables: [j, k] } : byPremise(this.premiseOf(side));
  }

  /** The first literal that is true makes each later one false. */
  private clique(literals: number[]): Derived {
    const falsehood = (literal: number) => ({ side: literal ^ 1, value: literal & 1 });
    const beyond = literals.map((first, k) => ({
      ...BY_BOUNDS,
      after: literals.slice(k + 1).map((other) => ({
        ...falsehood(other),
        reason: this.between(first >> 1, other >> 1, this.excluding(first, other)),
      })),
    }));
    return {
      index: literals.map((literal) => literal >> 1),
      values: literals.map((literal) => (literal & 1 ? -1 : 1)),
      upper: literals.reduce((limit, literal) => limit - (literal & 1), 1),
      reason: { rule: "split", bounds: literals.map(falsehood), within: BY_BOUNDS, beyond },
    };
  }

  /** A row's side that has no room for both literals, or −1. */
  private excluding(first: number, other: number): number {
    const { index, values } = rowOf(this.byColumn, first >> 1);
    for (const [k, i] of index.entries()) {
      const own = first & 1 ? -values[k] : values[k];
      const added = (other & 1 ? -1 : 1) * entryOf(this.structure.problem.matrix, i, other >> 1);
      const side = 2 * i + Number(own < 0);
      if (own * added > 0 && Math.abs(own + added) * (1 - EXCESS) > this.roomIn(side)) return side;
    }
    return -1;
  }

  private roomIn(side: number): number {
    const { problem, lower, upper } = this.structure;
    const { index, values } = rowOf(problem.matrix, side >> 1);
    const sign = side & 1 ? -1 : 1;
    this.rooms[side] ??= values.reduce(
      (room, value, k) => room - (value && sign * value * (sign * value > 0 ? lower : upper)[index[k]]),
      sign * (side & 1 ? problem.rowLower : problem.rowUpper)[side >> 1],
    );
    return this.rooms[side];
  }

  private lifting([divisor, limit, ...terms]: number[], scale: number, rows: Rows): Reason {
    const factor = scale / (divisor || 1);
    const slacks: Slack[] = [];
    for (let at = 0; at < terms.length; at += TERM) {
      const [j, sign, bound, amount, role] = terms.slice(at, at + TERM);
      slacks.push({
        coefficient: -amount * sign * factor,
        premise: bound < 0 ? this.limitOf(j, sign, rows) : this.variableBound(bound),
        isWhole: role > 0,
        opposite: role > 1 ? this.limitOf(j, -sign, rows) : undefined,
      });
    }
    return { rule: "lift", slacks, limit: limit * factor, divisor: divisor ? scale : undefined };
  }

  /** The upper limit of sign · x_j, where the rows' activities follow the columns. */
  private limitOf(j: number, sign: number, { matrix, rowLower, rowUpper }: Rows): Premise {
    const { problem, lower, upper } = this.structure;
    const i = j - matrix.columns;
    if (i < 0)
      return { index: [j], values: [sign], upper: sign > 0 ? upper[j] : -lower[j], reason: BY_BOUNDS };
    const premise = this.premiseOf(2 * i + Number(sign < 0));
    const { index, values } = rowOf(matrix, i);
    const limit = sign > 0 ? rowUpper[i] : -rowLower[i];
    const isWhole = values.every((value, k) => problem.integer[index[k]] && Number.isInteger(value));
    if (!isWhole || Number.isInteger(limit)) return premise;
    return {
      index: index.slice(),
      values: values.map((value) => sign * value),
      upper: Math.floor(limit + NEAR),
      reason: { rule: "round", premise, step: 1 },
    };
  }
}
