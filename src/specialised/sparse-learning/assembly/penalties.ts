// AssemblyScript. The features' own terms. That of an undecided one is its convex envelope, the perspective: a line
// from the origin up to a knee, and beyond it the term of a chosen feature.
import { larger, smaller } from "../../../linalg/assembly/vector";
import { absoluteCost, isChosen, lower, price, ridge, upper } from "./memory";

/** The multiplier of the limit on how many are chosen, which adds to every open price. */
export let surcharge: f64 = 0;

export function setSurcharge(value: f64): void {
  surcharge = value;
}

export function openPrice(j: i32): f64 {
  return isChosen[j] ? 0 : price[j] + surcharge;
}

/** The knee's distance from the origin, on the side of this sign. */
export function kneeOf(j: i32, sign: f64): f64 {
  const limit = sign > 0 ? upper[j] : -lower[j];
  if (isChosen[j]) return 0;
  return ridge[j] > 0 ? smaller(limit, sqrt((2 * openPrice(j)) / ridge[j])) : limit;
}

/** How steep the line up to this knee is. */
export function steepness(j: i32, knee: f64): f64 {
  const rise = knee > 0 && knee < Infinity ? openPrice(j) / knee + 0.5 * ridge[j] * knee : 0;
  return absoluteCost[j] + rise;
}

export function chosenTerm(j: i32, value: f64): f64 {
  return absoluteCost[j] * abs(value) + 0.5 * ridge[j] * value * value;
}

/** Without the price of a chosen feature. */
export function envelope(j: i32, value: f64): f64 {
  if (value === 0) return 0;
  const knee = kneeOf(j, value);
  return abs(value) < knee ? steepness(j, knee) * abs(value) : openPrice(j) + chosenTerm(j, value);
}

/** The value of an undecided feature's binary in the relaxation. */
export function shareOf(j: i32, value: f64): f64 {
  return value === 0 ? 0 : smaller(1, abs(value) / kneeOf(j, value));
}

export function withinBounds(j: i32, value: f64): f64 {
  return smaller(larger(value, lower[j]), upper[j]);
}

/** The minimiser of ½·curvature·y² − pull·y plus the envelope. */
export function proximal(j: i32, pull: f64, curvature: f64): f64 {
  const knee = kneeOf(j, pull);
  const excess = abs(pull) - steepness(j, knee);
  let length = excess > 0 ? excess / curvature : 0;
  if (length > knee) length = larger(knee, (abs(pull) - absoluteCost[j]) / (curvature + ridge[j]));
  return withinBounds(j, copysign(length, pull));
}

/** The most that pull·y − absoluteCost·|y| − ½·curvature·y² can be within the bounds. */
export function conjugate(j: i32, pull: f64, curvature: f64): f64 {
  const excess = abs(pull) - absoluteCost[j];
  const best = withinBounds(j, excess > 0 ? copysign(excess / curvature, pull) : 0);
  if (abs(best) === Infinity) return Infinity;
  return best * (pull - copysign(absoluteCost[j], best) - 0.5 * curvature * best);
}
