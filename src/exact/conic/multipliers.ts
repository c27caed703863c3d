/** The exact multipliers of a certificate, for the rows, the cones and the quadratic rows. */
import type { ConeConstraint } from "../../model/cones.ts";
import type { Model, QuadraticRow } from "../../model/model.ts";
import { CONSTANT } from "../../presolve/conic/forms.ts";
import { multipliersAsWritten } from "../../presolve/conic/lowering.ts";
import type { QuadraticCone } from "../../presolve/conic/quadratic-rows.ts";
import { solveForms } from "../../presolve/conic/squares.ts";
import { decimalOf } from "../../rational/decimal.ts";
import { add, divide, type Rational, subtract, ZERO } from "../../rational/rational.ts";
import { dot, type RationalRow, subtractDecimalRow, sumOfRows } from "../../rational/vector.ts";
import { isInDualCone } from "../../verify/cones.ts";
import type { Tangents } from "../../verify/document.ts";
import { expansionAt, hessianOf } from "../../verify/quadratic-rows.ts";
import type { ExactContext } from "../context.ts";
import { ANY, type Range } from "../program.ts";
import { columnsOf, exactRow, repairMultipliers, signsOf, type Unknown } from "./repair.ts";
import type { ConicEstimate, ConicRestriction } from "./restriction.ts";

const HUGE = 10n ** 60n;

/** A quadratic row, replaced by its tangent at `point`. With the multiplier y, a shift δ moves the point by δ/y. */
interface Tangent {
  readonly part: QuadraticRow;
  readonly point: Rational[];
  /** By position in `point`, the unknown that is its shift. */
  readonly shifts: Map<number, number>;
}

/** `gradient` is that of the objective to minimise, at the exact point `x`. */
export function exactMultipliers(
  model: Model,
  restriction: ConicRestriction,
  estimate: ConicEstimate,
  { x, gradient }: { x: readonly Rational[]; gradient: readonly Rational[] },
  context: ExactContext,
): { multipliers: Rational[]; tangents: Tangents } | undefined {
  const { reduction } = restriction;
  const unknowns: Unknown[] = [];
  const unknownOfRow = new Map<number, number>();
  const addRow = (i: number, value: number, range: Range, column = exactRow(model.matrix, i)) =>
    unknownOfRow.set(i, unknowns.push({ column, estimate: value, range }) - 1);
  for (const [i, value] of estimate.rowMultipliers.entries()) {
    const [lower, upper] = [model.rowLower.values[i], model.rowUpper.values[i]];
    if (reduction.keptRows[i]) addRow(i, value, signsOf(lower > -Infinity, upper < Infinity));
  }

  const tangents: Tangent[] = [];
  for (const [c, lowered] of restriction.cones.entries()) {
    const { source } = lowered;
    const z = estimate.coneMultipliers[c];
    if ("firstRow" in source) {
      for (const [k, value] of multipliersAsWritten(lowered, z).entries())
        addRow(source.firstRow + k, value, ANY);
      continue;
    }
    const { part } = source;
    const touch = touchingPoint(restriction, source, z, estimate.x);
    if (!touch) continue;
    const hessian = hessianOf(part);
    const point = hessian.variables.map((j) => (reduction.open[j] ? decimalOf(touch.at(j)) : x[j]));
    const onVariables = ({ index, values }: RationalRow) => ({
      index: index.map((p) => hessian.variables[p]),
      values,
    });
    const { slope } = expansionAt(hessian, point);
    const column = sumOfRows(exactRow(model.matrix, part.row), {
      index: [...hessian.variables],
      values: slope,
    });
    addRow(part.row, -source.side * touch.weight, signsOf(source.side < 0, source.side > 0), column);
    const shifts = new Map<number, number>();
    for (const [p, j] of hessian.variables.entries()) {
      const shift = { column: onVariables(exactRow(hessian.matrix, p)), estimate: 0, range: ANY };
      if (reduction.open[j]) shifts.set(p, unknowns.push(shift) - 1);
    }
    tangents.push({ part, point, shifts });
  }

  const columns = columnsOf(unknowns, x.length);
  const values = repairMultipliers(unknowns, reduction.ranges, gradient, context)?.slice();
  if (!values) return undefined;
  for (const { source, entries } of restriction.cones) {
    if (!("firstRow" in source)) continue;
    const first = unknownOfRow.get(source.firstRow) ?? 0;
    const zeros = entries.map((entry) => restriction.isFixedAtZero(entry));
    raiseAtZeros(
      source,
      values,
      first,
      ["dual-exponential", "semidefinite"].includes(source.kind) ? [] : zeros,
    );
  }
  const multipliers = model.rowNames.map((_, i) => values[unknownOfRow.get(i) ?? -1] ?? ZERO);
  const moved = new Map<number, Map<number, Rational>>();
  for (const { part, point, shifts } of tangents) {
    const y = multipliers[part.row];
    if (y.n === 0n) continue;
    for (const [p, unknown] of shifts) point[p] = add(point[p], divide(values[unknown], y));
    moved.set(part.row, new Map(hessianOf(part).variables.map((j, p) => [j, point[p]])));
  }

  const reducedCosts = gradient.map((slope, j) => subtract(slope, dot(columns[j], values)));
  // The reduction subtracts the rows' linear parts itself.
  const linearParts = gradient.map(() => ZERO);
  for (const [i, y] of multipliers.entries()) subtractDecimalRow(model.matrix, i, y, linearParts);
  reduction.restoreMultipliers(multipliers, reducedCosts, (j) => subtract(reducedCosts[j], linearParts[j]));
  return { multipliers, tangents: moved };
}

/** The multiplier of an entry that is fixed at zero costs nothing. A cone without interior needs a huge one. */
function raiseAtZeros(
  cone: ConeConstraint,
  values: Rational[],
  first: number,
  isZero: readonly boolean[],
): void {
  const size = cone.offsets.values.length;
  const heads = cone.kind === "second-order" ? 1 : cone.weights.values.length || 2;
  const places = [...isZero.keys()].filter((k) => k < heads && isZero[k]);
  for (
    let n = 1n;
    places.length > 0 && n < HUGE && !isInDualCone(cone, values.slice(first, first + size));
    n *= 10n ** 6n
  )
    for (const k of places) values[first + k] = { n, d: 1n };
}

/**
 * With a constant head c, the row ‖tail‖² − heads ≤ 0 is convex. The cone's multipliers are then those of the row's
 * tangent with the weight λ = (the other head's multiplier)/2c, at the point where the tail is −(its multipliers)/2λ.
 */
function touchingPoint(
  restriction: ConicRestriction,
  { heads, tail, eliminated }: QuadraticCone,
  z: Float64Array,
  x: Float64Array,
): { weight: number; at: (j: number) => number } | undefined {
  const constants = heads.map((head) => restriction.constantValue(head) ?? 0);
  const fixed = constants.findLastIndex((value) => value > 0);
  const weight = z[heads.length - 1 - fixed] / (2 * constants[fixed]);
  if (!(weight > 0)) return undefined;
  const targets = new Map(tail.map((form, k) => [form, -z[heads.length + k] / (2 * weight)]));
  const forms = eliminated.filter((form) => targets.has(form));
  const point = new Map(
    forms.flatMap(({ index }) => index.map((j) => [j, j === CONSTANT ? 1 : x[j]] as const)),
  );
  solveForms(
    forms.map((form) =>
      restriction.narrowed.open[form.pivot ?? CONSTANT] ? form : { ...form, pivot: undefined },
    ),
    forms.map((form) => targets.get(form) ?? 0),
    point,
  );
  return [...point.values()].every(Number.isFinite) ? { weight, at: (j) => point.get(j) ?? x[j] } : undefined;
}
