// AssemblyScript. FAST-QPA on the dual of one node: Algorithms 1 and 2 of Buchheim, De Santis, Lucidi, Rinaldi
// and Trieu, "A feasible active set method with reoptimization for convex quadratic mixed-integer programming".
//
// A row has one multiplier λ, positive at its upper limit and negative at its lower one. The dual objective has
// the gradient g = activity − limit and the Hessian −G, where G is the rows' part of the responses. Every λ
// gives a valid bound, so only speed depends on convergence.
import {
  addMultiple,
  centreBytes,
  DUAL,
  firstFree,
  frameBytes,
  frames,
  get,
  response,
  rowLower,
  rows,
  rowUpper,
  STATE,
  scratch,
  set,
  stateBytes,
} from "./memory";

const ARMIJO_SLOPE: f64 = 1e-3;
/** After this many halvings, the step goes to where the first multiplier reaches zero. */
const MOST_HALVINGS = 2;
/** A step s costs the bound this multiple of ‖s‖₁², which covers its rounding: no entry of G exceeds one. */
const ROUNDING: f64 = 1e-14;

export let steps: f64 = 0;
/** In multiplications, with allowances for the loops around them. */
export let dualWork: f64 = 0;

// The estimate of the rows with a nonzero multiplier, and vectors over those rows.
let count = 0;
let members: usize = 0;
/** The sign that a multiplier must keep during a step. */
let signs: usize = 0;
let current: usize = 0;
let gradient: usize = 0;
let inverseDiagonal: usize = 0;
let direction: usize = 0;
let residual: usize = 0;
let conjugate: usize = 0;
let product: usize = 0;
let step: usize = 0;
let block: usize = 0;

export function prepareDual(): void {
  const bytes = stateBytes - centreBytes;
  members = scratch;
  signs = scratch + bytes;
  current = scratch + 2 * bytes;
  gradient = scratch + 3 * bytes;
  inverseDiagonal = scratch + 4 * bytes;
  direction = scratch + 5 * bytes;
  residual = scratch + 6 * bytes;
  conjugate = scratch + 7 * bytes;
  product = scratch + 8 * bytes;
  step = scratch + 9 * bytes;
  block = scratch + 12 * bytes;
}

export function resetDualCounters(): void {
  steps = 0;
  dualWork = 0;
}

function member(k: i32): i32 {
  return load<i32>(members + ((k as usize) << 2));
}

/** Zeroes each multiplier that the estimate |λᵢ| ≤ ε·(slack of row i) calls active, with ε = 1/Gᵢᵢ; or all. */
export function release(depth: i32, all: bool): bool {
  const frame = frames + frameBytes * depth;
  const state = frame + STATE;
  const multipliers = state + stateBytes;
  let released = false;
  for (let i = 0; i < rows; i++) {
    const multiplier = get(multipliers, i);
    if (multiplier === 0) continue;
    const slope = get(state + centreBytes, i) - get(multiplier > 0 ? rowUpper : rowLower, i);
    const curvature = get(response(depth, i) + centreBytes, i);
    if (!all && multiplier * (multiplier * curvature + slope) > 0) continue;
    const gain = -multiplier * (slope + (0.5 * curvature + ROUNDING) * multiplier);
    store<f64>(frame + DUAL, load<f64>(frame + DUAL) + gain);
    addMultiple(state, state, multiplier, response(depth, i), firstFree(depth), stateBytes);
    set(multipliers, i, 0);
    dualWork += (40 + ((stateBytes - firstFree(depth)) >> 3)) as f64;
    released = true;
  }
  return released;
}

/**
 * Lists the rows that have a multiplier or are violated, and returns Σ gᵢ²/Gᵢᵢ over them. The paper's test looks
 * at violations alone, and so accepts a warm start whose multiplier presses on a slack row.
 */
function estimate(depth: i32, state: usize): f64 {
  const multipliers = state + stateBytes;
  const activities = state + centreBytes;
  let size = 0;
  let error: f64 = 0;
  for (let i = 0; i < rows; i++) {
    const multiplier = get(multipliers, i);
    const activity = get(activities, i);
    const least = get(rowLower, i);
    const most = get(rowUpper, i);
    if (multiplier === 0 && activity >= least && activity <= most) continue;
    const atUpper = multiplier === 0 ? activity > most : multiplier > 0;
    const slope = activity - (atUpper ? most : least);
    const inverse = 1 / get(response(depth, i) + centreBytes, i);
    store<i32>(members + ((size as usize) << 2), i);
    set(signs, size, atUpper ? 1 : -1);
    set(current, size, multiplier);
    set(gradient, size, slope);
    set(inverseDiagonal, size++, inverse);
    error += slope * slope * inverse;
  }
  count = size;
  dualWork += (20 + 8 * rows + 12 * size) as f64;
  return error;
}

function gatherBlock(depth: i32): void {
  for (let k = 0; k < count; k++) {
    const row = response(depth, member(k)) + centreBytes;
    for (let l = 0; l < count; l++) set(block, k * count + l, get(row, member(l)));
  }
  dualWork += (3 * count * count) as f64;
}

/** Sets product = G·vector on the members, and returns vectorᵀ·product. */
function curvatureAlong(vector: usize): f64 {
  const size = count;
  const pairBytes = ((size & ~1) as usize) << 3;
  let curvature: f64 = 0;
  for (let k = 0; k < size; k++) {
    const row = block + (((k * size) as usize) << 3);
    let pairs = f64x2.splat(0);
    for (let at: usize = 0; at < pairBytes; at += 16)
      pairs = f64x2.add(pairs, f64x2.mul(v128.load(row + at), v128.load(vector + at)));
    let sum = f64x2.extract_lane(pairs, 0) + f64x2.extract_lane(pairs, 1);
    if (size & 1) sum += get(row, size - 1) * get(vector, size - 1);
    set(product, k, sum);
    curvature += sum * get(vector, k);
  }
  dualWork += (40 + size * (size + 24)) as f64;
  return curvature;
}

/** Solves G·direction = gradient on the members, by conjugate gradients scaled with the diagonal. */
function findDirection(tolerance: f64): void {
  const size = count;
  let error: f64 = 0;
  for (let k = 0; k < size; k++) {
    const scaled = get(gradient, k) * get(inverseDiagonal, k);
    set(direction, k, 0);
    set(residual, k, get(gradient, k));
    set(conjugate, k, scaled);
    error += scaled * get(gradient, k);
  }
  for (let round = 0; round < 2 * size && error > tolerance; round++) {
    const curvature = curvatureAlong(conjugate);
    if (!(curvature > 0)) return;
    const length = error / curvature;
    let nextError: f64 = 0;
    for (let k = 0; k < size; k++) {
      const rest = get(residual, k) - length * get(product, k);
      set(direction, k, get(direction, k) + length * get(conjugate, k));
      set(residual, k, rest);
      nextError += rest * rest * get(inverseDiagonal, k);
    }
    const kept = nextError / error;
    for (let k = 0; k < size; k++)
      set(conjugate, k, get(residual, k) * get(inverseDiagonal, k) + kept * get(conjugate, k));
    error = nextError;
  }
}

/** Removes the members at zero that the direction would push the wrong way. Says whether there were any. */
function dropBlocked(): bool {
  let size = 0;
  for (let k = 0; k < count; k++) {
    if (get(current, k) === 0 && get(signs, k) * get(direction, k) < 0) continue;
    store<i32>(members + ((size as usize) << 2), member(k));
    set(signs, size, get(signs, k));
    set(current, size, get(current, k));
    set(gradient, size, get(gradient, k));
    set(inverseDiagonal, size++, get(inverseDiagonal, k));
  }
  const dropped = size < count;
  count = size;
  return dropped;
}

/** Sets `step` to the projection of length · direction, and returns what the dual objective gains by it. */
function project(length: f64): f64 {
  let linear: f64 = 0;
  let norm: f64 = 0;
  for (let k = 0; k < count; k++) {
    let change = length * get(direction, k);
    if (get(signs, k) * (get(current, k) + change) < 0) change = -get(current, k);
    set(step, k, change);
    linear += change * get(gradient, k);
    norm += abs(change);
  }
  return linear - 0.5 * curvatureAlong(step) - ROUNDING * norm * norm;
}

/** The projected Armijo search. It leaves its step in `step`, and returns the gain. */
function searchLine(): f64 {
  let slope: f64 = 0;
  let firstZero: f64 = 1;
  for (let k = 0; k < count; k++) {
    const change = get(direction, k);
    slope += change * get(gradient, k);
    if (get(signs, k) * change < 0) firstZero = min(firstZero, -get(current, k) / change);
  }
  let length: f64 = 1;
  for (let halvings = 0; halvings <= MOST_HALVINGS && length > firstZero; halvings++) {
    const gain = project(length);
    if (gain >= ARMIJO_SLOPE * length * slope) return gain;
    length *= 0.5;
  }
  return project(firstZero * (1 + 1e-12));
}

/**
 * Raises the dual objective of the node at this depth until it is optimal within `tolerance`, or reaches `limit`;
 * in that case only the objective and the multipliers are brought up to date. Says whether anything changed.
 */
export function ascend(depth: i32, limit: f64, tolerance: f64): bool {
  const frame = frames + frameBytes * depth;
  const state = frame + STATE;
  const multipliers = state + stateBytes;
  const from = firstFree(depth);
  let changed = false;
  for (let round = 0; round < 20 + 2 * rows; round++) {
    if (release(depth, false)) changed = true;
    if (load<f64>(frame + DUAL) >= limit || estimate(depth, state) <= tolerance) break;
    do {
      gatherBlock(depth);
      findDirection(0.25 * tolerance);
    } while (dropBlocked());
    const gain = searchLine();
    if (!(gain > 0 && gain < Infinity)) break;
    const dual = load<f64>(frame + DUAL) + gain;
    store<f64>(frame + DUAL, dual);
    steps++;
    changed = true;
    for (let k = 0; k < count; k++) set(multipliers, member(k), get(current, k) + get(step, k));
    if (dual >= limit) break;
    for (let k = 0; k < count; k++)
      addMultiple(state, state, -get(step, k), response(depth, member(k)), from, stateBytes);
    dualWork += (100 + count * (10 + (((stateBytes - from) >> 3) as i32))) as f64;
  }
  return changed;
}
