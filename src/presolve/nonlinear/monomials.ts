import { nodesUnder, Op } from "../../model/nonlinear/graph.ts";
import type { ValueRange } from "./ranges.ts";
import type { GraphStructure, Weighted } from "./structure.ts";

/** coefficient · Π nodeᵉˣᵖᵒⁿᵉⁿᵗ, where no node is negative at a point of the domain. */
export interface Monomial {
  readonly coefficient: number;
  readonly factors: Weighted;
}

/** Undefined if a factor may be negative, for which the laws of exponents fail. */
export function monomialOf(
  structure: GraphStructure,
  ranges: readonly ValueRange[],
  root: number,
): Monomial | undefined {
  const { graph, degree, value } = structure;
  const { operations, first, second } = graph;
  const opens = (node: number) =>
    degree[node] > 0 && [Op.multiply, Op.divide, Op.power, Op.sqrt, Op.negate].includes(operations[node]);
  const exponents = new Map([[root, 1]]);
  /** The nodes under a root, which may not be negative, and those under any power. */
  const [rooted, raised] = [new Set<number>(), new Set<number>()];
  const factors: [number, number][] = [];
  let coefficient = 1;
  for (const node of nodesUnder(graph, [root], opens).reverse()) {
    const exponent = exponents.get(node);
    if (exponent === undefined) continue;
    const pass = (operand: number, share: number, isPower = false) => {
      exponents.set(operand, (exponents.get(operand) ?? 0) + share * exponent);
      if (isPower || raised.has(node)) raised.add(operand);
      if (!Number.isInteger(share)) rooted.add(operand);
    };
    const [code, a, b] = [operations[node], first[node], second[node]];
    if (degree[node] === 0 || code === Op.negate) {
      const factor = degree[node] === 0 ? value[node] : -1;
      if (factor < 0 && raised.has(node)) return undefined;
      coefficient *= factor ** exponent;
      if (degree[node] > 0) pass(a, 1);
    } else if (!opens(node)) {
      if (!(ranges[node][0] >= 0 || rooted.has(node))) return undefined;
      if (exponent !== 0) factors.push([node, exponent]);
    } else if (code === Op.sqrt || code === Op.power) pass(a, code === Op.sqrt ? 0.5 : value[b], true);
    else {
      pass(a, 1);
      pass(b, code === Op.divide ? -1 : 1);
    }
  }
  return Number.isFinite(coefficient) ? { coefficient, factors } : undefined;
}
