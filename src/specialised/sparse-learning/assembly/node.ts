// AssemblyScript. A node's relaxation, in rounds: minimise over the working set, bound, and admit what is missing.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { larger, smaller } from "../../../linalg/assembly/vector";
import { ranked, rankOutsiders, totalGain } from "./bound";
import {
  evaluateLogistic,
  interceptOfLogistic,
  logisticLoss,
  slopesOfLogistic,
  stepLogistic,
  sumOfCosts,
  takePlainMultipliers,
} from "./logistic";
import {
  baseSize,
  capacity,
  constant,
  constantError,
  count,
  isChosen,
  isLogistic,
  members,
  point,
  price,
  rounding,
  slots,
  working,
  x,
} from "./memory";
import { chosenTerm, envelope, openPrice, shareOf, surcharge, withinBounds } from "./penalties";
import { evaluateSquares, extendSquares, slopesOfSquares } from "./squares";
import {
  admit,
  clearWorkingSet,
  curvatureAlong,
  minimiseModel,
  setTermSize,
  size,
  sumOfEnvelopes,
  termSize,
} from "./working-set";

/** Relative to the objective. */
const ACCURACY: f64 = 1e-11;
/** A node that will be split needs its bound only to this share of its distance from the cutoff. */
const ROUGH_SHARE: f64 = 0.03;
const FEWEST_ADMITTED = 8;
const MOST_ADMITTED = 64;

/** The relaxation's Lagrangian at the present point. */
export let objective: f64 = 0;
/** From the present gains. It allows for rounding. */
export let bound: f64 = 0;
let loss: f64 = 0;
let chosenPrices: f64 = 0;

function evaluate(): void {
  loss = isLogistic ? logisticLoss : evaluateSquares();
  objective = constant + loss + sumOfCosts() + sumOfEnvelopes(point) + chosenPrices - surcharge * slots;
  for (let a = 0; a < size; a++) x[working[a]] = point[a];
}

/** Starts from the members' x. */
export function begin(): void {
  clearWorkingSet();
  chosenPrices = 0;
  for (let k = 0; k < count; k++) {
    const j = members[k];
    if (isChosen[j]) chosenPrices += price[j];
    else if (x[j] === 0) continue;
    x[j] = withinBounds(j, isFinite(x[j]) && size < capacity ? x[j] : 0);
    if (size < capacity) admit(j);
  }
  bound = -Infinity;
  setTermSize(baseSize);
  if (isLogistic) evaluateLogistic();
  else extendSquares(0);
  evaluate();
}

function belowCutoff(cutoff: f64): f64 {
  return cutoff < Infinity ? cutoff - objective : abs(objective);
}

/**
 * False once another round would not pay. Unless it `isLeaf`, a node that cannot reach the cutoff ends early, and so
 * does one that cannot get far beyond the bound that is `known`.
 */
export function improve(cutoff: f64, known: f64, isLeaf: bool): bool {
  const distance = abs(belowCutoff(cutoff));
  const sizeBefore = termSize;
  const tolerance = larger(ACCURACY * abs(objective), 0.1 * ROUGH_SHARE * distance);
  let fall: f64 = -1;
  if (isLogistic) fall = stepLogistic(tolerance, !isLeaf);
  else minimiseModel(tolerance, !isLeaf);
  evaluate();
  // A Newton step is cheaper than the slopes of many members.
  if (count > 4 * size && fall > ROUGH_SHARE * distance + tolerance) return true;
  if (isLogistic) slopesOfLogistic();
  else slopesOfSquares();
  const intercept = isLogistic ? interceptOfLogistic() : -loss - rounding * termSize * termSize;
  bound = constant + intercept - totalGain() - constantError;
  if (!(bound < Infinity)) bound = -Infinity;
  const slack = isLeaf ? 0 : ROUGH_SHARE * belowCutoff(cutoff);
  if (bound >= cutoff || !(objective - larger(bound, known) > larger(slack, ACCURACY * abs(objective))))
    return false;
  const first = size;
  const wanted = min(max(FEWEST_ADMITTED, size >> 1), min(MOST_ADMITTED, capacity - size));
  for (let k = 0, found = rankOutsiders(wanted, true); k < found; k++) admit(ranked[k]);
  if (size > first && !isLogistic) {
    extendSquares(first);
    evaluate();
  }
  // A step from far out leaves the rounding of where it began.
  return size > first || fall >= 0 || termSize < sizeBefore / 2;
}

/** After `begin`: ranks the members that are most worth adding to the point, and returns how many. */
export function rankAdditions(wanted: i32): i32 {
  if (isLogistic) {
    takePlainMultipliers();
    slopesOfLogistic();
  } else slopesOfSquares();
  return rankOutsiders(wanted, false);
}

/**
 * The fractional feature with the best product of what dropping it and choosing it would cost, as far as the factor
 * can tell; or −1. Choosing counts for no more than `gap`.
 */
export function branchingFeature(gap: f64): i32 {
  let best = -1;
  let bestScore: f64 = 0;
  for (let a = 0; a < size; a++) {
    const j = working[a];
    const value = point[a];
    if (isChosen[j] || value === 0 || shareOf(j, value) === 1) continue;
    const choosing = smaller(gap, openPrice(j) + chosenTerm(j, value) - envelope(j, value));
    const weight = (larger(choosing, 1e-9 * smaller(gap, abs(objective))) + 1e-100) * value * value;
    if (weight * curvatureAlong(a, true) <= bestScore) continue;
    const score = weight * curvatureAlong(a, false);
    if (!(score > bestScore)) continue;
    best = j;
    bestScore = score;
  }
  return best;
}
