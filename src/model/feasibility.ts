import { decimalOf, entryOf } from "../rational/decimal.ts";
import { HALF, multiply, negate, toNumber } from "../rational/rational.ts";
import { decimalDot, sumOf } from "../rational/vector.ts";
import { coneViolation, normalised } from "./cones.ts";
import type { ExactVector, Model, QuadraticRow, SpecialOrderedSet } from "./model.ts";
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

/**
 * How far a quadratic row's activity is above one of its limits. It is exact where the terms cancel so far that floating
 * point would miss it by more than `accuracy`, and by more than an objective may be missed.
 */
export function quadraticExcess(
  model: Model,
  part: QuadraticRow,
  limits: ExactVector,
  x: Float64Array,
  accuracy: number,
): number {
  const { row, first, second, values } = part;
  let sum = rowDot(model.matrix, row, x) - limits.values[row];
  let size = 0;
  for (let k = 0; k < values.length; k++) {
    const term = (first[k] === second[k] ? 0.5 : 1) * values[k] * x[first[k]] * x[second[k]];
    sum += term;
    size += Math.abs(term);
  }
  const error = TERM_ROUNDING * size + roundingOf(model, row, x);
  if (!(error > accuracy + OBJECTIVE_ACCURACY.relative * Math.abs(sum)) || !x.every(Number.isFinite))
    return sum;
  const exact = Array.from(x, decimalOf);
  const terms = Array.from(first, (i, k) => {
    const product = multiply(entryOf(part, k), multiply(exact[i], exact[second[k]]));
    return i === second[k] ? multiply(HALF, product) : product;
  });
  return toNumber(sumOf([decimalDot(model.matrix, row, exact), negate(entryOf(limits, row)), ...terms]));
}

/** No point in doubles can be expected to come closer than this to a limit of the row. */
function roundingOf({ matrix }: Model, i: number, x: Float64Array): number {
  let size = 0;
  for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
    size += Math.abs(matrix.values[k] * x[matrix.index[k]]);
  return TERM_ROUNDING * size;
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

  const activity = new Float64Array(model.matrix.rows);
  for (let i = 0; i < activity.length; i++) activity[i] = rowDot(model.matrix, i, values);
  // A quadratic row is measured from one of its limits, which may cancel its terms.
  const origin = new Float64Array(activity.length);
  for (const part of model.quadraticRows) {
    const limits = [model.rowUpper, model.rowLower].find((side) => Number.isFinite(side.values[part.row]));
    if (!limits) continue;
    origin[part.row] = limits.values[part.row];
    activity[part.row] = quadraticExcess(model, part, limits, values, ACTIVITY_ACCURACY);
  }
  if (model.nonlinear) {
    const { graph, objective, rows } = model.nonlinear;
    const nodes = valuesAt(graph, values, outputs);
    for (const { row, node } of rows) activity[row] += nodes[node];
    if (objective >= 0 && Number.isNaN(nodes[objective])) note(Infinity, "the domain of", "objective");
  }
  const ignored = new Uint8Array(model.indicators.length > 0 ? activity.length : 0);
  for (const { row } of model.indicators) ignored[row] = 1;
  for (const { row, variable, value } of model.indicators) {
    if (Math.round(values[variable]) === value) ignored[row] = 0;
  }
  for (let i = 0; i < activity.length; i++) {
    if (i < ignored.length && ignored[i]) continue;
    const miss = distance(
      activity[i],
      model.rowLower.values[i] - origin[i],
      model.rowUpper.values[i] - origin[i],
    );
    if (miss > worst && (miss === Infinity || miss > roundingOf(model, i, values)))
      note(miss, "row", model.rowNames[i]);
  }

  for (const { name: cone, kind: shape, firstRow, offsets, weights, positions } of model.cones) {
    const entries = offsets.values.map((offset, k) => offset + activity[firstRow + k]);
    note(coneViolation(shape, normalised(weights.values), entries, positions), "the cone", cone);
  }
  for (const set of model.sets) note(setViolation(set, values), "the special ordered set", set.name);
  return { amount: worst, what: worst > 0 ? `${kind} ${JSON.stringify(name)}` : "" };
}
