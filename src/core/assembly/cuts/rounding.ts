import { List } from "../../../linalg/assembly/list";
import { larger } from "../../../linalg/assembly/vector";
import { NEAR, ROUNDOFF } from "../../cut-tolerances";
import { BaseRow } from "./base-row";
import { Derivation, Round } from "./round";

/** The fraction of the scaled limit must stay this far from whole numbers, or errors are magnified. */
const LEAST_FRACTION = 0.01;
const LARGEST_SCALED_LIMIT = 1e7;
const MOST_DIVISORS = 8;
const MOST_COMPLEMENTS = 12;
const LEAST_EFFICACY = 1e-6;

/**
 * Complemented mixed-integer rounding (Marchand and Wolsey, "Aggregation and mixed integer rounding to solve
 * MIPs"): searches for the divisor, and the bounds to measure the integers from, that give the deepest cut.
 */
export class BestRounding extends Derivation {
  /** The integers that are away from their bounds. */
  private readonly inside: List<i32> = new List<i32>();
  private readonly divisors: List<f64> = new List<f64>();
  /** The best divisor so far, and the depth of its cut. */
  private divisor: f64 = 0;
  private efficacy: f64 = 0;
  private continuousActivity: f64 = 0;
  private continuousSquares: f64 = 0;

  constructor(private readonly round: Round) {
    super();
  }

  rewrite(row: BaseRow): bool {
    const inside = this.inside;
    const divisors = this.divisors;
    this.measure(row);
    this.listDivisors(row);
    for (let k = 0; k < divisors.length; k++) this.improvesWith(row, divisors[k]);
    if (this.divisor === 0) return false;
    const first = this.divisor;
    for (let part = 2; part <= 8; part *= 2) this.improvesWith(row, first / part);
    for (let place = 0; place < min(inside.length, MOST_COMPLEMENTS); place++) {
      const k = inside[place];
      if (row.range[k] === Infinity || row.value[k] <= NEAR) continue;
      const limit = row.limit;
      row.complement(k);
      row.limit += ROUNDOFF * (abs(limit) + abs(row.limit));
      if (this.improvesWith(row, this.divisor)) continue;
      row.complement(k);
      row.limit = limit;
    }
    return roundBy(row, this.divisor);
  }

  private measure(row: BaseRow): void {
    this.inside.length = 0;
    this.divisor = this.continuousActivity = this.continuousSquares = 0;
    this.efficacy = LEAST_EFFICACY;
    for (let k = 0; k < row.firstInteger; k++) {
      this.continuousActivity += row.coefficient[k] * row.value[k];
      this.continuousSquares += row.coefficient[k] * row.coefficient[k];
    }
    for (let k = row.firstInteger; k < row.count; k++) if (row.value[k] > NEAR) this.inside.push(k);
    this.round.work += 200 + 3 * row.count;
  }

  private listDivisors(row: BaseRow): void {
    const divisors = this.divisors;
    divisors.length = 0;
    let largest: f64 = 0;
    for (let place = 0; place < this.inside.length; place++) {
      const size = abs(row.coefficient[this.inside[place]]);
      largest = larger(largest, size);
      if (size < NEAR || divisors.length === MOST_DIVISORS) continue;
      let twin = 0;
      while (twin < divisors.length && abs(divisors[twin] - size) > NEAR * size) twin++;
      if (twin === divisors.length) divisors.push(size);
    }
    if (!divisors.includes(1)) divisors.push(1);
    divisors.push(largest + 1);
  }

  private improvesWith(row: BaseRow, divisor: f64): bool {
    const inside = this.inside;
    const limit = row.limit / divisor;
    if (!isRoundable(limit)) return false;
    const fraction = limit - floor(limit);
    const continuousScale = 1 / (divisor * (1 - fraction));
    let violation = continuousScale * this.continuousActivity - floor(limit);
    for (let place = 0; place < inside.length; place++)
      violation += rounded(row.coefficient[inside[place]] / divisor, fraction) * row.value[inside[place]];
    this.round.work += 20 + 8 * inside.length;
    if (violation < 1e-3) return false;
    let squares = continuousScale * continuousScale * this.continuousSquares;
    for (let k = row.firstInteger; k < row.count; k++) {
      const entry = rounded(row.coefficient[k] / divisor, fraction);
      squares += entry * entry;
    }
    this.round.work += 8 * (row.count - row.firstInteger);
    const efficacy = violation / sqrt(squares);
    if (!(efficacy > this.efficacy * (1 + NEAR))) return false;
    this.efficacy = efficacy;
    this.divisor = divisor;
    return true;
  }
}

/**
 * With f₀ the fraction of b, Σ a_k y_k − s ≤ b implies Σ (⌊a_k⌋ + (f_k − f₀)⁺ / (1 − f₀)) y_k − s / (1 − f₀) ≤ ⌊b⌋.
 * The row is divided by `divisor` first.
 */
function roundBy(row: BaseRow, divisor: f64): bool {
  const coefficient = row.coefficient;
  const limit = row.limit / divisor;
  if (!isRoundable(limit)) return false;
  const fraction = limit - floor(limit);
  for (let k = 0; k < row.firstInteger; k++) coefficient[k] /= divisor * (1 - fraction);
  for (let k = row.firstInteger; k < row.count; k++)
    coefficient[k] = rounded(coefficient[k] / divisor, fraction);
  row.noteLifting(divisor, row.limit);
  row.limit = floor(limit);
  return true;
}

/**
 * Measured from the whole number nearer to zero, so that nothing cancels and the error is relative. Otherwise a tiny
 * negative coefficient would become zero, however far its variable ranges.
 */
function rounded(a: f64, fraction: f64): f64 {
  const whole = floor(a);
  if (a - whole <= fraction) return whole;
  if (a < 0) return whole + 1 - (whole + 1 - a) / (1 - fraction);
  return whole + (a - whole - fraction) / (1 - fraction);
}

function isRoundable(limit: f64): bool {
  const fraction = limit - floor(limit);
  return fraction >= LEAST_FRACTION && fraction <= 1 - LEAST_FRACTION && abs(limit) < LARGEST_SCALED_LIMIT;
}
