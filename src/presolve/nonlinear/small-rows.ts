import { largestMagnitude } from "../../linalg/vectors.ts";
import type { ExactVector, Model } from "../../model/model.ts";
import { GraphBuilder } from "../../model/nonlinear/graph.ts";
import { rowOf } from "../../model/sparse.ts";
import { Structure } from "./structure.ts";

/** A row whose numbers are all below this would hardly be a constraint within the absolute tolerance. */
const SMALL = 1e-3;

/** The model, in floating point, with each such row multiplied by the power of two that brings it near one. */
export function withSmallRowsScaled(model: Model): Model {
  const { matrix, nonlinear, quadraticRows, rowLower, rowUpper } = model;
  if (!nonlinear) return model;
  const sizes = rowLower.values.map((lower, i) => {
    const limits = [lower, rowUpper.values[i]].filter(Number.isFinite);
    return limits.length > 0
      ? Math.max(largestMagnitude(limits), largestMagnitude(rowOf(matrix, i).values))
      : 1;
  });
  for (const { row, values } of quadraticRows) sizes[row] = Math.max(sizes[row], largestMagnitude(values));
  const structure = new Structure(nonlinear.graph);
  for (const { row, node } of nonlinear.rows.filter((each) => sizes[each.row] < SMALL)) {
    const { constant, linear, terms } = structure.summands(node);
    sizes[row] = largestMagnitude([
      sizes[row],
      constant,
      ...linear.values(),
      ...terms.map(([, weight]) => weight),
    ]);
  }
  const factors = sizes.map((size) =>
    size > 1e-300 && size < SMALL ? 2 ** -Math.round(Math.log2(size)) : 1,
  );
  if (factors.every((factor) => factor === 1)) return model;

  const scaled = <Vector extends ExactVector>(vector: Vector, factorAt: (k: number) => number): Vector => ({
    ...vector,
    values: vector.values.map((value, k) => value * factorAt(k)),
    literals: new Map([...vector.literals].filter(([k]) => factorAt(k) === 1)),
  });
  const ofEntries = new Float64Array(matrix.values.length);
  for (const [i, factor] of factors.entries()) ofEntries.fill(factor, matrix.start[i], matrix.start[i + 1]);
  const nodes = new GraphBuilder();
  const copies = nodes.absorb(nonlinear.graph, (j) => nodes.variable(j));
  const rows = nonlinear.rows.map(({ row, node }) => ({
    row,
    node: nodes.scaled(factors[row], copies[node]),
  }));
  return {
    ...model,
    matrix: scaled(matrix, (k) => ofEntries[k]),
    rowLower: scaled(rowLower, (i) => factors[i]),
    rowUpper: scaled(rowUpper, (i) => factors[i]),
    quadraticRows: quadraticRows.map((part) => scaled(part, () => factors[part.row])),
    nonlinear: { ...nonlinear, graph: nodes.build(), objective: copies[nonlinear.objective] ?? -1, rows },
  };
}
