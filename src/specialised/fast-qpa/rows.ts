import { addMultiple, dot } from "../../linalg/vectors.ts";
import type { Problem } from "../../model/problem.ts";
import { rowOf, type SparseRow } from "../../model/sparse.ts";
import type { Sphere } from "./sphere.ts";

/** A linear function of x, as value + vector · w on the sphere. */
export interface SphereForm {
  readonly value: number;
  readonly vector: Float64Array;
  /** The sizes of the terms that were added up for each, to which their rounding is proportional. */
  readonly valueTerms: number;
  readonly vectorTerms: number;
}

/** lower ≤ vector · w ≤ upper, with a vector of length one. */
export interface DualRow {
  readonly vector: Float64Array;
  readonly vectorTerms: number;
  readonly lower: number;
  readonly upper: number;
  /** The integer whose bounds these are, or −1. */
  readonly integer: number;
}

export function formOf({ centre, forms }: Sphere, { index, values }: SparseRow): SphereForm {
  const vector = new Float64Array(centre.length);
  let value = 0;
  let valueTerms = 0;
  let vectorTerms = 0;
  for (let k = 0; k < index.length; k++) {
    if (values[k] === 0) continue;
    const j = index[k];
    addMultiple(vector, values[k], forms[j]);
    value += values[k] * centre[j];
    valueTerms += Math.abs(values[k] * centre[j]);
    vectorTerms += Math.abs(values[k]) * Math.sqrt(dot(forms[j], forms[j]));
  }
  return { value, vector, valueTerms, vectorTerms };
}

/** The rows and the bounds, with their limits moved out by their rounding. */
export function dualRowsOf(problem: Problem, sphere: Sphere): DualRow[] {
  const rows: DualRow[] = [];
  const rounding = 4 * (problem.cost.length + 2) * Number.EPSILON;
  const add = (row: SparseRow, least: number, most: number, integer: number) => {
    if (least === -Infinity && most === Infinity) return;
    const { value, vector, valueTerms, vectorTerms } = formOf(sphere, row);
    const length = Math.sqrt(dot(vector, vector)) || 1;
    const limit = (given: number, outward: number) =>
      (given - value + outward * rounding * (valueTerms + Math.abs(given))) / length;
    rows.push({
      vector: vector.map((entry) => entry / length),
      vectorTerms: vectorTerms / length,
      lower: limit(least, -1),
      upper: limit(most, 1),
      integer,
    });
  };
  const { matrix, rowLower, rowUpper, lower, upper, integer } = problem;
  for (let i = 0; i < matrix.rows; i++) add(rowOf(matrix, i), rowLower[i], rowUpper[i], -1);
  for (let j = 0; j < lower.length; j++)
    add({ index: [j], values: [1] }, lower[j], upper[j], integer[j] === 1 ? j : -1);
  return rows;
}

/** Whether some point within this excess of the unconstrained minimum violates the row. */
export function isWithinReach({ lower, upper }: DualRow, excess: number): boolean {
  const radius = Math.sqrt(2 * Math.max(excess, 0));
  return lower > -radius || upper < radius;
}
