/** Affine functions of the variables, and cones whose entries are such functions. */

import type { ColumnBounds } from "../../model/sparse.ts";
import { type Constraint, matrixOfRows, rowOf } from "../../model/sparse.ts";
import { type Cone, type ConeSystem, startsOf } from "../../oracles/cones/cone.ts";

/** Each term of a sum has been rounded a few times on its way there. */
const RESIDUE = 2 * Number.EPSILON;

/** The index of the homogenising variable, which is one. */
export const CONSTANT = -1;

/** A linear function of the variables and of `CONSTANT`. */
export interface Form {
  readonly index: readonly number[];
  readonly values: readonly number[];
  /** A variable in it that no form eliminated after it has. */
  readonly pivot?: number;
}

export interface ConeOnForms {
  readonly cone: Cone;
  readonly entries: readonly Form[];
}

export const NOTHING: Form = { index: [], values: [] };

export function term(j: number, coefficient = 1): Form {
  return { index: [j], values: [coefficient] };
}

export function constantOf({ index, values }: Form): number {
  return values[index.indexOf(CONSTANT)] ?? 0;
}

export function isConstant({ index }: Form): boolean {
  return index.every((j) => j === CONSTANT);
}

export function withoutConstant({ index, values, pivot }: Form): Form {
  if (index.length === 0) return NOTHING;
  return {
    index: index.filter((j) => j !== CONSTANT),
    values: values.filter((_, k) => index[k] !== CONSTANT),
    pivot,
  };
}

export function scaled(form: Form, factor: number): Form {
  return { ...form, values: form.values.map((value) => value * factor) };
}

/** Whether a sum is no more than the rounding of its terms, whose magnitudes add up to `size`. */
export function isResidue(sum: number, size: number): boolean {
  return Math.abs(sum) <= RESIDUE * size;
}

/** A variable whose coefficients cancel is left out, though rounding has left a residue of them. */
export function sumOf(forms: readonly Form[]): Form {
  const terms = new Map<number, { sum: number; size: number }>();
  for (const { index, values } of forms) {
    for (const [k, j] of index.entries()) {
      const { sum, size } = terms.get(j) ?? { sum: 0, size: 0 };
      terms.set(j, { sum: sum + values[k], size: size + Math.abs(values[k]) });
    }
  }
  const kept = [...terms].filter(([j, { sum, size }]) => !isResidue(sum, j === CONSTANT ? 0 : size));
  return { index: kept.map(([j]) => j), values: kept.map(([, { sum }]) => sum) };
}

/** The least value of the form within the box. */
export function leastOver({ index, values }: Form, { lower, upper }: ColumnBounds): number {
  return index.reduce(
    (sum, j, k) => sum + values[k] * (j === CONSTANT ? 1 : (values[k] > 0 ? lower : upper)[j]),
    0,
  );
}

export function valueAt({ index, values }: Form, x: ArrayLike<number>): number {
  return index.reduce((sum, j, k) => sum + values[k] * (j === CONSTANT ? 1 : x[j]), 0);
}

/** The sum of the magnitudes of the form's terms. */
export function sizeAt({ index, values }: Form, x: ArrayLike<number>): number {
  return index.reduce((sum, j, k) => sum + Math.abs(values[k] * (j === CONSTANT ? 1 : x[j])), 0);
}

/** form ≥ 0 */
export function rowOfForm(form: Form): Constraint {
  const { index, values } = withoutConstant(form);
  return { index, values, lower: -constantOf(form), upper: Infinity };
}

/** form = 0 */
export function equationOf(form: Form): Constraint {
  const row = rowOfForm(form);
  return { ...row, upper: row.lower };
}

export function variablesOf(cones: readonly ConeOnForms[]): number[] {
  return cones.flatMap(({ entries }) => entries.flatMap(({ index }) => index)).filter((j) => j !== CONSTANT);
}

/** The cones with each variable that has a replacement replaced by it. */
export function substituted(
  cones: readonly ConeOnForms[],
  replacement: (j: number) => Form | undefined,
): ConeOnForms[] {
  const rewritten = (form: Form) => {
    const { index, values } = form;
    const parts = index.map((j) => (j === CONSTANT ? undefined : replacement(j)));
    if (!parts.some(Boolean)) return withoutZeroTerms(form);
    return sumOf(index.map((j, k) => scaled(parts[k] ?? term(j), values[k])));
  };
  return cones.map(({ cone, entries }) => ({ cone, entries: entries.map(rewritten) }));
}

function withoutZeroTerms(form: Form): Form {
  const { index, values } = form;
  if (!values.includes(0)) return form;
  return { index: index.filter((_, k) => values[k] !== 0), values: values.filter((value) => value !== 0) };
}

/** The cones on the variables that presolve has `kept`, which must hold all of theirs. */
export function renumbered(cones: readonly ConeOnForms[], kept: Int32Array): ConeOnForms[] {
  const position = new Int32Array((kept.at(-1) ?? 0) + 1);
  for (const [p, j] of kept.entries()) position[j] = p;
  const moved = ({ index, values }: Form) => ({
    index: index.map((j) => (j === CONSTANT ? j : position[j])),
    values,
  });
  return cones.map(({ cone, entries }) => ({ cone, entries: entries.map(moved) }));
}

/** The cones on a problem with this many columns. */
export function systemOf(cones: readonly ConeOnForms[], columns: number): ConeSystem {
  const entries = cones.flatMap((cone) => cone.entries);
  return {
    cones: cones.map(({ cone }) => cone),
    matrix: matrixOfRows(entries.map(withoutConstant), columns),
    offsets: Float64Array.from(entries, constantOf),
  };
}

/** The entries of each cone. */
export function formsOf({ cones, matrix, offsets }: ConeSystem): Form[][] {
  const starts = startsOf(cones);
  return cones.map(({ size }, c) =>
    Array.from({ length: size }, (_, k) => {
      const { index, values } = rowOf(matrix, starts[c] + k);
      return withoutZeroTerms({ index: [...index, CONSTANT], values: [...values, offsets[starts[c] + k]] });
    }),
  );
}

export function conesOnForms(system: ConeSystem): ConeOnForms[] {
  return formsOf(system).map((entries, c) => ({ cone: system.cones[c], entries }));
}
