import { withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import type { ColumnBounds } from "../../model/sparse.ts";
import { rowOf } from "../../model/sparse.ts";
import type { OracleLimits } from "../../oracles/oracle.ts";
import { chooseOracle } from "../../oracles/registry.ts";
import { affineArguments } from "../../presolve/nonlinear/arguments.ts";
import type { ConvexForm } from "../../presolve/nonlinear/convex-form.ts";
import { GraphStructure } from "../../presolve/nonlinear/structure.ts";

/**
 * A direction of endless descent within the node's box that changes no argument of a term and no entry of a cone.
 * Tangents cannot show that any other stays feasible.
 */
export function straightRay(
  { problem, graph, terms, cones }: ConvexForm,
  node: ColumnBounds,
  settings: Settings,
  limits: OracleLimits,
): Float64Array | undefined {
  const homogeneous = (ends: Float64Array) => ends.map((end) => (Number.isFinite(end) ? 0 : end));
  const entries = Array.from(cones.offsets, (_, i) => rowOf(cones.matrix, i));
  const held = [...affineArguments(new GraphStructure(graph), terms), ...entries];
  const directions = withRows(
    {
      ...problem,
      rowLower: homogeneous(problem.rowLower),
      rowUpper: homogeneous(problem.rowUpper),
      lower: homogeneous(node.lower).fill(0, problem.cost.length - terms.length),
      upper: homogeneous(node.upper),
    },
    held.map(({ index, values }) => ({ index, values, lower: 0, upper: 0 })),
  );
  const oracle = chooseOracle(directions).create(directions, settings);
  const status = oracle.solve({
    cutoff: Infinity,
    iterations: Infinity,
    interrupted: () => limits.interrupted(),
  });
  return status === "unbounded" ? oracle.ray : undefined;
}
