import type { Problem } from "../../model/problem.ts";
import { rowOf, transpose } from "../../model/sparse.ts";
import {
  CONSTANT,
  type ConeOnForms,
  type Form,
  scaled,
  substituted,
  sumOf,
  term,
  variablesOf,
} from "./forms.ts";

/** An equation whose two coefficients differ by more than this factor defines neither variable. */
const LARGEST_RATIO = 1e6;
const MOST_CANCELLATION = 10;

/**
 * Files and modelling tools give each entry of a cone a variable of its own, tied to another by an equation. This
 * puts that other variable, or the value of a fixed one, in its place, which leaves presolve free to remove it.
 */
export function withoutAliases(problem: Problem, cones: readonly ConeOnForms[]): ConeOnForms[] {
  const { matrix, hessian, rowLower, rowUpper, lower, upper, integer, cost } = problem;
  const uses = cost.map((entry, j) => Number(entry !== 0) + hessian.start[j + 1] - hessian.start[j]);
  for (const j of matrix.index) uses[j]++;
  const definitions = new Map<number, Form>();
  for (const [j, value] of lower.entries()) if (value === upper[j]) definitions.set(j, term(CONSTANT, value));
  const expanded = (index: ArrayLike<number>, values: ArrayLike<number>): Form =>
    sumOf(Array.from(index, (j, k) => scaled(resolved(j), values[k])));
  const resolved = (j: number): Form => {
    // A definition has one variable at most. A chain of them may be too long for recursion, so it shortens from its end.
    const chain: [number, Form][] = [];
    for (let k = j, form = definitions.get(k); form; form = definitions.get(k)) {
      chain.push([k, form]);
      k = form.index.find((other) => other !== CONSTANT) ?? CONSTANT;
    }
    for (const [k, { index, values }] of chain.reverse())
      definitions.set(
        k,
        sumOf(index.map((other, p) => scaled(definitions.get(other) ?? term(other), values[p]))),
      );
    return definitions.get(j) ?? term(j);
  };

  for (let i = 0; i < matrix.rows; i++) {
    const row = rowOf(matrix, i);
    if (rowLower[i] !== rowUpper[i] || row.index.filter((j) => lower[j] < upper[j]).length > 2) continue;
    const equation = sumOf([expanded(row.index, row.values), term(CONSTANT, -rowLower[i])]);
    const places = [...equation.index.keys()].filter((k) => equation.index[k] !== CONSTANT);
    const sizes = places.map((k) => Math.abs(equation.values[k]));
    const [least] = places
      .filter((k) => !integer[equation.index[k]])
      .sort((p, q) => uses[equation.index[p]] - uses[equation.index[q]]);
    if (least === undefined || Math.max(...sizes) > LARGEST_RATIO * Math.min(...sizes)) continue;
    const [j, coefficient] = [equation.index[least], equation.values[least]];
    // Both variables may stand for one, and then what is left of its coefficient has lost digits.
    const parts = Array.from(row.index, (other, k) => scaled(resolved(other), row.values[k]));
    if (
      parts.some(({ index, values }) => Math.abs(values[index.indexOf(j)] / coefficient) > MOST_CANCELLATION)
    )
      continue;
    definitions.set(j, scaled(sumOf([equation, term(j, -coefficient)]), -1 / coefficient));
  }
  return substituted(cones, (j) => (definitions.has(j) ? resolved(j) : undefined));
}

/** Puts its definition in place of each free variable of the cones that has one equation and no other row. */
export function withoutDefinitions(problem: Problem, cones: readonly ConeOnForms[]): ConeOnForms[] {
  const { matrix, hessian, rowLower, rowUpper, lower, upper, integer } = problem;
  const columns = transpose(matrix);
  const definitions = new Map<number, Form>();
  const usedRows = new Set<number>();
  for (const j of new Set(variablesOf(cones))) {
    const {
      index: [i, other],
      values: [coefficient],
    } = rowOf(columns, j);
    const isFree =
      lower[j] === -Infinity &&
      upper[j] === Infinity &&
      !integer[j] &&
      hessian.start[j] === hessian.start[j + 1];
    if (!isFree || i === undefined || other !== undefined || rowLower[i] !== rowUpper[i] || usedRows.has(i))
      continue;
    const { index, values } = rowOf(matrix, i);
    const rest = sumOf([
      { index: [...index, CONSTANT], values: [...values, -rowLower[i]] },
      term(j, -coefficient),
    ]);
    usedRows.add(i);
    definitions.set(j, scaled(rest, -1 / coefficient));
  }
  return substituted(cones, (j) => definitions.get(j));
}
