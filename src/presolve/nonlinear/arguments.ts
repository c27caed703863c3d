import { type GraphBuilder, nodesUnder, OPERATIONS } from "../../model/nonlinear/graph.ts";
import type { SparseRow } from "../../model/sparse.ts";
import type { ValueRange } from "./ranges.ts";
import { GraphStructure } from "./structure.ts";

/** A shorter argument would save its tangents too few entries to be worth a variable and a row. */
const LEAST_VARIABLES = 3;

/** A variable that equals row · x + constant. */
export interface Argument extends SparseRow {
  readonly constant: number;
  readonly range: ValueRange;
}

/** The affine functions through which these nonlinear nodes depend on the variables. */
export function affineArguments(
  structure: GraphStructure,
  terms: readonly number[],
): Omit<Argument, "range">[] {
  const { graph, degree } = structure;
  const found = nodesUnder(graph, terms, (node) => degree[node] > 1).filter((node) => degree[node] === 1);
  return Array.from(found, (node) => {
    const { constant, linear } = structure.summands(node);
    return { index: [...linear.keys()], values: [...linear.values()], constant };
  });
}

/**
 * Rewrites each term g(aᵀx + b) as g(u), with a variable u from `firstColumn` on. It is as convex over the range of u
 * as it was over the box, and its tangents have two entries instead of a dense row.
 */
export function nameArguments(
  nodes: GraphBuilder,
  terms: readonly number[],
  ranges: readonly ValueRange[],
  firstColumn: number,
): { terms: number[]; arguments: Argument[] } {
  const structure = new GraphStructure(nodes.build());
  const { graph, degree } = structure;
  const named: Argument[] = [];
  const columns = new Map<number, number>();
  const rewritten = terms.map((term) => {
    const under = nodesUnder(graph, [term], (node) => degree[node] > 1);
    const [argument, ...others] = under.filter((node) => degree[node] === 1);
    const sum = argument !== undefined && others.length === 0 ? structure.summands(argument) : undefined;
    if (!sum || sum.linear.size < LEAST_VARIABLES) return term;
    if (!columns.has(argument)) {
      columns.set(argument, firstColumn + named.length);
      const { constant, linear } = sum;
      named.push({
        index: [...linear.keys()],
        values: [...linear.values()],
        constant,
        range: ranges[argument],
      });
    }
    const copies = new Map([[argument, nodes.variable(columns.get(argument) as number)]]);
    const copyOf = (node: number) => copies.get(node) ?? node;
    for (const node of under.filter((each) => degree[each] > 1))
      copies.set(
        node,
        nodes.apply(
          OPERATIONS[graph.operations[node]],
          copyOf(graph.first[node]),
          copyOf(graph.second[node]),
        ),
      );
    return copyOf(term);
  });
  return { terms: rewritten, arguments: named };
}
