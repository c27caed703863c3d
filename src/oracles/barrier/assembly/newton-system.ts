// AssemblyScript. The loops of the NewtonSystem class, on the matrix [Q Aᵀ; A 0].
// biome-ignore-all lint/style/useConst: the host assigns these variables.
import { Doubles, Integers } from "../../../linalg/assembly/vector";

export let size = 0;
export let variables = 0;
export let start = changetype<Integers>(0);
export let index = changetype<Integers>(0);
export let values = changetype<Doubles>(0);
export let diagonal = changetype<Doubles>(0);

export function rowDot(j: i32, x: Doubles): f64 {
  let sum: f64 = 0;
  for (let k = start[j], end = start[j + 1]; k < end; k++) sum += values[k] * x[index[k]];
  return sum;
}

export function regularise(shift: Doubles, amount: f64): void {
  for (let j = 0; j < size; j++) shift[j] = diagonal[j] + (j < variables ? amount : -amount);
}

/** Copies a right side, with zeros for the unknowns that an infinite diagonal drops. */
export function copyKept(target: Doubles, source: Doubles): void {
  for (let j = 0; j < size; j++) target[j] = isFinite(diagonal[j]) ? source[j] : 0;
}

/** Returns the largest entry of the residual, relative to the diagonal. */
export function findResidual(residual: Doubles, rightSide: Doubles, solution: Doubles): f64 {
  let error: f64 = 0;
  for (let j = 0; j < size; j++) {
    const product = rowDot(j, solution) + diagonal[j] * solution[j];
    residual[j] = isFinite(diagonal[j]) ? rightSide[j] - product : 0;
    error = larger(error, abs(residual[j]) / (1 + abs(diagonal[j])));
  }
  return error;
}

/** As `max`, NaN included, but quick when the first stays the larger. */
export function larger(most: f64, value: f64): f64 {
  return value <= most ? most : max(most, value);
}
