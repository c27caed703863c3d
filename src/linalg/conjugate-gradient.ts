import { dot } from "./vectors.ts";

type Product = (v: Float64Array) => Float64Array;

/**
 * Solves Hx = b for a semidefinite H given by its product, to a residual norm of `tolerance`.
 * Returns undefined if it does not get there, as when b is outside the range of H.
 */
export function conjugateGradient(
  multiply: Product,
  b: Float64Array,
  tolerance: number,
  iterations: number,
): Float64Array | undefined {
  const { best, least } = iterate(multiply, b, tolerance, iterations);
  return least <= tolerance * tolerance ? best : undefined;
}

/** The same, but where it does not get there it returns the iterate with the least residual. */
export function nearestSolution(
  multiply: Product,
  b: Float64Array,
  tolerance: number,
  iterations: number,
): Float64Array {
  return iterate(multiply, b, tolerance, iterations).best;
}

function iterate(multiply: Product, b: Float64Array, tolerance: number, iterations: number) {
  const x = new Float64Array(b.length);
  const best = x.slice();
  const residual = b.slice();
  const direction = b.slice();
  let squaredNorm = dot(residual, residual);
  let least = squaredNorm;
  for (let iteration = 0; iteration < iterations && squaredNorm > tolerance * tolerance; iteration++) {
    const product = multiply(direction);
    const curvature = dot(direction, product);
    if (!(curvature > 1e-14 * dot(direction, direction))) break;
    const step = squaredNorm / curvature;
    for (let i = 0; i < x.length; i++) {
      x[i] += step * direction[i];
      residual[i] -= step * product[i];
    }
    const previous = squaredNorm;
    squaredNorm = dot(residual, residual);
    if (squaredNorm < least) {
      least = squaredNorm;
      best.set(x);
    }
    for (let i = 0; i < x.length; i++) direction[i] = residual[i] + (squaredNorm / previous) * direction[i];
  }
  return { best, least };
}
