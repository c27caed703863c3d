// AssemblyScript. Minimises the quadratic model plus the envelopes over the working set. Coordinate descent does
// where that is quick. Else it only takes features off their kinks, and Newton steps move all those at once.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles, Integers, larger, smaller } from "../../../linalg/assembly/vector";
import { combine } from "../../../linalg/factors/assembly/products";
import { appendRow, clearFactor, inverseForm, moving, order, removeRow, solveFactor } from "./factor";
import {
  absoluteCost,
  costSize,
  gradient,
  hessian,
  isChosen,
  lower,
  place,
  point,
  ridge,
  rounding,
  scale,
  slots,
  spend,
  stride,
  upper,
  working,
  x,
} from "./memory";
import {
  conjugate,
  envelope,
  kneeOf,
  openPrice,
  proximal,
  setSurcharge,
  shareOf,
  steepness,
  surcharge,
} from "./penalties";

const MOST_PASSES = 50;
/** A factor costs as much as a pass of coordinate descent for each so many places. A small one is always worth it. */
const PLACES_PER_PASS = 4;
const FEWEST_DESCENDING = 120;
const MOST_SURCHARGES = 30;
/** A slope within this share of its error is not worth a step. */
const NOISE_SHARE: f64 = 0.25;

enum Piece {
  Held,
  Straight,
  Curved,
}

export let size: i32 = 0;
/** Whether the factor is that of the present point. */
let isFactored = false;
/** What `scale` is multiplied by, at the present point. */
export let termSize: f64 = 0;
/** By place: the piece of its envelope as the factor has it, with that piece's ends and linear coefficient. */
export let piece = changetype<Integers>(0);
export let pieceStart = changetype<Doubles>(0);
export let pieceEnd = changetype<Doubles>(0);
export let pieceSlope = changetype<Doubles>(0);
/** By place: where `gradient` holds, and its part that Newton steps have yet to remove. */
export let anchor = changetype<Doubles>(0);
export let residual = changetype<Doubles>(0);
export let sequence = changetype<Integers>(0);
let seed: u32 = 0;
/** By row of the factor. */
export let step = changetype<Doubles>(0);

export function setTermSize(value: f64): void {
  termSize = value;
}

export function slopeError(j: i32): f64 {
  return rounding * (scale[j] * termSize + costSize[j]);
}

export function clearWorkingSet(): void {
  for (let a = 0; a < size; a++) place[working[a]] = -1;
  size = 0;
  seed = 0;
  clearFactor();
}

export function admit(j: i32): void {
  working[size] = j;
  point[size] = x[j];
  piece[size] = Piece.Held;
  place[j] = size++;
}

/** For a new Hessian. */
export function forgetFactor(): void {
  piece.clear(size);
  clearFactor();
}

/** At a knee, it takes the piece that it is heading into. */
function pieceAt(a: i32, heading: f64): Piece {
  const j = working[a];
  const value = point[a];
  pieceStart[a] = lower[j];
  pieceEnd[a] = upper[j];
  pieceSlope[a] = 0;
  if (!(value > lower[j] && value < upper[j])) return Piece.Held;
  if (openPrice(j) === 0 && absoluteCost[j] === 0) return Piece.Curved;
  if (value === 0) return Piece.Held;
  const knee = kneeOf(j, value);
  const isStraight = abs(value) < knee || (abs(value) === knee && heading * value < 0);
  const near: f64 = isStraight ? 0 : knee;
  const far: f64 = isStraight ? knee : Infinity;
  pieceStart[a] = larger(lower[j], value > 0 ? near : -far);
  pieceEnd[a] = smaller(upper[j], value > 0 ? far : -near);
  pieceSlope[a] = copysign(isStraight ? steepness(j, knee) : absoluteCost[j], value);
  return isStraight ? Piece.Straight : Piece.Curved;
}

function curvatureAt(a: i32): f64 {
  return piece[a] === Piece.Curved ? ridge[working[a]] : 0;
}

function updatePiece(a: i32, heading: f64): void {
  const next = pieceAt(a, heading);
  if (next === piece[a]) return;
  for (let r = 0; piece[a] !== Piece.Held && r < order; r++) if (moving[r] === a) removeRow(r);
  piece[a] = next;
  // The damping keeps the factor of dependent features stable. A step along them then runs on to the next kink.
  if (next !== Piece.Held) appendRow(a, curvatureAt(a) + rounding * hessian[a * (stride + 1)]);
}

function updateGradient(a: i32): void {
  if (point[a] === anchor[a]) return;
  combine(gradient, gradient, point[a] - anchor[a], hessian.from(a * stride), size);
  anchor[a] = point[a];
  spend(size + 20);
}

/** Goes to the minimum over the places that move, and holds each that meets a kink. False if it is there already. */
function takeNewtonSteps(): bool {
  let isOff = false;
  for (let a = 0; a < size; a++) {
    updatePiece(a, 0);
    residual[a] = gradient[a] + pieceSlope[a] + curvatureAt(a) * point[a];
    if (piece[a] !== Piece.Held && abs(residual[a]) > NOISE_SHARE * slopeError(working[a])) isOff = true;
  }
  spend(100 * size);
  for (let turn = 0; isOff && turn <= 3 * size; turn++) {
    for (let r = 0; r < order; r++) step[r] = -residual[moving[r]];
    solveFactor(step);
    let length: f64 = 1;
    let blocking = -1;
    for (let r = 0; r < order; r++) {
      const a = moving[r];
      const room = (step[r] > 0 ? pieceEnd[a] : pieceStart[a]) - point[a];
      if (!(abs(room) < length * abs(step[r]))) continue;
      length = abs(room / step[r]);
      blocking = r;
    }
    for (let r = 0; r < order; r++) {
      const a = moving[r];
      point[a] = smaller(larger(point[a] + length * step[r], pieceStart[a]), pieceEnd[a]);
      residual[a] *= 1 - length;
    }
    if (blocking < 0) break;
    const a = moving[blocking];
    point[a] = step[blocking] > 0 ? pieceEnd[a] : pieceStart[a];
    updatePiece(a, step[blocking]);
  }
  for (let a = 0; a < size; a++) updateGradient(a);
  return isOff;
}

/** False if it is at its minimum already. */
function takeCoordinateStep(a: i32): bool {
  const j = working[a];
  const curvature = hessian[a * (stride + 1)];
  const best = proximal(j, curvature * point[a] - gradient[a], curvature);
  if (!(abs(best - point[a]) * (curvature + ridge[j] + 1e-300) > NOISE_SHARE * slopeError(j))) return false;
  point[a] = best;
  updateGradient(a);
  return true;
}

/** In a fixed order, features with a common factor converge very slowly. */
function takeShuffledSteps(): void {
  for (let a = 0; a < size; a++) {
    seed = seed * 1664525 + 1013904223;
    const other = i32((u64(seed) * u64(a + 1)) >> 32);
    sequence[a] = sequence[other];
    sequence[other] = a;
  }
  for (let k = 0; k < size; k++) takeCoordinateStep(sequence[k]);
  // An intercept has no bound to absorb its slope.
  if (isChosen[working[0]]) takeCoordinateStep(0);
  spend(100 * size);
}

/** By Fenchel's inequality, how far the point is above the model's minimum at most. */
function dualityGap(): f64 {
  let sum: f64 = 0;
  for (let a = 0; a < size; a++) {
    const j = working[a];
    const pull = abs(gradient[a]) > NOISE_SHARE * slopeError(j) ? -gradient[a] : 0;
    const saving = conjugate(j, pull, ridge[j]) - openPrice(j);
    sum += envelope(j, point[a]) - pull * point[a] + (isChosen[j] ? saving : larger(saving, 0));
  }
  spend(150 * size);
  return sum;
}

/** Coordinate descent, for as long as it promises to reach the tolerance before a factor would be made. */
function descend(tolerance: f64): bool {
  const passes = size / PLACES_PER_PASS;
  let before: f64 = Infinity;
  for (let pass = 1; pass <= passes; pass++) {
    takeShuffledSteps();
    if (pass & 1) continue;
    const gap = dualityGap();
    if (gap <= tolerance) return true;
    let expected = gap;
    for (let later = pass; later < 2 * passes; later += 2) expected *= gap / before;
    if (!(expected <= tolerance) && (pass > 4 || gap === Infinity)) break;
    before = gap;
  }
  return false;
}

function minimiseAtSurcharge(tolerance: f64, isRough: bool): void {
  isFactored = !(isRough && size >= FEWEST_DESCENDING && order === 0 && descend(tolerance));
  if (!isFactored) return;
  // A second Newton step refines the first, and more would chase its rounding.
  for (let pass = 0, refinements = 0; pass < MOST_PASSES && refinements < 3; pass++) {
    const hasStepped = takeNewtonSteps();
    let hasEntered = false;
    for (let a = 0; a < size; a++) if (piece[a] === Piece.Held && takeCoordinateStep(a)) hasEntered = true;
    if (hasEntered) refinements = 0;
    else if (hasStepped) refinements++;
    else return;
  }
}

/** The curvature along a place while the others adapt. Without a factor they are taken to stay. */
export function curvatureAlong(a: i32, isUpperBound: bool): f64 {
  for (let r = 0; r < order && isFactored && !isUpperBound; r++) {
    if (moving[r] !== a) continue;
    step.clear(order);
    step[r] = 1;
    return 1 / inverseForm(step, r);
  }
  return hessian[a * (stride + 1)] + ridge[working[a]];
}

/** How fast the shares fall as the surcharge rises. */
function fallOfShares(): f64 {
  let fall: f64 = 0;
  for (let a = 0; a < size; a++) {
    const j = working[a];
    const knee = kneeOf(j, point[a]);
    const isShared = point[a] !== 0 && abs(point[a]) < knee;
    residual[a] = isShared ? copysign(1 / knee, point[a]) : 0;
    if (!isShared) continue;
    if (knee < (point[a] > 0 ? upper[j] : -lower[j])) fall += abs(point[a]) / (2 * knee * openPrice(j));
    if (!isFactored) fall += 1 / (knee * knee * hessian[a * (stride + 1)]);
  }
  if (!isFactored) return fall;
  for (let r = 0; r < order; r++) step[r] = residual[moving[r]];
  return fall + inverseForm(step, 0);
}

/** Also finds the surcharge at which the shares fit the slots, by Newton's method within a bracket. */
export function minimiseModel(tolerance: f64, isRough: bool): void {
  for (let a = 0; a < size; a++) anchor[a] = point[a];
  let low: f64 = -1;
  let high: f64 = Infinity;
  for (let trial = 0; ; trial++) {
    minimiseAtSurcharge(tolerance, isRough);
    let excess: f64 = -slots;
    let largest: f64 = 0;
    for (let a = 0; a < size; a++) {
      if (isChosen[working[a]]) continue;
      excess += shareOf(working[a], point[a]);
      largest = larger(largest, abs(point[a] * gradient[a]));
    }
    if (trial === MOST_SURCHARGES || (excess <= 0 && -excess * surcharge <= tolerance)) return;
    if (excess > 0) low = surcharge;
    else high = surcharge;
    const fall = fallOfShares();
    let next = surcharge + excess / fall;
    if (abs(excess) * smaller(abs(next - surcharge), high - larger(low, 0)) <= tolerance) return;
    // Zero lets every feature in, so it is not tried at once.
    next = larger(next, trial === 0 ? surcharge / 4 : 0);
    if (high === Infinity) next = fall > 0 ? next : larger(2 * surcharge, largest / 4);
    else if (!(next > low && next < high)) next = low > 0 ? sqrt(low * high) : high / 4;
    if (!(next < Infinity) || next === surcharge) return;
    setSurcharge(next);
  }
}

export function sumOfEnvelopes(values: Doubles): f64 {
  let sum: f64 = 0;
  for (let a = 0; a < size; a++) sum += envelope(working[a], values[a]);
  return sum;
}
