/** How a model's expressions change along a ray. */
import { type ExpressionGraph, type NonlinearTerms, nodesUnder, Op } from "../model/nonlinear/graph.ts";
import { entryOf } from "../rational/decimal.ts";
import { add, divide, multiply, negate, ONE, type Rational, ZERO } from "../rational/rational.ts";
import type { RationalRow } from "../rational/vector.ts";

/** Along a ray on which each `held` form is zero, every expression keeps a value, which changes at its form's rate. */
export interface ExpressionRates {
  readonly objective?: RationalRow;
  readonly rows: ReadonlyMap<number, RationalRow>;
  readonly held: readonly RationalRow[];
}

export function expressionRates(nonlinear: NonlinearTerms | undefined): ExpressionRates {
  if (!nonlinear) return { rows: new Map(), held: [] };
  const { graph, blackBox } = nonlinear;
  const operands = new Set<number>();
  const objective = nonlinear.objective < 0 ? undefined : linearForm(graph, nonlinear.objective, operands);
  const rows = new Map(nonlinear.rows.map(({ row, node }) => [row, linearForm(graph, node, operands)]));
  const held = Array.from(blackBox?.inputs ?? [], (j) => ({ index: [j], values: [ONE] }));
  // The set grows as it is walked.
  for (const node of operands) held.push(linearForm(graph, node, operands));
  return { objective, rows, held: held.filter(({ index }) => index.length > 0) };
}

/** The terms of the expression that are multiples of variables. Adds the operands of the others to `operands`. */
function linearForm(graph: ExpressionGraph, root: number, operands: Set<number>): RationalRow {
  const { operations, first, second } = graph;
  const weights = new Map([[root, ONE]]);
  const form: RationalRow = { index: [], values: [] };
  for (const node of nodesUnder(graph, [root], (k) => linearTerms(graph, k) !== undefined).reverse()) {
    const weight = weights.get(node) ?? ZERO;
    const terms = linearTerms(graph, node);
    for (const [operand, factor] of terms ?? [])
      weights.set(operand, add(weights.get(operand) ?? ZERO, multiply(weight, factor)));
    if (operations[node] === Op.variable && weight.n !== 0n) {
      form.index.push(first[node]);
      form.values.push(weight);
    } else if (!terms && operations[node] > Op.output) {
      for (const operand of [first[node], second[node]]) if (operand >= 0) operands.add(operand);
    }
  }
  return form;
}

/** The node as a sum of multiples of its operands, if it is one. */
function linearTerms(
  { operations, first, second, constants }: ExpressionGraph,
  node: number,
): [number, Rational][] | undefined {
  const [operation, a, b] = [operations[node], first[node], second[node]];
  if (operation === Op.negate) return [[a, negate(ONE)]];
  if (operation === Op.add || operation === Op.subtract)
    return [
      [a, ONE],
      [b, operation === Op.add ? ONE : negate(ONE)],
    ];
  if (operation !== Op.multiply && operation !== Op.divide) return undefined;
  const [left, right] = [a, b].map((k) =>
    operations[k] === Op.constant ? entryOf(constants, first[k]) : undefined,
  );
  if (operation === Op.divide) return right?.n ? [[a, divide(ONE, right)]] : undefined;
  return right ? [[a, right]] : left && [[b, left]];
}
