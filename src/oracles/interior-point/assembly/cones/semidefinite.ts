// AssemblyScript. A semidefinite cone's H is never formed: its multipliers are eliminated, by H⁻¹(V) = sym(Z·V·S⁻¹),
// which is the direction of Helmberg, Rendl, Vanderbei and Wolkowicz ("An interior-point method for semidefinite
// programming"). A vector has the lower triangle by rows, with the entries off the diagonal times √2.
import { Doubles } from "../../../../linalg/assembly/vector";
import { factorDense, invertDense, solveRow } from "../../../../linalg/factors/assembly/dense";
import { addScaledProducts, combine, dot } from "../../../../linalg/factors/assembly/products";
import { charge, squares, vectors } from "../state";
import { MatrixState } from "./cone";

/** The places of a cone's matrices. */
export const Z = 0;
export const INVERSE = 1;
const FACTOR_OF_S = 2;
const FACTOR_OF_Z = 3;
const SECOND_ORDER = 4;

const BAND = 16;
const LANCZOS_STEPS = 16;
const BISECTIONS = 16;
/** Up to this order, a trial factorisation costs less than Lanczos's method. */
const SMALL_ORDER = 60;
/** A short step shows that the pair is far from the path, and then it keeps further from the boundary. */
const LEAST_STEP_SHARE: f64 = 0.9;
const BACKTRACKING: f64 = 0.9;

export function triangle(i: i32): i32 {
  return (i * (i + 1)) >> 1;
}

export function spareSquare(cone: MatrixState, k: i32): Doubles {
  return squares.from(k * cone.order * cone.order);
}

function chargeFor(cone: MatrixState, products: f64, passes: f64): void {
  const order = cone.order as f64;
  charge(order * order * (0.25 * products * order + 2 * passes) + 100);
}

function unpack(v: Doubles, order: i32, matrix: Doubles): Doubles {
  for (let i = 0, k = 0; i < order; i++, k++) {
    for (let j = 0; j < i; j++, k++) {
      const value = Math.SQRT1_2 * v[k];
      matrix[i * order + j] = value;
      matrix[j * order + i] = value;
    }
    matrix[i * order + i] = v[k];
  }
  return matrix;
}

/** Factors the matrix of v + length · d. False unless it is definite. */
function factorAlong(cone: MatrixState, v: Doubles, d: Doubles, length: f64, factor: Doubles): bool {
  const order = cone.order;
  for (let i = 0, k = 0; i < order; i++) {
    const row = factor.from(i * order);
    for (let j = 0; j <= i; j++, k++) row[j] = (j < i ? Math.SQRT1_2 : 1) * (v[k] + length * d[k]);
  }
  chargeFor(cone, 0.25, 2);
  return factorDense(factor, order, order) === order;
}

export function isDefiniteAlong(cone: MatrixState, v: Doubles, d: Doubles, length: f64): bool {
  return factorAlong(cone, v, d, length, spareSquare(cone, 1));
}

export function scaleMatrix(cone: MatrixState, s: Doubles, z: Doubles): bool {
  if (!factorAlong(cone, s, s, 0, cone.square(FACTOR_OF_S))) return false;
  invertDense(cone.square(FACTOR_OF_S), cone.order, squares, cone.square(INVERSE));
  unpack(z, cone.order, cone.square(Z));
  chargeFor(cone, 0.5, 4);
  return factorAlong(cone, z, z, 0, cone.square(FACTOR_OF_Z));
}

/** product = factor · left · V, for a symmetric `left` and a V with the pattern of S. Takes the first spare square. */
function timesPatterned(
  cone: MatrixState,
  factor: f64,
  left: Doubles,
  v: Doubles,
  product: Doubles,
): Doubles {
  const order = cone.order;
  if (cone.patternCount === 0) {
    product.clear(order * order);
    addScaledProducts(product, order, left, order, unpack(v, order, squares), order, order, order, factor);
    chargeFor(cone, 1, 2);
    return product;
  }
  squares.clear(order * order);
  for (let p = 0; p < cone.patternCount; p++) {
    const i = cone.pattern[2 * p];
    const j = cone.pattern[2 * p + 1];
    const value = (i === j ? factor : Math.SQRT1_2 * factor) * v[triangle(i) + j];
    combine(squares.from(i * order), squares.from(i * order), value, left.from(j * order), order);
    if (j < i) combine(squares.from(j * order), squares.from(j * order), value, left.from(i * order), order);
  }
  // By bands, since a whole column would fall out of the cache.
  for (let top = 0; top < order; top += BAND) {
    for (let i = 0, end = min(top + BAND, order); i < order; i++)
      for (let j = top; j < end; j++) product[i * order + j] = squares[j * order + i];
  }
  chargeFor(cone, (4.0 * cone.patternCount) / (order * order), 2);
  return product;
}

/** result = sym(a·S⁻¹). Takes the third spare square. */
function packTimesInverse(cone: MatrixState, a: Doubles, result: Doubles): void {
  const order = cone.order;
  const product = spareSquare(cone, 2);
  product.clear(order * order);
  addScaledProducts(product, order, a, order, cone.square(INVERSE), order, order, order, 1);
  for (let i = 0, k = 0; i < order; i++, k++) {
    for (let j = 0; j < i; j++, k++)
      result[k] = Math.SQRT1_2 * (product[i * order + j] + product[j * order + i]);
    result[k] = product[i * order + i];
  }
  chargeFor(cone, 1, 2);
}

/** The same on the pattern of S alone, which is all that Gᵀ and hᵀ read. */
function sampleTimesInverse(cone: MatrixState, a: Doubles, result: Doubles): void {
  const order = cone.order;
  const inverse = cone.square(INVERSE);
  if (cone.patternCount === 0) packTimesInverse(cone, a, result);
  for (let p = 0; p < cone.patternCount; p++) {
    const i = cone.pattern[2 * p];
    const j = cone.pattern[2 * p + 1];
    const one = dot(a.from(i * order), inverse.from(j * order), order);
    result[triangle(i) + j] =
      j < i ? Math.SQRT1_2 * (one + dot(a.from(j * order), inverse.from(i * order), order)) : one;
  }
  charge(0.7 * cone.patternCount * order);
}

/** v ← H⁻¹v on the pattern of S. */
export function divideOnPattern(cone: MatrixState, v: Doubles): void {
  sampleTimesInverse(cone, timesPatterned(cone, 1, cone.square(Z), v, spareSquare(cone, 1)), v);
}

/** Sets Δz = −offset − H⁻¹Δs off the pattern of S. On it, Δz has been refined to meet the dual equations. */
export function completeOffPattern(cone: MatrixState, ds: Doubles, offset: Doubles, dz: Doubles): void {
  if (cone.patternCount === 0) return;
  const product = timesPatterned(cone, 1, cone.square(Z), ds, spareSquare(cone, 1));
  if (cone.owesSecondOrder) combine(product, product, 1, cone.square(SECOND_ORDER), cone.order * cone.order);
  cone.owesSecondOrder = false;
  packTimesInverse(cone, product, squares);
  for (let k = 0, p = 0; k < cone.size; k++) {
    if (k === triangle(cone.pattern[2 * p]) + cone.pattern[2 * p + 1]) p++;
    else dz[k] = -offset[k] - squares[k];
  }
}

/** Z − goal·S⁻¹ + share·sym(ΔZ·ΔS·S⁻¹). Off the pattern, the last term shares the product of `completeOffPattern`. */
export function aimMatrix(
  cone: MatrixState,
  z: Doubles,
  ds: Doubles,
  dz: Doubles,
  goal: f64,
  share: f64,
  result: Doubles,
): void {
  const order = cone.order;
  const inverse = cone.square(INVERSE);
  const change = unpack(dz, order, spareSquare(cone, 1));
  result.clear(cone.size);
  sampleTimesInverse(cone, timesPatterned(cone, share, change, ds, cone.square(SECOND_ORDER)), result);
  cone.owesSecondOrder = cone.patternCount > 0;
  for (let i = 0, k = 0; i < order; i++)
    for (let j = 0; j <= i; j++, k++)
      result[k] += z[k] - (j < i ? Math.SQRT2 : 1) * goal * inverse[i * order + j];
}

/** A step of up to `most` along d from v, which was last scaled. Only if `isChecked` is it sure to stay inside. */
export function reachOfMatrix(
  cone: MatrixState,
  v: Doubles,
  d: Doubles,
  most: f64,
  isDual: bool,
  isChecked: bool,
): f64 {
  const enough = max(most, min(1, most / LEAST_STEP_SHARE));
  if (cone.order <= SMALL_ORDER && isDefiniteAlong(cone, v, d, enough)) return most;
  const boundary = toBoundary(cone, cone.square(isDual ? FACTOR_OF_Z : FACTOR_OF_S), d, enough);
  let length = min(most, boundary * min(1, LEAST_STEP_SHARE + (1 - LEAST_STEP_SHARE) * boundary));
  // Lanczos's method may have missed the least eigenvalue.
  for (let share = BACKTRACKING; isChecked && length > f64.EPSILON; share *= BACKTRACKING) {
    if (isDefiniteAlong(cone, v, d, 0.999 * length)) break;
    length *= share;
  }
  return length;
}

/** The boundary is at −1/λ, for the least eigenvalue λ of L⁻¹·Δ·L⁻ᵀ. Lanczos's method makes that tridiagonal. */
function toBoundary(cone: MatrixState, factor: Doubles, d: Doubles, most: f64): f64 {
  const order = cone.order;
  const change = unpack(d, order, squares);
  const diagonal = vectors;
  const beside = vectors.from(order);
  const previous = vectors.from(2 * order);
  const current = vectors.from(3 * order);
  const next = vectors.from(4 * order);
  const solved = vectors.from(5 * order);
  previous.clear(order);
  // A start with no symmetry that the matrix is likely to share.
  for (let i = 0; i < order; i++) current[i] = ((((i + 1) * (i + 7) * 0x3779b1) as u32) % 1009) - 504.3;
  let length = sqrt(dot(current, current, order));
  let size: f64 = 0;
  let count = 0;
  for (; count < min(order, LANCZOS_STEPS) && length > 1e-12 * size; count++) {
    for (let i = 0; i < order; i++) {
      current[i] /= length;
      solved[i] = current[i];
    }
    for (let i = order - 1; i >= 0; i--) {
      solved[i] /= factor[i * order + i];
      combine(solved, solved, -solved[i], factor.from(i * order), i);
    }
    for (let i = 0; i < order; i++) next[i] = dot(change.from(i * order), solved, order);
    solveRow(next, factor, order, 0, order);
    const along = dot(current, next, order);
    for (let i = 0; i < order; i++) {
      const value = next[i] - along * current[i] - length * previous[i];
      previous[i] = current[i];
      current[i] = value;
    }
    diagonal[count] = along;
    beside[count] = count === 0 ? 0 : length;
    length = sqrt(dot(current, current, order));
    size = max(size, max(abs(along), length));
  }
  chargeFor(cone, 0, 0.5 * count);
  let outside = 1 / most;
  if (isTridiagonalDefinite(diagonal, beside, count, outside)) return most;
  let inside = 3 * size;
  for (let round = 0; round < BISECTIONS; round++) {
    const middle = sqrt(inside * outside);
    if (isTridiagonalDefinite(diagonal, beside, count, middle)) inside = middle;
    else outside = middle;
  }
  return 1 / inside;
}

function isTridiagonalDefinite(diagonal: Doubles, beside: Doubles, count: i32, shift: f64): bool {
  let pivot: f64 = 1;
  for (let k = 0; k < count && pivot > 0; k++) pivot = diagonal[k] + shift - (beside[k] * beside[k]) / pivot;
  return pivot > 0;
}
