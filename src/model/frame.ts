/** An exact change of a model's origin and of its rows' units, which leaves every objective value as it is. */
import { decimalOf, entryOf } from "../rational/decimal.ts";
import { add, HALF, multiply, negate, type Rational, ZERO } from "../rational/rational.ts";
import { decimalDot } from "../rational/vector.ts";
import type { ExactVector } from "./literal.ts";
import {
  exactVector,
  type Literal,
  literalAt,
  literalOf,
  negate as opposite,
  timesPowerOfTen,
} from "./literal.ts";
import type { ExactMatrix, Model, QuadraticRow } from "./model.ts";
import { movedTerms, rescaledTerms } from "./nonlinear/moved.ts";
import { exactObjectiveAt } from "./objective.ts";

export interface Frame {
  /**
   * The model's x is centre + x′. A binary whose centre is 1 is 1 − x′, and so stays a binary. The centre is zero
   * for semicontinuous variables and members of sets.
   */
  readonly centre: Float64Array;
  /** Each row is multiplied by ten to this power. The rows of a cone share one. */
  readonly rowPowers: Int32Array;
}

export function isBinaryVariable({ integer, lower, upper }: Model, j: number): boolean {
  return integer[j] === 1 && lower.values[j] > -1 && upper.values[j] < 2;
}

function isFlipped(model: Model, centre: Float64Array, j: number): boolean {
  return centre[j] === 1 && isBinaryVariable(model, j);
}

export function intoFrame(model: Model, { centre }: Frame, x: Float64Array): Float64Array {
  return x.map((value, j) => (isFlipped(model, centre, j) ? 1 - value : value - centre[j]));
}

export function outOfFrame(model: Model, { centre }: Frame, x: Float64Array): Float64Array {
  return x.map((value, j) => (isFlipped(model, centre, j) ? 1 - value : value + centre[j]));
}

/** The model in the frame's terms. */
export function inFrame(model: Model, frame: Frame): Model {
  const { centre, rowPowers } = frame;
  let framed = model;
  if (centre.some((value) => value !== 0)) {
    const flips = centre.map((_, j) => +isFlipped(model, centre, j));
    framed = {
      ...flipped(shifted(model, centre), flips),
      start: model.start && intoFrame(model, frame, model.start),
    };
  }
  return rowPowers.some((power) => power !== 0) ? scaled(framed, rowPowers) : framed;
}

function mapped(vector: ExactVector, change: (entry: Literal, k: number) => Literal): ExactVector {
  return exactVector(Array.from(vector.values, (_, k) => change(literalAt(vector, k), k)));
}

function mappedMatrix(
  matrix: ExactMatrix,
  change: (entry: Literal, i: number, j: number) => Literal,
): ExactMatrix {
  let i = 0;
  const entries = mapped(matrix, (entry, k) => {
    while (matrix.start[i + 1] <= k) i++;
    return change(entry, i, matrix.index[k]);
  });
  return { ...matrix, ...entries };
}

function plus(vector: ExactVector, termAt: (k: number) => Rational): ExactVector {
  return mapped(vector, (entry, k) => {
    const term = Number.isFinite(vector.values[k]) ? termAt(k) : ZERO;
    return term.n === 0n ? entry : literalOf(add(entryOf(vector, k), term));
  });
}

function shifted(model: Model, centre: Float64Array): Model {
  const c = Array.from(centre, decimalOf);
  const activities = model.rowNames.map((_, i) => decimalDot(model.matrix, i, c));
  const moved = model.nonlinear && movedTerms(model.nonlinear, c);
  for (const [i, offset] of moved?.rowOffsets ?? []) activities[i] = add(activities[i], offset);
  const slopes = new Map<number, Map<number, Rational>>();
  for (const part of model.quadraticRows) {
    const slope = gradientOf(part, c);
    slopes.set(part.row, slope);
    for (const [j, entry] of slope)
      activities[part.row] = add(activities[part.row], multiply(HALF, multiply(entry, c[j])));
  }
  return {
    ...model,
    cost: plus(model.cost, (j) => decimalDot(model.hessian, j, c)),
    nonlinear: moved?.terms,
    constant: exactVector([literalOf(add(exactObjectiveAt(model, c), moved?.objectiveOffset ?? ZERO))]),
    matrix: slopes.size > 0 ? withAdded(model.matrix, slopes) : model.matrix,
    rowLower: plus(model.rowLower, (i) => negate(activities[i])),
    rowUpper: plus(model.rowUpper, (i) => negate(activities[i])),
    lower: plus(model.lower, (j) => negate(c[j])),
    upper: plus(model.upper, (j) => negate(c[j])),
    cones: model.cones.map((cone) => ({
      ...cone,
      offsets: plus(cone.offsets, (k) => activities[cone.firstRow + k]),
    })),
  };
}

/** Hx, where it is not zero for lack of terms. */
function gradientOf(part: QuadraticRow, x: readonly Rational[]): Map<number, Rational> {
  const gradient = new Map<number, Rational>();
  const gather = (j: number, k: number, value: Rational) => {
    if (value.n !== 0n) gradient.set(j, add(gradient.get(j) ?? ZERO, multiply(entryOf(part, k), value)));
  };
  part.first.forEach((one, k) => {
    const other = part.second[k];
    gather(one, k, x[other]);
    if (one !== other) gather(other, k, x[one]);
  });
  return gradient;
}

function withAdded(
  matrix: ExactMatrix,
  terms: ReadonlyMap<number, ReadonlyMap<number, Rational>>,
): ExactMatrix {
  const start = new Int32Array(matrix.rows + 1);
  const index: number[] = [];
  const entries: Literal[] = [];
  for (let i = 0; i < matrix.rows; i++) {
    const added = terms.get(i);
    const row = new Map<number, Literal>();
    for (const [j, term] of added ?? []) row.set(j, literalOf(term));
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      const term = added?.get(matrix.index[k]);
      row.set(matrix.index[k], term ? literalOf(add(entryOf(matrix, k), term)) : literalAt(matrix, k));
    }
    for (const [j, entry] of [...row].sort(([one], [other]) => one - other)) {
      if (entry === 0) continue;
      index.push(j);
      entries.push(entry);
    }
    start[i + 1] = index.length;
  }
  return { ...matrix, start, index: Int32Array.from(index), ...exactVector(entries) };
}

/** Replaces each marked variable by its negative. */
function flipped(model: Model, flips: Float64Array): Model {
  if (!flips.includes(1)) return model;
  const signed = (entry: Literal, count: number) => (count === 1 ? opposite(entry) : entry);
  const bounds = (own: ExactVector, other: ExactVector) =>
    mapped(own, (entry, j) => (flips[j] ? opposite(literalAt(other, j)) : entry));
  return {
    ...model,
    hessian: mappedMatrix(model.hessian, (entry, i, j) => signed(entry, flips[i] + flips[j])),
    cost: mapped(model.cost, (entry, j) => signed(entry, flips[j])),
    matrix: mappedMatrix(model.matrix, (entry, _, j) => signed(entry, flips[j])),
    nonlinear: model.nonlinear && rescaledTerms(model.nonlinear, flips, []),
    lower: bounds(model.lower, model.upper),
    upper: bounds(model.upper, model.lower),
    indicators: model.indicators.map((indicator) =>
      flips[indicator.variable] ? { ...indicator, value: indicator.value ? 0 : 1 } : indicator,
    ),
    quadraticRows: model.quadraticRows.map((part) => ({
      ...part,
      ...mapped(part, (entry, k) => signed(entry, flips[part.first[k]] + flips[part.second[k]])),
    })),
  };
}

function scaled(model: Model, powers: Int32Array): Model {
  const ofRow = (entry: Literal, i: number) => timesPowerOfTen(entry, powers[i]);
  return {
    ...model,
    nonlinear: model.nonlinear && rescaledTerms(model.nonlinear, [], powers),
    matrix: mappedMatrix(model.matrix, ofRow),
    rowLower: mapped(model.rowLower, ofRow),
    rowUpper: mapped(model.rowUpper, ofRow),
    quadraticRows: model.quadraticRows.map((part) => ({
      ...part,
      ...mapped(part, (entry) => ofRow(entry, part.row)),
    })),
    cones: model.cones.map((cone) => ({
      ...cone,
      offsets: mapped(cone.offsets, (entry) => ofRow(entry, cone.firstRow)),
    })),
  };
}

/** A cone written as a quadratic row is known by its lack of linear terms, which a shift would add. */
function isIndefinite({ first, second, values }: QuadraticRow): boolean {
  const signs = new Map<number, number>();
  first.forEach((j, k) => {
    if (j === second[k]) signs.set(j, Math.sign(values[k]));
  });
  const [sign] = signs.values();
  return first.some((j, k) => !sign || signs.get(j) !== sign || signs.get(second[k]) !== sign);
}

/** The point, with zeros for the variables whose origin is part of the model. */
export function movablePart(model: Model, x: Float64Array): Float64Array {
  const part = x.map((value, j) => (model.semicontinuous[j] || !Number.isFinite(value) ? 0 : value));
  for (const { variables } of model.sets) for (const j of variables) part[j] = 0;
  for (const { first, second } of model.quadraticRows.filter(isIndefinite))
    for (let k = 0; k < first.length; k++) part[first[k]] = part[second[k]] = 0;
  return part;
}
