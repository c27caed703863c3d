/** A cone's apex is the solution of linear equations, so a point can be put exactly there. */
import { appended, type Literal, literalAt, negate } from "../../model/literal.ts";
import type { Model } from "../../model/model.ts";
import { rowOf } from "../../model/sparse.ts";
import { CONSTANT, type Form, valueAt } from "../../presolve/conic/forms.ts";
import type { LoweredCone } from "../../presolve/conic/lowering.ts";
import { hessianOf } from "../../verify/quadratic-rows.ts";

/** Beside its terms at a unit step, an entry that an oracle has left of a zero. */
const NEARLY_ZERO = 1e-7;

interface Equation {
  readonly index: readonly number[];
  readonly values: readonly Literal[];
  readonly limit: Literal;
}

export function isAtApex({ entries }: LoweredCone, x: Float64Array): boolean {
  const sizeOf = ({ index, values }: Form) =>
    index.reduce((sum, j, k) => sum + (j === CONSTANT ? 0 : Math.abs(values[k]) * (1 + Math.abs(x[j]))), 0);
  return entries.every((entry) => Math.abs(valueAt(entry, x)) <= NEARLY_ZERO * sizeOf(entry));
}

/** The `linear` part of the model, with further rows that hold these cones at their apexes. */
export function withApexes(model: Model, linear: Model, cones: readonly LoweredCone[]): Model {
  const equations = cones.flatMap((cone) => equationsOf(model, cone));
  const { matrix } = linear;
  const start = [...matrix.start];
  for (const { index } of equations) start.push(start[start.length - 1] + index.length);
  const limits = equations.map(({ limit }) => limit);
  return {
    ...linear,
    rowNames: [...linear.rowNames, ...equations.map(() => "apex")],
    matrix: {
      ...appended(
        matrix,
        equations.flatMap(({ values }) => values),
      ),
      rows: start.length - 1,
      columns: matrix.columns,
      start: Int32Array.from(start),
      index: Int32Array.from([...matrix.index, ...equations.flatMap(({ index }) => index)]),
    },
    rowLower: appended(linear.rowLower, limits),
    rowUpper: appended(linear.rowUpper, limits),
  };
}

/** A cone's entries are zero there, and so is the gradient of a quadratic row. */
function equationsOf(model: Model, { source }: LoweredCone): Equation[] {
  const termsOf = (matrix: Model["matrix"], i: number) => {
    const index = [...rowOf(matrix, i).index];
    return { index, values: index.map((_, k) => literalAt(matrix, matrix.start[i] + k)) };
  };
  if ("firstRow" in source)
    return Array.from(source.offsets.values, (_, k) => ({
      ...termsOf(model.matrix, source.firstRow + k),
      limit: negate(literalAt(source.offsets, k)),
    }));
  const own = termsOf(model.matrix, source.row);
  const slopes = new Map(own.index.map((j, k) => [j, own.values[k]]));
  const { variables, matrix } = hessianOf(source.part);
  return variables.map((j, p) => {
    const { index, values } = termsOf(matrix, p);
    return { index: index.map((q) => variables[q]), values, limit: negate(slopes.get(j) ?? 0) };
  });
}
