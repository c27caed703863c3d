/** Encloses the values of a model's expressions at an exact point. */
import type { Model } from "../model/model.ts";
import { type ExpressionGraph, nodesUnder, Op } from "../model/nonlinear/graph.ts";
import { entryOf } from "../rational/decimal.ts";
import {
  circular,
  exponential,
  hyperbolicTangent,
  inverseTangent,
  logarithm,
  power,
  squareRoot,
} from "../rational/elementary.ts";
import {
  absolute,
  exactly,
  type Interval,
  minus,
  OutOfDomain,
  opposite,
  over,
  plus,
  times,
} from "../rational/interval.ts";
import { add, type Rational, ZERO } from "../rational/rational.ts";
import { quote, Rejection } from "./document.ts";

const OPERATIONS: Readonly<Record<number, (a: Interval, b: Interval) => Interval>> = {
  [Op.add]: plus,
  [Op.subtract]: minus,
  [Op.multiply]: times,
  [Op.divide]: over,
  [Op.power]: power,
  [Op.negate]: opposite,
  [Op.abs]: absolute,
  [Op.sqrt]: squareRoot,
  [Op.exp]: exponential,
  [Op.log]: logarithm,
  [Op.sin]: (a) => circular(a)[0],
  [Op.cos]: (a) => circular(a)[1],
  [Op.atan]: inverseTangent,
  [Op.tanh]: hyperbolicTangent,
};

export interface Enclosures {
  readonly objective: Interval;
  /** By row, for those that have an expression. */
  readonly rows: ReadonlyMap<number, Interval>;
}

/** A point is asked about for its rows and again for its objective. */
const known = new WeakMap<readonly Rational[], { model: Model; enclosures: Enclosures }>();

/** Rejects a point at which an expression cannot be shown to have a value. */
export function enclosuresAt(model: Model, x: readonly Rational[]): Enclosures {
  const { nonlinear, rowNames } = model;
  if (!nonlinear) return { objective: exactly(ZERO), rows: new Map() };
  if (nonlinear.blackBox) throw new Rejection("the values of a black box cannot be checked");
  const earlier = known.get(x);
  if (earlier?.model === model) return earlier.enclosures;
  const values = new Map<number, Interval>();
  const enclose = (root: number, owner: string) => {
    try {
      return encloseNode(nonlinear.graph, root, x, values);
    } catch (error) {
      if (!(error instanceof OutOfDomain)) throw error;
      throw new Rejection(`${owner} cannot be shown to have a value at the point`);
    }
  };
  const enclosures = {
    objective: nonlinear.objective < 0 ? exactly(ZERO) : enclose(nonlinear.objective, "the objective"),
    rows: new Map(nonlinear.rows.map(({ row, node }) => [row, enclose(node, `row ${quote(rowNames[row])}`)])),
  };
  known.set(x, { model, enclosures });
  return enclosures;
}

export function encloseNode(
  graph: ExpressionGraph,
  root: number,
  x: readonly Rational[],
  values: Map<number, Interval>,
): Interval {
  const { operations, first, second, constants } = graph;
  const at = (node: number) => values.get(node) as Interval;
  for (const node of nodesUnder(graph, [root], (each) => !values.has(each))) {
    if (values.has(node)) continue;
    const [code, a] = [operations[node], first[node]];
    if (code === Op.constant) values.set(node, exactly(entryOf(constants, a)));
    else values.set(node, code === Op.variable ? exactly(x[a]) : OPERATIONS[code](at(a), at(second[node])));
  }
  return at(root);
}

/** An exact part plus an expression. */
export function activityWithin(exact: Rational, [least, most]: Interval): Interval {
  return [add(exact, least), add(exact, most)];
}
