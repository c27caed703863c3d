import { Op } from "../../model/nonlinear/graph.ts";
import type { Problem } from "../../model/problem.ts";
import type { ConvexForm } from "../../presolve/nonlinear/convex-form.ts";
import { GraphStructure } from "../../presolve/nonlinear/structure.ts";
import type { LossTerm } from "../../search/handler.ts";

/** Undefined unless each of the form's terms is a loss of an affine function, and only the objective has it. */
export function lossTermsOf({ graph, terms, cones }: ConvexForm, problem: Problem): LossTerm[] | undefined {
  const firstColumn = problem.cost.length - terms.length;
  if (cones.cones.length > 0 || problem.matrix.index.some((j) => j >= firstColumn)) return undefined;
  const structure = new GraphStructure(graph);
  const found: LossTerm[] = [];
  for (const [k, node] of terms.entries()) {
    const isSquare = structure.isSquare(node);
    const argument = isSquare ? graph.first[node] : logisticArgument(structure, node);
    if (structure.degree[argument] !== 1 || !(problem.cost[firstColumn + k] > 0)) return undefined;
    const { linear, constant: offset } = structure.summands(argument);
    const row = { index: [...linear.keys()], values: [...linear.values()] };
    found.push({ ...row, offset, isSquare, own: [firstColumn + k], rows: [] });
  }
  return found;
}

/** The s of log(1 + exp(s)), or −1. */
function logisticArgument(structure: GraphStructure, node: number): number {
  const { operations, first } = structure.graph;
  if (operations[node] !== Op.log) return -1;
  const { constant, linear, terms } = structure.summands(first[node]);
  if (constant !== 1 || linear.size > 0 || terms.length !== 1) return -1;
  const [[power, weight]] = terms;
  return weight === 1 && operations[power] === Op.exp ? first[power] : -1;
}
