// AssemblyScript. The Cholesky factor of the model's Hessian on the places that are free to move, as they come and go.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles, Integers, larger } from "../../../linalg/assembly/vector";
import { solveRow } from "../../../linalg/factors/assembly/dense";
import { combine, dot } from "../../../linalg/factors/assembly/products";
import { hessian, spend, stride } from "./memory";

/** As a share of its diagonal entry. */
const LEAST_PIVOT: f64 = 1e-15;

export let factor = changetype<Doubles>(0);
export let order: i32 = 0;
/** The place of each row. */
export let moving = changetype<Integers>(0);
export let cosines = changetype<Doubles>(0);
export let sines = changetype<Doubles>(0);

export function clearFactor(): void {
  order = 0;
}

/** False if its pivot had to be raised. */
export function appendRow(a: i32, curvature: f64): bool {
  const row = factor.from(order * stride);
  const source = hessian.from(a * stride);
  for (let r = 0; r < order; r++) row[r] = source[moving[r]];
  solveRow(row, factor, stride, 0, order);
  const entry = source[a] + curvature;
  const pivot = entry - dot(row, row, order);
  const least = LEAST_PIVOT * abs(entry) + 1e-300;
  row[order] = sqrt(larger(pivot, least));
  moving[order++] = a;
  spend(order * (0.5 * order + 20));
  return pivot >= least;
}

/** Rotates the row's column into those after it. */
export function removeRow(gone: i32): void {
  order--;
  for (let r = gone; r < order; r++) {
    const row = factor.from(r * stride);
    const below = row.from(stride);
    let extra = below[gone];
    for (let k = 0; k < gone; k++) row[k] = below[k];
    for (let k = gone; k < r; k++) {
      const entry = below[k + 1];
      row[k] = cosines[k] * entry + sines[k] * extra;
      extra = cosines[k] * extra - sines[k] * entry;
    }
    row[r] = sqrt(below[r + 1] * below[r + 1] + extra * extra);
    cosines[r] = below[r + 1] / row[r];
    sines[r] = extra / row[r];
    moving[r] = moving[r + 1];
  }
  spend(3 * order * (order - gone));
}

/** vᵀ(LLᵀ)⁻¹v, for a v that begins at entry `first`. Leaves L⁻¹v in it. */
export function inverseForm(v: Doubles, first: i32): f64 {
  const length = order - first;
  solveRow(v.from(first), factor.from(first * (stride + 1)), stride, 0, length);
  spend(length * (0.5 * length + 20));
  return dot(v.from(first), v.from(first), length);
}

/** v ← (LLᵀ)⁻¹v */
export function solveFactor(v: Doubles): void {
  solveRow(v, factor, stride, 0, order);
  for (let r = order - 1; r >= 0; r--) {
    v[r] /= factor[r * (stride + 1)];
    combine(v, v, -v[r], factor.from(r * stride), r);
  }
  spend(order * (order + 40));
}
