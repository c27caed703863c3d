// AssemblyScript. The loss Σ weight · log(1 + exp(margin)), with margins = design · x + offsets.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.

import { exponential, logarithm } from "../../../linalg/assembly/elementary";
import { Doubles, larger, smaller } from "../../../linalg/assembly/vector";
import { addRowProducts, combine, dot } from "../../../linalg/factors/assembly/products";
import {
  constantError,
  cost,
  count,
  design,
  diagonal,
  gradient,
  hessian,
  members,
  point,
  rows,
  slope,
  spend,
  stride,
  working,
} from "./memory";
import { forgetFactor, minimiseModel, size, sumOfEnvelopes } from "./working-set";

/** Where the loss is nearly straight, a Newton step is far too long. It may move a margin this far, or double the largest. */
const LONGEST_MOVE: f64 = 30;
const MOST_HALVINGS = 40;
/** The Hessian's lower triangle is made in bands of columns, unless it is too small to be worth packing. */
const BAND = 8;
const FEW_PLACES = 16;
const PLACES_PER_USE = 12;

/** By row. */
export let weights = changetype<Doubles>(0);
export let offsets = changetype<Doubles>(0);
export let margins = changetype<Doubles>(0);
export let moves = changetype<Doubles>(0);
/** The first and second derivatives of log(1 + exp(margin)). */
export let chances = changetype<Doubles>(0);
export let variances = changetype<Doubles>(0);
/** The variances that the Hessian was made with, and the roots of their products with the weights. */
export let curvatures = changetype<Doubles>(0);
export let roots = changetype<Doubles>(0);
/** The dual point. */
export let multipliers = changetype<Doubles>(0);
/** The working set's part of the design, weighted for the Hessian. */
export let weighted = changetype<Doubles>(0);
/** By place: where the Newton step starts, and where it ends. */
export let origin = changetype<Doubles>(0);
export let target = changetype<Doubles>(0);
/** At the present point. */
export let logisticLoss: f64 = 0;
/** The places that the Hessian has, and for how many more steps it may serve. */
let known = 0;
let usesLeft = 0;

function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

function evaluateMargins(): void {
  const zero = f64x2.splat(0);
  const one = f64x2.splat(1);
  let sum = zero;
  for (let i = 0; i < rows; i += 2) {
    const margin = margins.pair(i);
    const odds = exponential(f64x2.neg(f64x2.abs(margin)));
    const likely = f64x2.div(one, f64x2.add(one, odds));
    const unlikely = f64x2.mul(odds, likely);
    chances.setPair(i, v128.bitselect(likely, unlikely, f64x2.gt(margin, zero)));
    variances.setPair(i, f64x2.mul(likely, unlikely));
    sum = f64x2.add(sum, f64x2.mul(weights.pair(i), f64x2.sub(f64x2.pmax(margin, zero), logarithm(likely))));
  }
  logisticLoss = total(sum);
  spend(50 * rows);
}

export function evaluateLogistic(): void {
  usesLeft = 0;
  margins.copy(offsets, rows);
  for (let a = 0; a < size; a++) combine(margins, margins, point[a], design.from(working[a] * rows), rows);
  evaluateMargins();
}

export function sumOfCosts(): f64 {
  let sum: f64 = 0;
  for (let a = 0; a < size; a++) sum += cost[working[a]] * point[a];
  return sum;
}

export function takePlainMultipliers(): void {
  for (let i = 0; i < rows; i += 2) multipliers.setPair(i, f64x2.mul(weights.pair(i), chances.pair(i)));
}

/** Extends the Hessian to the places from `first` on, with the curvatures that it has. */
function extendHessian(first: i32): void {
  for (let a = first; a < size; a++) {
    const column = design.from(working[a] * rows);
    const copy = weighted.from(a * rows);
    const row = hessian.from(a * stride);
    for (let i = 0; i < rows; i += 2) copy.setPair(i, f64x2.mul(column.pair(i), roots.pair(i)));
    if (size > FEW_PLACES) row.clear(size);
    else for (let b = 0; b <= a; b++) row[b] = dot(copy, weighted.from(b * rows), rows);
  }
  for (let b = 0; b < size && size > FEW_PLACES && first < size; b += BAND) {
    const top = max(b, first);
    const corner = hessian.from(top * stride + b);
    const band = weighted.from(b * rows);
    addRowProducts(
      corner,
      stride,
      weighted.from(top * rows),
      size - top,
      band,
      min(BAND, size - b),
      rows,
      rows,
    );
  }
  for (let a = first; a < size; a++) {
    for (let b = 0; b < a; b++) hessian[b * stride + a] = hessian[a * stride + b];
    hessian[a * (stride + 1)] += 1e-30 * diagonal[working[a]];
  }
  spend(rows * (size - first) * (0.4 * (size + first) + 4));
}

/** A large Hessian costs many gradients, and serves for several steps while they go well. */
function linearise(isRough: bool): void {
  takePlainMultipliers();
  for (let a = 0; a < size; a++)
    gradient[a] = cost[working[a]] + dot(design.from(working[a] * rows), multipliers, rows);
  spend(rows * (2 * size + 10));
  if (!isRough || size <= FEW_PLACES || usesLeft-- <= 0) {
    curvatures.copy(variances, rows);
    for (let i = 0; i < rows; i += 2)
      roots.setPair(i, f64x2.sqrt(f64x2.mul(weights.pair(i), variances.pair(i))));
    forgetFactor();
    known = 0;
    usesLeft = size / PLACES_PER_USE;
  }
  extendHessian(known);
  known = size;
}

/** A damped Newton step, which returns how far the objective fell, or −1 if the point is stationary. */
export function stepLogistic(tolerance: f64, isRough: bool): f64 {
  linearise(isRough);
  origin.copy(point, size);
  const before = logisticLoss + sumOfCosts();
  minimiseModel(tolerance, isRough);
  target.copy(point, size);
  moves.clear(rows);
  let hasMoved = false;
  for (let a = 0; a < size; a++) {
    if (target[a] === origin[a]) continue;
    combine(moves, moves, target[a] - origin[a], design.from(working[a] * rows), rows);
    hasMoved = true;
  }
  let longest: f64 = 0;
  let allowed = LONGEST_MOVE;
  for (let i = 0; i < rows; i++) {
    // The model's multipliers balance the working set exactly, as those of a point do only in the limit.
    multipliers[i] = weights[i] * smaller(1, larger(0, chances[i] + curvatures[i] * moves[i]));
    longest = larger(longest, abs(moves[i]));
    allowed = larger(allowed, abs(margins[i]));
  }
  if (!hasMoved) return -1;
  const start = before + sumOfEnvelopes(origin);
  let taken: f64 = 0;
  for (
    let halvings = 0, length = smaller(1, allowed / longest);
    halvings <= MOST_HALVINGS;
    halvings++, length /= 2
  ) {
    if (halvings === MOST_HALVINGS) length = 0;
    combine(margins, margins, length - taken, moves, rows);
    taken = length;
    evaluateMargins();
    for (let a = 0; a < size && length < 1; a++) point[a] = origin[a] + length * (target[a] - origin[a]);
    const fall = start - (logisticLoss + sumOfCosts() + sumOfEnvelopes(point));
    if (length < 1) usesLeft = 0;
    if (length > 0 && fall >= -constantError) return larger(fall, 0);
  }
  return -1;
}

export function slopesOfLogistic(): void {
  for (let k = 0; k < count; k++) {
    const j = members[k];
    slope[j] = cost[j] + dot(design.from(j * rows), multipliers, rows);
  }
  spend(2 * f64(count) * rows);
}

/** By Fenchel's inequality, the loss is nowhere below this plus multipliers · design · x. */
export function interceptOfLogistic(): f64 {
  const one = f64x2.splat(1);
  const tiny = f64x2.splat(1e-300);
  let sum = f64x2.splat(0);
  for (let i = 0; i < rows; i += 2) {
    const q = f64x2.div(multipliers.pair(i), f64x2.pmax(weights.pair(i), tiny));
    const rest = f64x2.sub(one, q);
    const own = f64x2.mul(q, f64x2.sub(offsets.pair(i), logarithm(f64x2.pmax(q, tiny))));
    const other = f64x2.mul(rest, logarithm(f64x2.pmax(rest, tiny)));
    sum = f64x2.add(sum, f64x2.mul(weights.pair(i), f64x2.sub(own, other)));
  }
  spend(50 * rows);
  return total(sum);
}
