/**
 * Far enough along a null direction of Q, the rounding of its terms hides any slope, and even an unbounded program has a
 * bound. That rounding then leaves a gap as large as all that the costs have gained.
 */
import { dot, largestMagnitude } from "../linalg/vectors.ts";
import { objectiveAt, type QuadraticProgram } from "../model/problem.ts";

/** A gap shows that the costs were resolved if it is within this share of their sum at the point. */
const RESOLVED_SHARE = 1e-3;
/** A method that keeps its units, and stays nearer to the origin than this, has not lost them. */
const FAR = 1e8;

export function isFarOut(x: Float64Array): boolean {
  return largestMagnitude(x) > FAR;
}

export function mayRestOnRounding(program: QuadraticProgram, x: Float64Array, bound: number): boolean {
  const { cost, hessian } = program;
  if (hessian.values.length === 0 || !Number.isFinite(bound)) return false;
  const resolved = Math.max(RESOLVED_SHARE * Math.abs(dot(cost, x)), largestMagnitude(cost) || Infinity);
  return !(Math.abs(objectiveAt(program, x) - bound) <= resolved);
}
