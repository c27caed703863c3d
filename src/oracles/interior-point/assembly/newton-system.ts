// AssemblyScript. The quasi-definite matrix of newton-pattern.ts plus a diagonal: its regularised factors, and solves
// that take the regularisation's effect out again.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles, Integers } from "../../../linalg/assembly/vector";
import { combine, dot } from "../../../linalg/factors/assembly/products";
import { factorWith, solveByFactors } from "./imports/factors";
import { charge, marks, rowDot } from "./state";

/** As in central-path.ts, which makes the room. */
const MOST_REFINEMENTS = 6;
/** Beside the right side, a residual that is only rounding. */
const ROUNDING: f64 = 1e-14;
/** A round of refinement is worth taking if it leaves less than this share of the error. */
const PROGRESS: f64 = 0.8;
/** A solve that misses its tolerance by this factor has the regularisation changed, by a step and within a range. */
const FAILURE: f64 = 100;
const BOOST_STEP: f64 = 10;
const MOST_BOOST: f64 = 1e4;
const LEAST_BOOST: f64 = 1e-4;
/** However badly one solve has failed, the next aims at this share of its right side. */
const LARGEST_FLOOR: f64 = 1e-6;

export let size = 0;
/** The lines before this one have positive pivots. */
export let positives = 0;
export let start = changetype<Integers>(0);
export let index = changetype<Integers>(0);
export let values = changetype<Doubles>(0);
/** Where it is infinite, the unknown is zero. */
export let diagonal = changetype<Doubles>(0);
/** What the factors add to the diagonal, before the boost. */
export let regularisation = changetype<Doubles>(0);
export let rightSide = changetype<Doubles>(0);
export let solution = changetype<Doubles>(0);
export let residual = changetype<Doubles>(0);
/** The direction of each round of refinement, and its image. */
export let directions = changetype<Doubles>(0);

export let boost: f64 = 1;
let nextBoost: f64 = 1;
/** Since the matrix last changed. */
let solves = 0;
/** The relative error at which refinement with these factors has given up. Later solves aim no higher. */
let attained: f64 = 0;
/** What a residual on a negative line counts for, beside one on a positive line. */
let rowWeight: f64 = 1;

/** Among the values, for an entry of a line that is ascending. */
export function placeOf(i: i32, j: i32): i32 {
  let low = start[i];
  let high = min(low + j, start[i + 1] - 1);
  // The first guess is right where the line is full.
  while (index[high] !== j) {
    const middle = (low + high) >>> 1;
    if (index[middle] < j) low = middle + 1;
    else high = middle;
  }
  return high;
}

/** Gives each entry and its mirror their sum. A line has the entries up to its diagonal first, and the rest ascending. */
export function addMirrors(): void {
  for (let i = 0; i < size; i++) {
    let p = start[i];
    for (const end = start[i + 1]; p < end && index[p] <= i; p++) {
      const j = index[p];
      if (j === i) continue;
      const mirror = marks[j];
      marks[j] = mirror + 1;
      values[p] += values[mirror];
      values[mirror] = values[p];
    }
    marks[i] = p;
  }
}

export function resetRegularisation(): void {
  nextBoost = 1;
}

/** Whether a solve has failed for want of regularisation, which the next factors will have. */
export function areFactorsUnstable(): bool {
  return nextBoost > boost;
}

export function factoriseSystem(): void {
  solves = 0;
  factoriseBoosted();
}

/** That of the equations is the larger to begin with, and grows more slowly. */
function regularisationOf(i: i32): f64 {
  return regularisation[i] * (i >= positives && boost > 1 ? sqrt(boost) : boost);
}

function factoriseBoosted(): void {
  attained = 0;
  boost = nextBoost;
  for (let i = 0; i < size; i++) residual[i] = diagonal[i] + regularisationOf(i);
  factorWith(residual);
}

function multiplySystem(v: Doubles, result: Doubles): void {
  for (let i = 0; i < size; i++)
    result[i] = isFinite(diagonal[i]) ? rowDot(start, index, values, i, v) + diagonal[i] * v[i] : 0;
  charge(start[size] + 6.0 * size);
}

function weightedDot(u: Doubles, v: Doubles): f64 {
  return (
    dot(u, v, positives) + rowWeight * rowWeight * dot(u.from(positives), v.from(positives), size - positives)
  );
}

/** Finds the `solution`, if it can with a residual that is within `tolerance` once its negative lines are weighted. */
export function solveSystem(tolerance: f64, weight: f64): void {
  const isFirst = solves++ === 0;
  rowWeight = weight;
  for (let i = 0; i < size; i++) if (!isFinite(diagonal[i])) rightSide[i] = 0;
  const given = sqrt(weightedDot(rightSide, rightSide));
  const goal = max(tolerance, max(ROUNDING, attained) * given);
  while (true) {
    solution.copy(rightSide, size);
    solveByFactors(solution);
    multiplySystem(solution, residual);
    combine(residual, rightSide, -1, residual, size);
    const error = sqrt(weightedDot(residual, residual));
    if (error <= goal) return;
    // The error has two parts. Regularising more makes one larger, and the other, which tiny pivots cause, smaller.
    for (let i = 0; i < size; i++) directions[i] = regularisationOf(i) * solution[i];
    const intended = sqrt(weightedDot(directions, directions));
    combine(directions, residual, -1, directions, size);
    const unstable = sqrt(weightedDot(directions, directions));
    const left = refine(error, goal);
    if (left > goal) attained = min(left / given, LARGEST_FLOOR);
    if (left <= FAILURE * max(goal, 1e-12 * given)) return;
    if (intended > BOOST_STEP * BOOST_STEP * unstable) nextBoost = max(boost / BOOST_STEP, LEAST_BOOST);
    const noise = ROUNDING * sqrt(weightedDot(solution, solution));
    if (unstable <= max(BOOST_STEP * intended, noise) || boost >= MOST_BOOST) return;
    nextBoost = boost * BOOST_STEP;
    // Where the matrix is singular, solutions that are added up must come from the same factors.
    if (!isFirst) return;
    factoriseBoosted();
  }
}

/**
 * By generalised conjugate residuals (Eisenstat, Elman and Schultz), which unlike plain refinement cannot diverge, and
 * needs about one round for each direction that the factors have wrong. Returns the error that is left.
 */
function refine(firstError: f64, goal: f64): f64 {
  let error = firstError;
  for (let round = 0; round < MOST_REFINEMENTS && error > goal; round++) {
    const direction = directions.from(2 * round * size);
    const image = direction.from(size);
    direction.copy(residual, size);
    solveByFactors(direction);
    multiplySystem(direction, image);
    for (let k = 0; k < round; k++) {
      const earlier = directions.from(2 * k * size);
      combine(direction, direction, -weightedDot(image, earlier.from(size)), earlier, 2 * size);
    }
    const scale = 1 / sqrt(weightedDot(image, image));
    for (let i = 0; i < 2 * size; i++) direction[i] *= scale;
    const length = weightedDot(residual, image);
    // A singular system would trade a long step along its null space for next to nothing.
    if (!(length * length > (1 - PROGRESS * PROGRESS) * error * error)) break;
    combine(solution, solution, length, direction, size);
    combine(residual, residual, -length, image, size);
    error = sqrt(weightedDot(residual, residual));
  }
  return error;
}
