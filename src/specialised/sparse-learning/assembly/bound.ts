// AssemblyScript. The Fenchel dual. Under a linear function that lies below the loss the features fall apart: each has
// a gain, which is the most that choosing it can save, and the best choice takes the largest gains that fit.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles, Integers, larger, smaller } from "../../../linalg/assembly/vector";
import {
  absoluteCost,
  count,
  diagonal,
  isChosen,
  lower,
  members,
  place,
  price,
  ridge,
  rounding,
  scale,
  slope,
  slots,
  spend,
  upper,
  x,
} from "./memory";
import { conjugate, surcharge } from "./penalties";
import { slopeError, termSize } from "./working-set";

/** A bound at which a feature's terms would be this many times all the present ones. */
const DISTANT: f64 = 1e3;

/** By feature, less its price, and rounded up. */
export let gain = changetype<Doubles>(0);
/** The best features by some score, in descending order. */
export let ranked = changetype<Integers>(0);
export let scores = changetype<Doubles>(0);
let rankedCount = 0;
/** The least gain that the best choice takes if it fills the slots, and the largest that it leaves; or zero. */
export let lastTaken: f64 = 0;
export let firstLeft: f64 = 0;

function rank(j: i32, score: f64, wanted: i32): void {
  if (rankedCount === wanted && !(score > scores[wanted - 1])) return;
  let k = rankedCount < wanted ? rankedCount++ : wanted - 1;
  for (; k > 0 && scores[k - 1] < score; k--) {
    scores[k] = scores[k - 1];
    ranked[k] = ranked[k - 1];
  }
  scores[k] = score;
  ranked[k] = j;
}

function gainOf(j: i32): f64 {
  const pull = -slope[j];
  const error = slopeError(j);
  const flat = absoluteCost[j];
  if (!(abs(pull) + error < Infinity)) return Infinity;
  let most = conjugate(j, pull + copysign(error, pull), ridge[j]);
  // Only then can the other end of the error give more.
  if (abs(pull) <= error || lower[j] > 0 || upper[j] < 0)
    most = larger(most, conjugate(j, pull - copysign(error, pull), ridge[j]));
  // A slope within its rounding that points at a distant bound counts as zero, as in the safe bound.
  if (abs(pull) <= flat + error && larger(upper[j], -lower[j]) * (scale[j] + 1e-300) > DISTANT * termSize)
    most = smaller(most, conjugate(j, smaller(larger(pull, -flat), flat), ridge[j]) + 2 * error * abs(x[j]));
  return most - price[j] + rounding * (abs(most) + price[j]);
}

/** The most that the node's choices can save. */
export function totalGain(): f64 {
  let sum: f64 = 0;
  let magnitude: f64 = 0;
  const isLimited = slots < count;
  rankedCount = 0;
  for (let k = 0; k < count; k++) {
    const j = members[k];
    const own = gainOf(j);
    gain[j] = own;
    if (isChosen[j] || (own > 0 && !isLimited)) {
      sum += own;
      magnitude += abs(own);
    } else if (own > 0) rank(j, own, slots + 1);
  }
  for (let k = 0; k < min(slots, rankedCount); k++) {
    sum += scores[k];
    magnitude += scores[k];
  }
  lastTaken = slots > 0 && rankedCount >= slots ? scores[slots - 1] : 0;
  firstLeft = rankedCount > slots ? scores[slots] : 0;
  spend(30 * count);
  return sum + (rounding + count * f64.EPSILON) * magnitude;
}

/**
 * Ranks the members outside the working set by what each would save if it moved alone, and returns how many it has
 * ranked. With `mustPay`, it takes only those that the relaxation wants.
 */
export function rankOutsiders(wanted: i32, mustPay: bool): i32 {
  rankedCount = 0;
  for (let k = 0; k < count && wanted > 0; k++) {
    const j = members[k];
    if (place[j] >= 0 || (mustPay && !(gain[j] > (isChosen[j] ? -price[j] : surcharge)))) continue;
    const saving = conjugate(j, -slope[j], ridge[j] + diagonal[j]);
    if (saving > 0) rank(j, saving - price[j], wanted);
  }
  spend(10 * count);
  return rankedCount;
}
