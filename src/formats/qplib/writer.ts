import type { ExactVector } from "../../model/literal.ts";
import { type Literal, literalAt, twice } from "../../model/literal.ts";
import type { Model } from "../../model/model.ts";
import { entriesOf, type SortedEntries } from "../../model/triplets.ts";
import { refusePriorities } from "../conventions.ts";
import { cannotHold, quote } from "../format.ts";
import { changesOnReading } from "../text/lines.ts";
import { leadingName, NO_NAME } from "./records.ts";

/** As the library writes it. It exceeds every double, so that no finite bound reaches it. */
const INFINITY = "1.79769313486232E+308";

export function* writeQplib(model: Model): Generator<string> {
  if (model.cones.length > 0) throw cannotHold("QPLIB", "cones");
  checkHolds(model);
  const { variableNames, rowNames, quadraticRows, start } = model;
  const type = problemType(model);
  const hasRows = rowNames.length > 0;
  yield* [model.name || NO_NAME, type, model.sense === "max" ? "maximize" : "minimize"];
  yield `${variableNames.length} # number of variables`;
  if (hasRows) yield `${rowNames.length} # number of constraints`;
  if (type[0] !== "L") {
    const triangle = entriesOf(model.hessian, (i, j) => i >= j);
    yield `${triangle.values.length} # number of quadratic terms in the objective`;
    yield* products(triangle, "");
  }
  yield* vector("objective coefficient", model.cost);
  yield `${literalAt(model.constant, 0)} # objective constant`;
  if (quadraticRows.length > 0) {
    const count = quadraticRows.reduce((total, part) => total + part.values.length, 0);
    yield `${count} # number of quadratic terms in the constraints`;
    for (const part of quadraticRows) yield* products(part, `${part.row + 1} `);
  }
  if (hasRows) yield* linearTerms(model);
  yield `${INFINITY} # value for infinity`;
  if (hasRows) yield* vector("left-hand side", model.rowLower, -Infinity);
  if (hasRows) yield* vector("right-hand side", model.rowUpper);
  if (type[1] !== "B") yield* vector("lower bound", model.lower);
  if (type[1] !== "B") yield* vector("upper bound", model.upper, Infinity);
  if (type[1] === "M" || type[1] === "G") yield* vector("variable type", doubles(model.integer));
  // Listing every value tells a start at zero from none.
  yield* ["0 # default starting value", ...listed("starting value", start ?? [])];
  if (hasRows) yield* vector("starting multiplier", doubles([]));
  yield* vector("starting bound multiplier", doubles([]));
  yield* listed("variable name", variableNames);
  yield* listed("constraint name", rowNames);
}

function checkHolds(model: Model): void {
  const { variableNames: names, rowNames, sets, indicators, start } = model;
  const refuse = (what: string) => cannotHold("QPLIB", `${what}; JSON can`);
  const semicontinuous = model.semicontinuous.indexOf(1);
  if (semicontinuous >= 0) throw refuse(`the semi-continuous variable ${quote(names[semicontinuous])}`);
  if (sets.length > 0) throw refuse(`the special ordered set ${quote(sets[0].name)}`);
  if (indicators.length > 0) throw refuse(`the indicator of the row ${quote(rowNames[indicators[0].row])}`);
  const open = start?.findIndex(Number.isNaN) ?? -1;
  if (open >= 0) throw refuse(`a starting point without a value for ${quote(names[open])}`);
  refusePriorities(model, "QPLIB");
  const isFaulty = (name: string) => changesOnReading(name) || leadingName(name) !== name;
  if (isFaulty(model.name) || model.name === NO_NAME || /^[#!%]/.test(model.name))
    throw refuse(`the model's name ${quote(model.name)}`);
  const faulty = [...names, ...rowNames].find((name) => name === "" || isFaulty(name));
  if (faulty !== undefined) throw refuse(`the name ${quote(faulty)}`);
}

/** Q is the letter that claims no convexity. */
function problemType(model: Model): string {
  const { integer, lower, upper } = model;
  const integers = integer.filter(Boolean).length;
  const allBinary = integer.every(
    (flag, j) => !flag || (literalAt(lower, j) === 0 && literalAt(upper, j) === 1),
  );
  const variables = integers === 0 ? "C" : (integers === integer.length ? "IB" : "GM")[Number(allBinary)];
  const constraints = model.quadraticRows.length > 0 ? "Q" : model.rowNames.length > 0 ? "L" : "B";
  return `${model.hessian.values.length > 0 ? "Q" : "L"}${variables}${constraints}`;
}

/** An entry off the diagonal carries its mirror too. */
function* products(triangle: SortedEntries, prefix: string): Generator<string> {
  for (const [k, i] of triangle.first.entries()) {
    const j = triangle.second[k];
    const value = literalAt(triangle, k);
    yield `${prefix}${i + 1} ${j + 1} ${i === j ? value : twice(value)}`;
  }
}

function* linearTerms({ matrix }: Model): Generator<string> {
  yield `${matrix.values.length} # number of linear terms in the constraints`;
  for (let i = 0; i < matrix.rows; i++)
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
      yield `${i + 1} ${matrix.index[k] + 1} ${literalAt(matrix, k)}`;
}

function* vector(what: string, entries: ExactVector, usual = 0): Generator<string> {
  const others = [...entries.values.keys()].filter((k) => literalAt(entries, k) !== usual);
  yield `${spelling(usual)} # default ${what}`;
  yield `${others.length} # number of non-default ${what}s`;
  for (const k of others) yield `${k + 1} ${spelling(literalAt(entries, k))}`;
}

function* listed(what: string, items: ArrayLike<number | string>): Generator<string> {
  yield `${items.length} # number of non-default ${what}s`;
  for (let k = 0; k < items.length; k++) yield `${k + 1} ${items[k]}`;
}

function doubles(values: ArrayLike<number>): ExactVector {
  return { values: Float64Array.from(values), literals: new Map() };
}

function spelling(value: Literal): Literal {
  return value === Infinity ? INFINITY : value === -Infinity ? `-${INFINITY}` : value;
}
