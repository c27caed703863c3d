import { decimalOf, entryOf } from "../rational/decimal.ts";
import { HALF, multiply, negate, toNumber } from "../rational/rational.ts";
import { sumOf } from "../rational/vector.ts";
import { coneViolation, normalised } from "./cones.ts";
import type { ExactVector } from "./literal.ts";
import type { Model, QuadraticRow, SpecialOrderedSet } from "./model.ts";
import { valuesAt } from "./nonlinear/values.ts";
import { OBJECTIVE_ACCURACY, TERM_ROUNDING } from "./objective.ts";
import { rowDot } from "./sparse.ts";

/** Well inside the usual feasibility tolerance. */
const ACTIVITY_ACCURACY = 1e-8;

export interface Violation {
  /** Absolute, in the units of the row or variable. Zero at a feasible point, and within the rounding of a row's terms. */
  readonly amount: number;
  /** What is violated, for example `row "demand"`. Empty at a feasible point. */
  readonly what: string;
}

function distance(value: number, lower: number, upper: number): number {
  return Number.isFinite(value) ? Math.max(lower - value, value - upper, 0) : Infinity;
}

/** The largest member outside the window of neighbours that leaves the least outside. */
function setViolation({ type, variables }: SpecialOrderedSet, values: Float64Array): number {
  const size = (k: number) => (k >= 0 && k < variables.length ? Math.abs(values[variables[k]]) : 0);
  let peak = 0;
  for (let k = 1; k < variables.length; k++) if (size(k) > size(peak)) peak = k;
  const partner = type === 1 ? peak : size(peak - 1) > size(peak + 1) ? peak - 1 : peak + 1;
  let outside = 0;
  for (let k = 0; k < variables.length; k++) {
    if (k !== peak && k !== partner) outside = Math.max(outside, size(k));
  }
  return outside;
}

const NO_PRODUCTS = {
  first: new Int32Array(),
  second: new Int32Array(),
  values: new Float64Array(),
  literals: new Map(),
};

/**
 * How far a row's linear and quadratic terms are above one of its limits. It is exact where they cancel so far that
 * floating point would miss it by more than `accuracy`, and by more than an objective may be missed.
 */
export function rowExcess(
  { matrix }: Model,
  row: number,
  part: Omit<QuadraticRow, "row">,
  limits: ExactVector,
  x: Float64Array,
  accuracy: number,
): number {
  const { first, second, values } = part;
  let sum = -limits.values[row];
  let size = 0;
  for (let k = matrix.start[row]; k < matrix.start[row + 1]; k++) {
    const term = matrix.values[k] * x[matrix.index[k]];
    sum += term;
    size += Math.abs(term);
  }
  for (let k = 0; k < values.length; k++) {
    const term = (first[k] === second[k] ? 0.5 : 1) * values[k] * x[first[k]] * x[second[k]];
    sum += term;
    size += Math.abs(term);
  }
  if (!(TERM_ROUNDING * size > accuracy + OBJECTIVE_ACCURACY.relative * Math.abs(sum))) return sum;
  const terms = [negate(entryOf(limits, row))];
  for (let k = matrix.start[row]; k < matrix.start[row + 1]; k++)
    terms.push(multiply(entryOf(matrix, k), decimalOf(x[matrix.index[k]])));
  first.forEach((i, k) => {
    const product = multiply(entryOf(part, k), multiply(decimalOf(x[i]), decimalOf(x[second[k]])));
    terms.push(i === second[k] ? multiply(HALF, product) : product);
  });
  return toNumber(sumOf(terms));
}

/** How far the row, with `rest` added, is beyond its limits. Zero if rounding its continuous variables to doubles explains that. */
function rowViolation(
  model: Model,
  i: number,
  part: Omit<QuadraticRow, "row">,
  rest: number,
  x: Float64Array,
): number {
  const { matrix, integer, rowLower, rowUpper } = model;
  let miss = Number.isFinite(rest) ? 0 : Infinity;
  if (rowUpper.values[i] < Infinity)
    miss = Math.max(miss, rowExcess(model, i, part, rowUpper, x, ACTIVITY_ACCURACY) + rest);
  if (rowLower.values[i] > -Infinity)
    miss = Math.max(miss, -rowExcess(model, i, part, rowLower, x, ACTIVITY_ACCURACY) - rest);
  if (!(miss < Infinity)) return Infinity;
  if (miss <= ACTIVITY_ACCURACY) return miss;
  let size = 0;
  for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
    if (!integer[matrix.index[k]]) size += Math.abs(matrix.values[k] * x[matrix.index[k]]);
  return miss > TERM_ROUNDING * size ? miss : 0;
}

/**
 * The worst violation of any bound, integrality, row or construct of the model, in floating point.
 * `outputs` are those of its black box at the point.
 */
export function worstViolation(model: Model, values: Float64Array, outputs?: Float64Array): Violation {
  let worst = 0;
  let kind = "";
  let name = "";
  const note = (amount: number, itsKind: string, itsName: string) => {
    if (!(amount > worst)) return;
    worst = amount;
    kind = itsKind;
    name = itsName;
  };

  for (let j = 0; j < model.variableNames.length; j++) {
    const x = values[j];
    const outside = distance(x, model.lower.values[j], model.upper.values[j]);
    const isOff = model.semicontinuous[j] === 1 && Math.abs(x) < outside;
    note(isOff ? Math.abs(x) : outside, "the bounds of", model.variableNames[j]);
    if (model.integer[j]) note(Math.abs(x - Math.round(x)), "the integrality of", model.variableNames[j]);
  }

  const { rows: count } = model.matrix;
  const expressions = new Float64Array(model.nonlinear ? count : 0);
  if (model.nonlinear) {
    const { graph, objective, rows } = model.nonlinear;
    const nodes = valuesAt(graph, values, outputs);
    for (const { row, node } of rows) expressions[row] += nodes[node];
    if (objective >= 0 && Number.isNaN(nodes[objective])) note(Infinity, "the domain of", "objective");
  }
  const ignored = new Uint8Array(model.indicators.length > 0 ? count : 0);
  for (const { row } of model.indicators) ignored[row] = 1;
  for (const { row, variable, value } of model.indicators) {
    if (Math.round(values[variable]) === value) ignored[row] = 0;
  }
  const parts = new Map(model.quadraticRows.map((part) => [part.row, part]));
  for (let i = 0; i < count; i++) {
    if (i < ignored.length && ignored[i]) continue;
    const part = (parts.size > 0 && parts.get(i)) || NO_PRODUCTS;
    note(
      rowViolation(model, i, part, model.nonlinear ? expressions[i] : 0, values),
      "row",
      model.rowNames[i],
    );
  }

  for (const { name: cone, kind: shape, firstRow, offsets, weights, positions } of model.cones) {
    const entries = offsets.values.map((offset, k) => offset + rowDot(model.matrix, firstRow + k, values));
    note(coneViolation(shape, normalised(weights.values), entries, positions), "the cone", cone);
  }
  for (const set of model.sets) note(setViolation(set, values), "the special ordered set", set.name);
  return { amount: worst, what: worst > 0 ? `${kind} ${JSON.stringify(name)}` : "" };
}
