/** A convex quadratic row may leave a sliver that is thinner than any oracle's tolerance. Rationals find its middle. */
import { exactVector, type Literal, literalAt } from "../../model/literal.ts";
import type { Model } from "../../model/model.ts";
import type { QuadraticCone } from "../../presolve/conic/quadratic-rows.ts";
import type { Rational } from "../../rational/rational.ts";
import { hessianOf } from "../../verify/quadratic-rows.ts";
import type { ExactContext } from "../context.ts";
import { independentParts, programOf, tightSet } from "../parts.ts";
import { solveExactly } from "../solve.ts";
import type { LinearPart } from "./restriction.ts";

/** The point that meets the linear constraints and lies deepest within the row. `values` is near it. */
export function deepestPoint(
  model: Model,
  { linear, narrowed }: LinearPart,
  row: QuadraticCone,
  values: Float64Array,
  context: ExactContext,
): Rational[] | undefined {
  const depth = { ...linear, ...activityOf(model, row) };
  const x = [...narrowed.fixedValues];
  for (const part of independentParts(depth, narrowed)) {
    const program = programOf(depth, narrowed, part);
    const { optimum } = solveExactly(program, { guess: tightSet(depth, part, program, values) }, context);
    if (!optimum) return undefined;
    for (const [k, j] of part.variables.entries()) x[j] = optimum.x[k];
  }
  return x;
}

/** The row's activity as an objective. */
function activityOf(model: Model, { part, side }: QuadraticCone): Pick<Model, "sense" | "hessian" | "cost"> {
  const n = model.variableNames.length;
  const cost = new Array<Literal>(n).fill(0);
  for (let k = model.matrix.start[part.row]; k < model.matrix.start[part.row + 1]; k++)
    cost[model.matrix.index[k]] = literalAt(model.matrix, k);
  const { variables, matrix } = hessianOf(part);
  const start = new Int32Array(n + 1);
  for (const [p, j] of variables.entries()) start[j + 1] = matrix.start[p + 1];
  for (let j = 0; j < n; j++) start[j + 1] = Math.max(start[j + 1], start[j]);
  return {
    sense: side > 0 ? "min" : "max",
    hessian: { ...matrix, rows: n, columns: n, start, index: matrix.index.map((q) => variables[q]) },
    cost: exactVector(cost),
  };
}
