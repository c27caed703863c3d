import { factorCholesky, segmentDot } from "../../linalg/cholesky.ts";
import { addMultiple, dot } from "../../linalg/vectors.ts";
import type { Problem } from "../../model/problem.ts";
import { rowDot, rowSize } from "../../model/sparse.ts";

/** The objective as a sum of squares: with x = centre + F·w it is about least + ½‖w‖², where FFᵀ = Q⁻¹. */
export interface Sphere {
  readonly centre: Float64Array;
  readonly least: number;
  /** The rows of F. Those of the integers are zero but in their last `integers.length` entries. */
  readonly forms: readonly Float64Array[];
  readonly integers: Int32Array;
  /** Σ Qⱼⱼ(Q⁻¹)ⱼⱼ, which bounds how much the factorisation magnifies rounding. */
  readonly condition: number;
  /** The sum of the sizes of the terms of `least`. */
  readonly magnitude: number;
  /** The length of the gradient in w that is left at the centre, and the same for the sizes of that gradient's terms. */
  readonly slope: number;
  readonly slopeTerms: number;
}

/** Undefined unless Q is positive definite. */
export function sphereOf(problem: Problem): Sphere | undefined {
  const { hessian, cost, integer } = problem;
  const n = cost.length;
  const variables = [...cost.keys()];
  const integers = variables.filter((j) => integer[j] === 1);
  const order = variables.filter((j) => integer[j] === 0).concat(integers);
  const place = new Int32Array(n);
  for (let k = 0; k < n; k++) place[order[k]] = k;
  const factor = new Float64Array(n * n);
  for (let j = 0; j < n; j++) {
    for (let k = hessian.start[j]; k < hessian.start[j + 1]; k++)
      factor[place[j] * n + place[hessian.index[k]]] = hessian.values[k];
  }
  const diagonal = variables.map((j) => factor[place[j] * (n + 1)]);
  if (factorCholesky(factor, n) < n) return undefined;

  const forms = variables.map((j) => inverseColumn(factor, n, place[j]));
  const gradient = new Float64Array(n);
  for (let j = 0; j < n; j++) addMultiple(gradient, cost[j], forms[j]);
  const centre = Float64Array.from(forms, (form) => -dot(form, gradient));
  const condition = forms.reduce((sum, form, j) => sum + diagonal[j] * dot(form, form), 0);
  return {
    centre,
    forms,
    integers: Int32Array.from(integers),
    condition,
    ...measure(problem, centre, forms),
  };
}

/** From the problem's own data, so that nothing rests on how near the centre is to the minimum. */
function measure({ hessian, cost, constant }: Problem, centre: Float64Array, forms: readonly Float64Array[]) {
  const gradient = new Float64Array(centre.length);
  let least = constant;
  let magnitude = Math.abs(constant);
  let slopeTerms = 0;
  for (const [j, form] of forms.entries()) {
    const curvature = rowDot(hessian, j, centre);
    const size = rowSize(hessian, j, centre);
    least += centre[j] * (cost[j] + 0.5 * curvature);
    magnitude += Math.abs(centre[j]) * (Math.abs(cost[j]) + 0.5 * size);
    addMultiple(gradient, cost[j] + curvature, form);
    slopeTerms += (Math.abs(cost[j]) + size) * Math.sqrt(dot(form, form));
  }
  return { least, magnitude, slope: Math.sqrt(dot(gradient, gradient)), slopeTerms };
}

/** Column k of the inverse of a lower triangular matrix. */
export function inverseColumn(lower: Float64Array, order: number, k: number): Float64Array {
  const column = new Float64Array(order);
  column[k] = 1 / lower[k * order + k];
  for (let i = k + 1; i < order; i++)
    column[i] = -segmentDot(lower, i * order + k, column, k, i - k) / lower[i * order + i];
  return column;
}
