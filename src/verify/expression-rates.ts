/** How a model's expressions change along a ray. */
import type { Model } from "../model/model.ts";
import { type ExpressionGraph, nodesUnder, Op } from "../model/nonlinear/graph.ts";
import { entryOf } from "../rational/decimal.ts";
import type { Interval } from "../rational/interval.ts";
import { add, divide, multiply, negate, ONE, type Rational, ZERO } from "../rational/rational.ts";
import { type RationalRow, sumOfRows } from "../rational/vector.ts";
import { encloseNode } from "./expressions.ts";

/** 1 for never falling, −1 for never rising, and 0 for staying as it is. */
type Trend = number;

/**
 * Along a ray on which each of `trends` holds, every expression keeps a value. Its linear terms change at its form's
 * rate, and the others never worsen the objective or lead towards a row's limit.
 */
export interface ExpressionRates {
  readonly objective: RationalRow;
  /** If this form rises, a term improves the objective without end. */
  readonly growth: RationalRow;
  readonly rows: ReadonlyMap<number, RationalRow>;
  readonly trends: readonly { readonly form: RationalRow; readonly trend: Trend }[];
}

const NO_FORM: RationalRow = { index: [], values: [] };

const signOf = ({ n }: Rational) => Math.sign(Number(n));

/** The ray starts from x, which is feasible. So the model has no black box. */
export function expressionRates(model: Model, x: readonly Rational[]): ExpressionRates {
  const { nonlinear, rowLower, rowUpper } = model;
  if (!nonlinear) return { objective: NO_FORM, growth: NO_FORM, rows: new Map(), trends: [] };
  const { graph } = nonlinear;
  const enclosures = new Map<number, Interval>();
  const isNonnegative = (node: number) => encloseNode(graph, node, x, enclosures)[0].n >= 0n;
  const operands = new Map<string, { node: number; trend: Trend }>();
  const demand = (node: number, trend: Trend) => {
    if (node >= 0) operands.set(`${node} ${trend}`, { node, trend });
  };
  /** The linear form of an expression whose other terms are to have the trend, and those that then have no limit. */
  const follow = (root: number, trend: Trend) => {
    const { form, terms } = summands(graph, root);
    const growing: number[] = [];
    for (const [node, weight] of terms) {
      const wanted = trend * signOf(weight);
      const shape = monotoneShape(graph, node, isNonnegative);
      if (shape && (shape.isEntire || wanted * shape.slope > 0)) {
        demand(shape.operand, wanted * shape.slope);
        if (shape.grows) growing.push(shape.operand);
      } else for (const operand of [graph.first[node], graph.second[node]]) demand(operand, 0);
    }
    return { form, growing };
  };

  const objective =
    nonlinear.objective < 0 ? undefined : follow(nonlinear.objective, model.sense === "min" ? -1 : 1);
  const openSide = (i: number) =>
    Number(rowUpper.values[i] === Infinity) - Number(rowLower.values[i] === -Infinity);
  const rows = new Map(nonlinear.rows.map(({ row, node }) => [row, follow(node, openSide(row)).form]));
  // The map grows as it is walked.
  const trends = Array.from(operands.values(), ({ node, trend }) => ({
    form: follow(node, trend).form,
    trend,
  }));
  return {
    objective: objective?.form ?? NO_FORM,
    growth: (objective?.growing ?? []).reduce(
      (sum, node) => sumOfRows(sum, summands(graph, node).form),
      NO_FORM,
    ),
    rows,
    trends: trends.filter(({ form }) => form.index.length > 0),
  };
}

/** A function of one operand that is monotone from the operand's present value upwards. */
interface Shape {
  readonly operand: number;
  readonly slope: Trend;
  /** It is so downwards too. */
  readonly isEntire?: boolean;
  /** It rises without limit as the operand does, which may then only rise. */
  readonly grows?: boolean;
}

function monotoneShape(
  graph: ExpressionGraph,
  node: number,
  isNonnegative: (node: number) => boolean,
): Shape | undefined {
  const [operation, a, b] = [graph.operations[node], graph.first[node], graph.second[node]];
  if ([Op.exp, Op.atan, Op.tanh].includes(operation)) return { operand: a, slope: 1, isEntire: true };
  if (operation === Op.log || operation === Op.sqrt) return { operand: a, slope: 1, grows: true };
  if (operation !== Op.power && operation !== Op.divide) return undefined;
  const [operand, constant] = operation === Op.power ? [a, constantAt(graph, b)] : [b, constantAt(graph, a)];
  if (!constant || !isNonnegative(operand)) return undefined;
  return operation === Op.power
    ? { operand, slope: signOf(constant), grows: constant.n > 0n }
    : { operand, slope: -signOf(constant) };
}

/** The terms of the expression that are multiples of variables, and the nonlinear ones with their weights. */
function summands(graph: ExpressionGraph, root: number): { form: RationalRow; terms: [number, Rational][] } {
  const { operations, first } = graph;
  const weights = new Map([[root, ONE]]);
  const form: RationalRow = { index: [], values: [] };
  const terms: [number, Rational][] = [];
  for (const node of nodesUnder(graph, [root], (k) => linearTerms(graph, k) !== undefined).reverse()) {
    const weight = weights.get(node) ?? ZERO;
    const linear = linearTerms(graph, node);
    for (const [operand, factor] of linear ?? [])
      weights.set(operand, add(weights.get(operand) ?? ZERO, multiply(weight, factor)));
    if (operations[node] === Op.variable && weight.n !== 0n) {
      form.index.push(first[node]);
      form.values.push(weight);
    } else if (!linear && operations[node] > Op.output) terms.push([node, weight]);
  }
  return { form, terms };
}

function constantAt({ operations, first, constants }: ExpressionGraph, node: number): Rational | undefined {
  return operations[node] === Op.constant ? entryOf(constants, first[node]) : undefined;
}

/** The node as a sum of multiples of its operands, if it is one. */
function linearTerms(graph: ExpressionGraph, node: number): [number, Rational][] | undefined {
  const { operations, first, second } = graph;
  const [operation, a, b] = [operations[node], first[node], second[node]];
  if (operation === Op.negate) return [[a, negate(ONE)]];
  if (operation === Op.add || operation === Op.subtract)
    return [
      [a, ONE],
      [b, operation === Op.add ? ONE : negate(ONE)],
    ];
  if (operation !== Op.multiply && operation !== Op.divide) return undefined;
  const [left, right] = [constantAt(graph, a), constantAt(graph, b)];
  if (operation === Op.divide) return right?.n ? [[a, divide(ONE, right)]] : undefined;
  return right ? [[a, right]] : left && [[b, left]];
}
