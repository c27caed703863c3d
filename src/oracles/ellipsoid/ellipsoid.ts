import { denseOf, factorCholesky, solveLower, solveUpper } from "../../linalg/cholesky.ts";
import { UpdatedQr } from "../../linalg/updated-qr.ts";
import { addMultiple, dot, norm as lengthOf, scale } from "../../linalg/vectors.ts";
import type { ColumnBounds } from "../../model/sparse.ts";
import { type Constraint, rowDot, type SparseRow, sparseDot } from "../../model/sparse.ts";
import {
  DualActiveSet,
  type Face,
  type Held,
  SEPARATED,
  VIOLATION_TOLERANCE,
} from "../conic/dual-active-set.ts";
import { Norm } from "../conic/norm.ts";
import type { ConicProgram } from "../conic/program.ts";
import { impliedBounds } from "../implied-bounds.ts";
import type { Aggregate } from "../safe-bound.ts";

/** Beside its diagonal entry, the least pivot of a matrix that counts as definite. */
const LEAST_PIVOT = 1e-12;
/** In the scaled program, a norm that is only rounding. */
const APEX = 1e-13;

/** Constraints that the point may violate. The most violated one is used. */
export type SeparationOracle = (x: Float64Array) => readonly Constraint[];

/** L with LLᵀ = FᵀF, where the epigraph variable has a unit entry. Undefined unless that is definite. */
export function factorOf(norm: Norm): Float64Array | undefined {
  const order = norm.cost.length;
  const factor = denseOf(norm.gram());
  factor[norm.epigraph * (order + 1)] = 1;
  const diagonal = norm.cost.map((_, j) => factor[j * (order + 1)]);
  const isDefinite = factorCholesky(factor, order) === order;
  return isDefinite && diagonal.every((entry, j) => factor[j * (order + 1)] ** 2 > LEAST_PIVOT * entry)
    ? factor
    : undefined;
}

/**
 * EllAS (Buchheim and De Santis, "An active set algorithm for robust combinatorial optimization based on separation
 * oracles"). With x₀ the point of least norm δ and w = Lᵀ(x − x₀), the objective is ĉᵀw + Ω√(‖w‖² + δ²), and the dual
 * constraint is a ball. QR factors of the held rows take the place of the paper's pseudo-inverse, which drifts.
 */
export class Ellipsoid extends DualActiveSet {
  readonly aggregated: Aggregate | undefined;
  private readonly norm: Norm;
  private readonly factor: Float64Array;
  private readonly centre: Float64Array;
  /** Fx₀ + f, whose norm is δ. */
  private readonly leastResidual: Float64Array;
  /** Strictly around the feasible set. Its sides stand in for absent bounds in the first multipliers. */
  private readonly box: ColumnBounds;
  private readonly qr = new UpdatedQr();
  private readonly cost: Float64Array;
  /** The last face's optimum is Q · `within` + `across`. */
  private within: Float64Array = new Float64Array();
  private readonly across: Float64Array;

  constructor(
    program: ConicProgram,
    private readonly separation?: SeparationOracle,
  ) {
    super(program);
    const norm = new Norm(this.linear, this.system);
    this.norm = norm;
    this.factor = factorOf(norm) ?? new Float64Array(this.x.length ** 2);
    this.centre = this.backward(this.forward(scale(norm.pull(norm.offsets), -1)));
    norm.at(this.centre.slice());
    this.leastResidual = norm.residual.slice();
    const { lower, upper } = impliedBounds(this.linear);
    this.box = {
      lower: lower.map((end) => end - 1 - Math.abs(end)),
      upper: upper.map((end) => end + 1 + Math.abs(end)),
    };
    [this.cost, this.across] = [this.x.slice(), this.x.slice()];
    this.aggregated = separation && { coefficients: this.x.slice(), limit: 0 };
  }

  protected prepare(): true | undefined {
    if (!this.norm.readCosts()) return undefined;
    this.cost.set(this.norm.cost);
    this.forward(this.cost);
    return true;
  }

  /** Each cost is taken up by the bound that it points at. */
  protected startCold(): true {
    for (const [j, cost] of this.norm.cost.entries()) {
      const held = this.heldAt(j, Math.sign(cost), cost);
      if (cost !== 0 && Number.isFinite(held.limit)) this.waiting.push(held);
    }
    return true;
  }

  protected override limitAt(entry: number, sign: number): number {
    const limit = super.limitAt(entry, sign);
    return Number.isFinite(limit) ? limit : ((sign < 0 ? this.box.upper : this.box.lower)[entry] ?? limit);
  }

  protected insert({ index, values }: SparseRow): Float64Array | undefined {
    const column = new Float64Array(this.x.length);
    for (let k = 0; k < index.length; k++) column[index[k]] += values[k];
    this.ownWork += column.length * (column.length / 2 + 2 * this.qr.size) + 500;
    return this.qr.add(this.forward(column));
  }

  protected remove(position: number): void {
    this.ownWork += 3 * this.x.length * (this.qr.size - position);
    this.qr.remove(position);
  }

  /** The paper's Theorem 2, with its denominator corrected. */
  protected solveFace(): Face | undefined {
    const { qr, across, centre, norm } = this;
    across.set(this.cost);
    const costWithin = qr.split(across);
    const radius = Math.sqrt(norm.weight ** 2 - dot(across, across));
    if (!(radius > 0)) return undefined;
    this.within = qr.solveTransposed(
      new Float64Array(this.held.map(({ row, limit }) => limit - sparseDot(row, centre))),
    );
    const least = Math.hypot(lengthOf(this.within), lengthOf(this.leastResidual));
    scale(across, -least / radius);
    const value = dot(costWithin, this.within) + radius * least + dot(norm.cost, centre) + norm.constant;
    this.ownWork += qr.size * (2 * across.length + qr.size) + 500;
    if (least <= APEX) return { isRay: false, value };
    addMultiple(costWithin, radius / least, this.within);
    return { isRay: false, multipliers: qr.solve(costWithin), value };
  }

  protected recoverPoint(): void {
    const { x, norm } = this;
    x.set(this.across);
    this.qr.addCombination(this.within, x);
    addMultiple(this.backward(x), 1, this.centre);
    norm.at(x);
    this.ownWork += x.length * (x.length / 2 + this.qr.size) + norm.work;
  }

  protected override separate(): Held | undefined {
    const written = super.separate();
    if (written || !this.separation) return written;
    let [worst, found]: [number, Held | undefined] = [10 * VIOLATION_TOLERANCE, undefined];
    for (const row of this.separation(this.x)) {
      const activity = sparseDot(row, this.x);
      const violation = Math.max(row.lower - activity, activity - row.upper);
      if (!(violation > worst)) continue;
      const [sign, limit] = activity < row.lower ? [1, row.lower] : [-1, row.upper];
      [worst, found] = [
        violation,
        { entry: SEPARATED, row, limit, sign: row.lower === row.upper ? 0 : sign, multiplier: 0 },
      ];
    }
    return found;
  }

  protected override aggregate(members: readonly Held[], values: ArrayLike<number>): void {
    const { aggregated } = this;
    if (!aggregated) return;
    aggregated.coefficients.fill(0);
    aggregated.limit = 0;
    for (const [k, { entry, row, limit, sign }] of members.entries()) {
      if (entry !== SEPARATED || sign * values[k] < 0) continue;
      aggregated.limit += values[k] * limit;
      for (let p = 0; p < row.index.length; p++)
        aggregated.coefficients[row.index[p]] += values[k] * row.values[p];
    }
  }

  /** The tail z of least norm with Fᵀz = the remainder. What that leaves of the ball goes against the least residual. */
  protected completeDual(remainder: Float64Array, ray: unknown): void {
    const { norm, coneMultipliers, leastResidual } = this;
    if (ray) return void coneMultipliers.fill(0);
    addMultiple(remainder, -1, this.linear.cost);
    addMultiple(remainder, 1, norm.cost);
    const room = norm.weight ** 2 - dot(this.forward(remainder), remainder);
    this.backward(remainder);
    const tail = coneMultipliers.subarray(1);
    for (let k = 0; k < tail.length; k++) tail[k] = rowDot(norm.tail, k, remainder);
    const least = lengthOf(leastResidual);
    if (least > Math.sqrt(APEX) && room > 0) addMultiple(tail, -Math.sqrt(room) / least, leastResidual);
    scale(tail, Math.min(1, norm.weight / lengthOf(tail)));
    coneMultipliers[0] = norm.weight;
    this.ownWork += remainder.length ** 2 + norm.tail.values.length;
  }

  private forward(v: Float64Array): Float64Array {
    solveLower(this.factor, v.length, v);
    return v;
  }

  private backward(v: Float64Array): Float64Array {
    solveUpper(this.factor, v.length, v);
    return v;
  }
}
