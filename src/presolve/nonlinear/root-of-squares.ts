import { Op } from "../../model/nonlinear/graph.ts";
import { hasIntegers } from "../../model/problem.ts";
import type { SquaredNorm } from "../conic/objective-cones.ts";
import { type Lifted, withSquares } from "../square-variables.ts";
import type { Statement } from "./statement.ts";

/**
 * The problem that minimises the sum of squares, if its root is the model's whole objective and its only expression.
 * That is how a language without cones states a norm.
 */
export function withoutRoot(statement: Statement): (Lifted & { readonly norm: SquaredNorm }) | undefined {
  const { problem, structure, rows, cones } = statement;
  const { operations, first, second } = structure.graph;
  if (rows.length + cones.length + problem.hessian.values.length > 0 || !hasIntegers(problem))
    return undefined;
  const outer = structure.summands(statement.objective);
  if (outer.terms.length !== 1 || outer.linear.size > 0 || problem.cost.some((entry) => entry !== 0))
    return undefined;
  const [[root, slope]] = outer.terms;
  const isRoot =
    operations[root] === Op.sqrt || (operations[root] === Op.power && structure.value[second[root]] === 0.5);
  if (!isRoot || !(slope > 0) || outer.constant < 0 || problem.constant < 0) return undefined;

  const { constant, linear, terms } = structure.summands(first[root]);
  const areSquares = terms.every(
    ([node, weight]) => weight > 0 && structure.degree[node] === 2 && structure.isSquare(node),
  );
  if (!areSquares || terms.length < 2 || constant < 0 || linear.size > 0) return undefined;
  const squares = terms.map(([node, weight]) => {
    const { constant: offset, linear: row } = structure.summands(first[node]);
    return { index: [...row.keys()], values: [...row.values()], offset, curvature: 2 * weight };
  });
  return {
    ...withSquares({ ...problem, constant }, squares),
    norm: { constant: outer.constant + problem.constant, slope },
  };
}
