import { List, sortByKey } from "../../../linalg/assembly/list";
import { Doubles, doubles, Integers, larger } from "../../../linalg/assembly/vector";
import { BoundSum } from "../../bound-sum";
import { LAST_DIGITS } from "../../rounding";
import { Domain } from "../domain/domain";
import { lowerSide, upperSide } from "../domain/problem";

/** Relative to the terms of a sum, more than rounding can leave of it. */
const ROUNDING = 1e-13;
/** A ray must refute points that miss each row by this much. */
const ROW_MARGIN = 1e-7;
/** A term this small beside the largest says too little to be kept. */
const FAINT = 1e-9;
/** An integer that the node left alone stays in the proof if it can use this share of the room. */
const LEAST_SHARE = 0.02;

/**
 * With tₖ the variable of `sides[k]`, negated on an upper side, every feasible point has
 *
 *     floor + Σ weights[k] · max(0, tₖ − origins[k]) ≤ its objective, or ≤ 0 for a ray.
 *
 * The cutoff is no part of it, so it stays true and grows stronger as the cutoff falls.
 */
export class DualProof {
  isRay: bool = false;
  floor: f64 = 0;
  readonly sides: List<i32> = new List<i32>();
  readonly weights: List<f64> = new List<f64>();
  readonly origins: List<f64> = new List<f64>();
  /** The most that each term can add, in descending order. */
  readonly widths: List<f64> = new List<f64>();
  /** Sides that have no bound at the root. The proof holds only where these are as tight as they are now. */
  readonly premises: List<i32> = new List<i32>();

  copy(source: DualProof): void {
    this.isRay = source.isRay;
    this.floor = source.floor;
    this.sides.copy(source.sides);
    this.weights.copy(source.weights);
    this.origins.copy(source.origins);
    this.widths.copy(source.widths);
    this.premises.copy(source.premises);
  }
}

/**
 * Turns the multipliers of a closed relaxation into one inequality that holds at every node (Witzig, Berthold and
 * Heinz, "Experiments with conflict analysis in mixed integer programming"). It is the safe bound, with the
 * terms of the variables left as functions of their bounds.
 *
 * All is computed here from the problem's own data, so a poor x or y can make a proof weak but never wrong.
 */
export class ProofBuilder {
  work: f64 = 0;
  /** After `finish`. */
  readonly proof: DualProof = new DualProof();
  /** The caller puts the point here, and the multipliers of the problem's own rows. */
  readonly x: Doubles;
  readonly y: Doubles;
  private readonly candidates: List<i32> = new List<i32>();
  private readonly gradient: Doubles;
  /** The sum of the sizes of the terms of each entry of the gradient. */
  private readonly magnitude: Doubles;
  private readonly width: Doubles;
  private readonly sum: BoundSum = new BoundSum();

  /** The bounds are the root's, with infinite ones replaced by what the rows imply. */
  constructor(
    readonly domain: Domain,
    private readonly rootLower: Doubles,
    private readonly rootUpper: Doubles,
  ) {
    const n = domain.problem.variables;
    this.x = doubles(n);
    this.y = doubles(domain.problem.matrix.rows);
    this.gradient = doubles(n);
    this.magnitude = doubles(n);
    this.width = doubles(n);
  }

  /** Starts from the objective's tangent at x or, for a ray, from nothing. The rows follow, and then `finish`. */
  begin(isRay: bool): void {
    const gradient = this.gradient;
    const magnitude = this.magnitude;
    const x = this.x;
    const problem = this.domain.problem;
    const cost = problem.cost;
    const start = problem.hessian.start;
    const index = problem.hessian.index;
    const values = problem.hessian.values;
    this.proof.isRay = isRay;
    this.sum.clear();
    if (isRay) {
      gradient.clear(problem.variables);
      magnitude.clear(problem.variables);
      return;
    }
    this.sum.add(problem.constant, abs(problem.constant));
    for (let j = 0; j < problem.variables; j++) {
      let curvature: f64 = 0;
      let size: f64 = 0;
      for (let k = start[j]; k < start[j + 1]; k++) {
        const term = values[k] * x[index[k]];
        curvature += term;
        size += abs(term);
      }
      gradient[j] = curvature + cost[j];
      magnitude[j] = size + abs(cost[j]);
      this.sum.addTangent(curvature, x[j], size * abs(x[j]));
    }
    this.work += problem.hessian.entries + 2 * problem.variables;
  }

  /** Subtracts y times the row with these limits, whose entries are those from `from` up to `to`. */
  subtractRow(y: f64, lower: f64, upper: f64, index: Integers, values: Doubles, from: i32, to: i32): void {
    const gradient = this.gradient;
    const magnitude = this.magnitude;
    if (!this.sum.addRow(y, lower, upper, this.proof.isRay ? ROW_MARGIN : 0)) return;
    for (let k = from; k < to; k++) {
      const term = y * values[k];
      gradient[index[k]] -= term;
      magnitude[index[k]] += abs(term);
    }
    this.work += 5 + 2 * (to - from);
  }

  /**
   * Measures each variable from the bound at which its term is least, and drops the terms that say little. False
   * unless the proof puts the present domain beyond `limit`.
   */
  finish(limit: f64): bool {
    const gradient = this.gradient;
    const magnitude = this.magnitude;
    const width = this.width;
    const domain = this.domain;
    const x = this.x;
    const proof = this.proof;
    const candidates = this.candidates;
    const n = domain.problem.variables;
    let largest: f64 = 0;
    let pointSize: f64 = 1;
    for (let j = 0; j < n; j++) {
      largest = larger(largest, magnitude[j]);
      pointSize = larger(pointSize, abs(x[j]));
    }
    candidates.length = proof.premises.length = 0;
    let local: f64 = 0;
    this.work += 200 + 6 * n;
    for (let j = 0; j < n; j++) {
      if (magnitude[j] === 0) continue;
      const side = this.sideOf(j);
      const origin = this.originOf(side);
      const error = ROUNDING * magnitude[j];
      const weight = abs(gradient[j]) - error;
      if (!(weight > 0 && origin > -Infinity)) {
        this.absorb(j, pointSize);
        continue;
      }
      // The true weight is larger, so only its product with the origin can be too high.
      this.sum.addAtEnd(weight, 2 * error, origin, weight * abs(origin));
      const distance = domain.tightness(side) - origin;
      if (weight <= FAINT * largest || !(distance > 0 || domain.problem.integer[j] === 1)) continue;
      gradient[j] = copysign(weight, gradient[j]);
      local += weight * larger(0, distance);
      width[j] = weight * (this.rootUpper[j] - this.rootLower[j]);
      candidates.push(j);
    }
    this.sum.size += local;
    const floor = this.sum.lowerBound(ROUNDING);
    if (!(floor + local > limit && floor < Infinity)) return false;

    const least = LEAST_SHARE * (limit - floor);
    this.work += 300 + 5 * candidates.length;
    let kept = 0;
    for (let k = 0; k < candidates.length; k++) {
      const side = this.sideOf(candidates[k]);
      if (width[side >> 1] >= least || domain.tightness(side) > this.originOf(side))
        candidates[kept++] = side >> 1;
    }
    candidates.length = kept;
    sortByKey(candidates, width);
    proof.floor = floor;
    proof.sides.length = proof.weights.length = proof.origins.length = proof.widths.length = 0;
    for (let k = 0; k < kept; k++) {
      const j = candidates[k];
      proof.sides.push(this.sideOf(j));
      proof.weights.push(abs(gradient[j]));
      proof.origins.push(this.originOf(this.sideOf(j)));
      proof.widths.push(width[j]);
    }
    this.work += 50 * kept;
    return true;
  }

  /** Adds the least of a term that has no bound at the root to be measured from, or whose sign is in doubt. */
  private absorb(j: i32, pointSize: f64): void {
    const hessian = this.domain.problem.hessian;
    const slope = this.gradient[j];
    const error = ROUNDING * this.magnitude[j];
    const sum = this.sum;
    const side = this.sideOf(j);
    const origin = this.originOf(side);
    const farthest = larger(abs(this.rootLower[j]), abs(this.rootUpper[j]));
    const curvature = !this.proof.isRay && hessian.lengthOf(j) === 1 ? hessian.diagonalEntry(j) : f64(0);
    const isFaint = abs(slope) <= FAINT * this.magnitude[j];
    if (farthest < Infinity) sum.addWithin(slope, error, 0, farthest);
    else if (curvature > 0 && (isFaint || this.domain.tightness(side) === -Infinity)) {
      sum.addCurved(slope, error, this.x[j], curvature);
      // That is the tangent at this point, which an observer is given.
      this.x[j] -= slope / curvature;
    } else if (abs(slope) <= LAST_DIGITS * this.magnitude[j]) sum.addWithin(slope, error, 0, pointSize);
    else {
      const tightness = origin > -Infinity ? origin : this.domain.tightness(side);
      sum.addAtEnd(abs(slope), 0, tightness, abs(slope * tightness));
      sum.addWithin(0, error, 0, larger(abs(tightness), pointSize));
      if (origin === -Infinity) this.proof.premises.push(side);
    }
  }

  private sideOf(j: i32): i32 {
    return this.gradient[j] > 0 ? lowerSide(j) : upperSide(j);
  }

  private originOf(side: i32): f64 {
    return side & 1 ? -this.rootUpper[side >> 1] : this.rootLower[side >> 1];
  }
}
