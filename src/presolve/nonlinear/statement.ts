import { InputError } from "../../model/errors.ts";
import { linearPart, type Model, withoutExpressions } from "../../model/model.ts";
import { GraphBuilder, nodesUnder, Op, rootsOf } from "../../model/nonlinear/graph.ts";
import { type Problem, senseFactor } from "../../model/problem.ts";
import { constraintsOf, withRows } from "../../model/rows.ts";
import type { Constraint } from "../../model/sparse.ts";
import { impliedBounds } from "../../oracles/implied-bounds.ts";
import { decimalOf } from "../../rational/decimal.ts";
import { divide, multiply, subtract, toNumber, ZERO } from "../../rational/rational.ts";
import { sumOf } from "../../rational/vector.ts";
import type { ConeOnForms } from "../conic/forms.ts";
import { lowerCones } from "../conic/lowering.ts";
import { lowerConstructs } from "../constructs.ts";
import { rangesOf, type ValueRange } from "./ranges.ts";
import { GraphStructure } from "./structure.ts";

/** lower ≤ the linear part that the problem's row holds + node ≤ upper */
export interface NonlinearRow {
  readonly row: number;
  readonly node: number;
  readonly lower: number;
  readonly upper: number;
}

/** Any model in floating point, to be minimised, with its constructs lowered and its quadratic rows as expressions. */
export interface Statement {
  readonly model: Model;
  /** The model that `problem` was lowered from. */
  readonly linear: Model;
  /** Nonlinear rows have no limits here. */
  readonly problem: Problem;
  /** This many last rows of the problem keep affine arguments within their functions' domains. */
  readonly domainRows: number;
  readonly cones: readonly ConeOnForms[];
  readonly rows: readonly NonlinearRow[];
  /** What the objective has beyond the problem's, which holds Q. */
  readonly objective: number;
  /** The node of ½xᵀQx. */
  readonly quadratic: number;
  /** The node of that constant. */
  readonly zero: number;
  /** Holds the structure's graph, and may be added to. */
  readonly nodes: GraphBuilder;
  readonly structure: GraphStructure;
  /** Of each node, within the bounds that the problem has or implies. */
  readonly ranges: readonly ValueRange[];
  /** Nonlinear arguments that must not be negative, and that the ranges do not show to be so. */
  readonly guarded: readonly number[];
}

export function statementOf(model: Model): Statement {
  const linear = linearPart(withoutExpressions(model));
  const given = withImpliedBounds(lowerConstructs(linear), model);
  const nodes = new GraphBuilder();
  const zero = nodes.constant(0);
  const leaf = (j: number) =>
    given.lower[j] === given.upper[j] ? nodes.constant(given.lower[j] + 0) : nodes.variable(j);
  const copies = model.nonlinear ? nodes.absorb(model.nonlinear.graph, leaf) : [];
  const objective = nodes.scaled(senseFactor(model), copies[model.nonlinear?.objective ?? -1] ?? zero);
  const product = (i: number, j: number, entry: number) =>
    nodes.scaled(i === j ? entry / 2 : entry, nodes.apply("multiply", leaf(i), leaf(j)));

  const parts = new Map(model.nonlinear?.rows.map(({ row, node }) => [row, [copies[node]]]));
  for (const { row, first, second, values } of model.quadraticRows)
    parts.set(row, [
      ...(parts.get(row) ?? []),
      ...Array.from(values, (entry, k) => product(first[k], second[k], entry)),
    ]);
  const rows = Array.from(parts, ([row, own]) => ({
    row,
    node: nodes.sum(own),
    lower: model.rowLower.values[row],
    upper: model.rowUpper.values[row],
  })).sort((a, b) => a.row - b.row);
  const switched = model.indicators.find(({ row }) => parts.has(row));
  if (switched)
    throw new InputError(
      `the nonlinear row ${JSON.stringify(model.rowNames[switched.row])} has an indicator, which is not supported`,
    );

  const { start, index, values } = given.hessian;
  const products: number[] = [];
  for (let i = 0; i < given.cost.length; i++)
    for (let k = start[i]; k < start[i + 1] && index[k] <= i; k++)
      products.push(product(i, index[k], values[k]));
  const quadratic = nodes.sum(products);

  const structure = new GraphStructure(nodes.build());
  const ranges = rangesOf(structure.graph, given);
  const used = nodesUnder(structure.graph, [objective, ...rows.map(({ node }) => node)]);
  const broken = used.find((node) => structure.degree[node] === 0 && Number.isNaN(structure.value[node]));
  if (broken !== undefined)
    throw new InputError(
      `${ownerOf({ model, structure, rows }, broken)} has no value: a constant or a fixed variable is outside a function's domain`,
    );
  const doubtful = guardedArguments(structure, used).filter((node) => ranges[node][0] < 0);
  const domainRows = doubtful
    .filter((node) => structure.degree[node] === 1)
    .map((node) => nonnegative(structure, node));
  const guarded = doubtful.filter((node) => structure.degree[node] > 1);
  const cones = model.cones.length > 0 ? lowerCones({ ...linear, cones: model.cones }).cones : [];
  const problem = withDomainRows(given, domainRows);
  const narrowed = domainRows.length > 0 ? rangesOf(structure.graph, problem) : ranges;
  return {
    model,
    linear,
    problem,
    cones,
    rows,
    objective,
    quadratic,
    zero,
    domainRows: problem.matrix.rows - given.matrix.rows,
    nodes,
    structure,
    ranges: narrowed,
    guarded,
  };
}

/** Names the objective or a row that holds the node. */
export function ownerOf(
  { model, structure, rows }: Pick<Statement, "model" | "structure" | "rows">,
  node: number,
): string {
  const owner = rows.find((row) => nodesUnder(structure.graph, [row.node]).includes(node));
  return owner ? `row ${JSON.stringify(model.rowNames[owner.row])}` : "the objective";
}

/** A sign often decides convexity, and modellers often give it as a row. */
function withImpliedBounds(problem: Problem, { nonlinear }: Model): Problem {
  if (!nonlinear) return problem;
  const { operations, first } = nonlinear.graph;
  const implied = impliedBounds(withRowsAsBounds(problem));
  const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
  const leaves = nodesUnder(nonlinear.graph, rootsOf(nonlinear)).filter(
    (node) => operations[node] === Op.variable,
  );
  for (const j of [...leaves.map((node) => first[node]), ...(nonlinear.blackBox?.inputs ?? [])]) {
    lower[j] = problem.integer[j] ? Math.ceil(implied.lower[j]) + 0 : implied.lower[j] + 0;
    upper[j] = problem.integer[j] ? Math.floor(implied.upper[j]) + 0 : implied.upper[j] + 0;
  }
  return { ...problem, lower, upper };
}

/** The quotient is of the exact decimals, so that a bound which meets the edge of a domain does so in doubles too. */
function withRowsAsBounds(problem: Problem): Problem {
  const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
  const isOpen = (j: number) => problem.lower[j] < problem.upper[j];
  for (const row of constraintsOf(problem)) {
    const terms = Array.from(row.index, (j, k) => [j, row.values[k]]);
    const open = terms.filter(([j]) => isOpen(j));
    if (open.length !== 1) continue;
    const [[j, a]] = open;
    const fixed = sumOf(
      terms.map(([i, value]) => (i === j ? ZERO : multiply(decimalOf(value), decimalOf(problem.lower[i])))),
    );
    const ends = [row.lower, row.upper].map((limit) =>
      Number.isFinite(limit) ? toNumber(divide(subtract(decimalOf(limit), fixed), decimalOf(a))) : limit * a,
    );
    // An integer's bounds are rounded inward later, which must not turn the last digit into a whole step.
    const slack = problem.integer[j] ? 0.25 : 0;
    const least = Math.max(lower[j], ends[a > 0 ? 0 : 1] - slack);
    const most = Math.min(upper[j], ends[a > 0 ? 1 : 0] + slack);
    // Bounds that cross are for the oracles' tolerance to judge.
    if (least < most) [lower[j], upper[j]] = [least, most];
  }
  return { ...problem, lower, upper };
}

function guardedArguments({ graph, degree, value }: GraphStructure, used: Int32Array): number[] {
  const { operations, first, second } = graph;
  const guards = (node: number) =>
    operations[node] === Op.power
      ? !Number.isInteger(value[second[node]])
      : [Op.log, Op.sqrt].includes(operations[node]);
  return [...new Set(used.filter((node) => degree[node] > 0 && guards(node)).map((node) => first[node]))];
}

function nonnegative(structure: GraphStructure, node: number): Constraint {
  const { constant, linear } = structure.summands(node);
  return { index: [...linear.keys()], values: [...linear.values()], lower: -constant, upper: Infinity };
}

/** A row of one continuous variable becomes a bound, which no solver oversteps. */
function withDomainRows(problem: Problem, rows: readonly Constraint[]): Problem {
  const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
  const kept: Constraint[] = [];
  for (const row of rows) {
    const [j, a] = [row.index[0], row.values[0]];
    const limit = row.lower / a + 0;
    // A limit beyond the other bound may be so by rounding alone, which is for the oracles' tolerance to decide.
    const isBound =
      row.index.length === 1 && !problem.integer[j] && (a > 0 ? limit < upper[j] : limit > lower[j]);
    if (!isBound) kept.push(row);
    else if (a > 0) lower[j] = Math.max(lower[j], limit);
    else upper[j] = Math.min(upper[j], limit);
  }
  return withRows({ ...problem, lower, upper }, kept);
}
