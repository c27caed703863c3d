import { type Rational, toNumber } from "../rational/rational.ts";
import { exactBound } from "../verify/proof/exact-bound.ts";
import { FloatBound } from "../verify/proof/float-bound.ts";
import type { Entries, Multipliers } from "../verify/proof/format.ts";
import type { ProofModel } from "../verify/proof/setup.ts";

/** Smaller entries are dropped: any point and multipliers give a valid bound. */
const NEGLIGIBLE = 1e-60;
/** The same for an entry of a ray, relative to the largest. */
const RAY_NOISE = 1e-11;
/** After single precision has failed, this many more nodes go straight to double precision for each failure. */
const PATIENCE = 4;

export interface Evidence {
  readonly multipliers: Multipliers;
  /** Rigorous: the checker accepts these multipliers for any claim up to this double's shortest decimal. */
  readonly bound: number;
}

/** Turns an oracle's answers into multipliers, and evaluates them as the checker will. */
export class Assessor {
  private readonly float: FloatBound;
  private readonly curved: number[];
  private distrust = 0;

  constructor(private readonly proofModel: ProofModel) {
    const { start } = proofModel.model.hessian;
    this.float = new FloatBound(proofModel);
    this.curved = [...proofModel.curvature.keys()].filter((j) => start[j + 1] > start[j]);
  }

  /** The bound of the multipliers in the box as it stands. */
  boundOf(multipliers: Multipliers): number {
    const estimate = this.float.of(multipliers);
    // The checker wants its estimate strictly above the claim.
    return estimate - 2 * Number.EPSILON * Math.abs(estimate) - Number.MIN_VALUE;
  }

  reducedCostsOf(multipliers: Multipliers): Float64Array {
    this.float.load(multipliers);
    return this.float.reducedCosts;
  }

  /** Single precision halves the proof, so it is used wherever its bound is `enough`. */
  assess(x: Float64Array, y: Float64Array, enough: number): Evidence {
    if (this.distrust < PATIENCE * PATIENCE) {
      const short = this.rounded(x, y, Math.fround);
      if (short.bound >= enough) {
        this.distrust = Math.max(0, this.distrust - 1);
        return short;
      }
      this.distrust += PATIENCE;
    } else this.distrust--;
    return this.rounded(x, y, same);
  }

  /** Multipliers that show the box to be infeasible, if the ray gives any. */
  farkas(ray: Float64Array): Multipliers | undefined {
    let largest = 0;
    for (let i = 0; i < ray.length; i++) largest = Math.max(largest, Math.abs(ray[i]));
    if (!(largest > 0 && largest < Infinity)) return undefined;
    const cleaned = (round: (value: number) => number): Multipliers => ({
      point: undefined,
      rows: this.rowEntries(ray, (value) =>
        Math.abs(value) < RAY_NOISE * largest ? 0 : round(value / largest),
      ),
    });
    for (const round of [Math.fround, same]) {
      const multipliers = cleaned(round);
      if (this.float.of(multipliers) > 0) return multipliers;
    }
    // Simple rays cancel exactly on the unbounded variables, which no error bound can show.
    const simple = cleaned((value) => Number(value.toPrecision(11)));
    const bound = exactBound(this.proofModel, simple);
    return typeof bound !== "string" && bound.n > 0n ? simple : undefined;
  }

  private rounded(x: Float64Array, y: Float64Array, round: (value: number) => number): Evidence {
    const { curved } = this;
    const index: number[] = [];
    const values: number[] = [];
    for (let k = 0; k < curved.length; k++) {
      const value = round(x[curved[k]]);
      if (!(Math.abs(value) > NEGLIGIBLE && Math.abs(value) < Infinity)) continue;
      index.push(curved[k]);
      values.push(value);
    }
    const multipliers = { point: { index, values }, rows: this.rowEntries(y, round) };
    return { multipliers, bound: this.boundOf(multipliers) };
  }

  private rowEntries(y: Float64Array, round: (value: number) => number): Entries {
    const { box, model, cones } = this.proofModel;
    const index: number[] = [];
    const values: number[] = [];
    for (let i = 0; i < model.matrix.rows; i++) {
      if (y[i] === 0) continue;
      const value = round(y[i]);
      const limit = cones.limit(i) ?? box.limit(2 * i + (value > 0 ? 0 : 1));
      if (!(Math.abs(value) > NEGLIGIBLE && Number.isFinite(value * limit))) continue;
      index.push(i);
      values.push(value);
    }
    return { index, values };
  }
}

export function entriesOf(vector: readonly Rational[]): Entries {
  const index = [...vector.keys()].filter((k) => vector[k].n !== 0n);
  const exact = index.map((k) => vector[k]);
  return { index, values: exact.map(toNumber), exact };
}

function same(value: number): number {
  return value;
}
