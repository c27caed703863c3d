import Fraction from "fraction.js";
import { coneViolation, normalised } from "../model/cones.ts";
import type { Model } from "../model/model.ts";
import { boundOf, type Decimals } from "../rational/decimal.ts";
import type { Interval } from "../rational/interval.ts";
import {
  add,
  formatRational,
  magnitude,
  type Rational,
  subtract,
  toNumber,
  ZERO,
} from "../rational/rational.ts";
import { decimalDot } from "../rational/vector.ts";
import { entriesAt, isInCone } from "./cones.ts";
import { quote, Rejection } from "./document.ts";
import { activityWithin, enclosuresAt } from "./expressions.ts";
import { quadraticValue } from "./quadratic-rows.ts";

/** The values that a variable or a row may take. An absent end is infinite. */
export interface AllowedRange {
  readonly lower?: Fraction;
  readonly upper?: Fraction;
}

/** The continuous problem that is left once the point's discrete choices are made. */
export interface Restriction {
  /** Undefined for a variable that is fixed. */
  readonly variables: readonly (AllowedRange | undefined)[];
  readonly rows: readonly AllowedRange[];
  readonly activities: readonly Rational[];
}

/** Rejects a point that breaks any constraint of the model, by however little. The caller checks the `excused` rows. */
export function checkFeasibility(
  model: Model,
  x: readonly Rational[],
  excused?: ReadonlySet<number>,
): Restriction {
  const variables = model.variableNames.map((name, j) => {
    const range = rangeOf(model.lower, model.upper, j);
    if (model.semicontinuous[j] && x[j].n === 0n && crossedEnd(range, ZERO)) return undefined;
    checkRange(range, x[j], "variable", name);
    if (model.integer[j] && x[j].n % x[j].d !== 0n) {
      throw new Rejection(`integer variable ${quote(name)} has the value ${describe(x[j])}`);
    }
    return model.integer[j] || (range.upper && range.lower?.equals(range.upper)) ? undefined : range;
  });

  for (const set of model.sets) {
    const members = [...set.variables];
    const span = members.findLastIndex((j) => x[j].n !== 0n) - members.findIndex((j) => x[j].n !== 0n);
    if (span >= set.type) {
      const allowed = set.type === 1 ? "one member" : "two neighbours";
      throw new Rejection(`set ${quote(set.name)} allows only ${allowed} to be nonzero`);
    }
    for (const j of members) if (x[j].n === 0n) variables[j] = undefined;
  }

  const ignored = new Set(model.indicators.map(({ row }) => row));
  for (const { row, variable, value } of model.indicators) {
    if (new Fraction(value).equals(x[variable])) ignored.delete(row);
  }
  const activities = polynomialActivities(model, x);
  for (const cone of model.cones) {
    const entries = entriesAt(cone, activities);
    if (isInCone(cone, entries)) continue;
    const amount = coneViolation(
      cone.kind,
      normalised(cone.weights.values),
      Float64Array.from(entries, toNumber),
      cone.positions,
    );
    const miss = amount > 0 ? `about ${amount.toPrecision(2)}` : "less than a double can show";
    throw new Rejection(`cone ${quote(cone.name)} is missed by ${miss}`);
  }
  const enclosures = enclosuresAt(model, x).rows;
  const rows = model.rowNames.map((name, i) => {
    const range = ignored.has(i) ? {} : rangeOf(model.rowLower, model.rowUpper, i);
    const term = enclosures.get(i);
    if (term) checkEnclosure(range, activityWithin(activities[i], term), name);
    else if (!excused?.has(i)) checkRange(range, activities[i], "row", name);
    return range;
  });
  return { variables, rows, activities };
}

export function polynomialActivities(model: Model, x: readonly Rational[]): Rational[] {
  const activities = model.rowNames.map((_, i) => decimalDot(model.matrix, i, x));
  for (const part of model.quadraticRows)
    activities[part.row] = add(activities[part.row], quadraticValue(part, x));
  return activities;
}

/** The rows whose limits the point cannot be shown to keep, whether or not an indicator switches them off. */
export function doubtfulRows(model: Model, x: readonly Rational[]): number[] {
  const { rows } = enclosuresAt(model, x);
  return polynomialActivities(model, x).flatMap((activity, i) => {
    const range = rangeOf(model.rowLower, model.rowUpper, i);
    return activityWithin(activity, rows.get(i) ?? [ZERO, ZERO]).some((end) => crossedEnd(range, end))
      ? [i]
      : [];
  });
}

/** A number for a message: exact if that is short. */
export function describe(value: Rational): string {
  const text = formatRational(value);
  const rounded = toNumber(value);
  if (text.length <= 80) return text;
  return rounded === 0 ? "a nonzero amount below 1e-308" : `about ${rounded}`;
}

export function rangeOf(lower: Decimals, upper: Decimals, k: number): AllowedRange {
  if (lower.values[k] === Infinity || upper.values[k] === -Infinity) {
    throw new Rejection("the model has an infinite bound that no value can meet");
  }
  const [least, most] = [boundOf(lower, k), boundOf(upper, k)];
  return { lower: least && new Fraction(least), upper: most && new Fraction(most) };
}

function crossedEnd({ lower, upper }: AllowedRange, value: Rational): Fraction | undefined {
  if (lower?.gt(value)) return lower;
  return upper?.lt(value) ? upper : undefined;
}

export function rationalOf(fraction: Fraction): Rational {
  return { n: fraction.s * fraction.n, d: fraction.d };
}

function checkEnclosure(range: AllowedRange, [least, most]: Interval, name: string): void {
  const end = crossedEnd(range, least) ?? crossedEnd(range, most);
  if (!end) return;
  const isCertain = range.lower?.gt(most) || range.upper?.lt(least);
  if (!isCertain)
    throw new Rejection(`row ${quote(name)} is too near its limit for interval arithmetic to decide`);
  const side = range.lower?.gt(most) ? "lower" : "upper";
  const amount = toNumber(magnitude(subtract(least, rationalOf(end))));
  throw new Rejection(`row ${quote(name)} violates its ${side} bound by about ${amount.toPrecision(2)}`);
}

export function checkRange(range: AllowedRange, value: Rational, kind: string, name: string): void {
  const end = crossedEnd(range, value);
  if (!end) return;
  const side = end === range.lower ? "lower" : "upper";
  const amount = describe(magnitude(subtract(value, rationalOf(end))));
  throw new Rejection(`${kind} ${quote(name)} violates its ${side} bound by ${amount}`);
}
