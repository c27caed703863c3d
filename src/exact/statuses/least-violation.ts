/** Farkas certificates with cones and quadratic rows, from the program that violates them least. */
import type { ConeConstraint } from "../../model/cones.ts";
import type { Model } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import { multipliersAsWritten } from "../../presolve/conic/lowering.ts";
import { decimalOf, entryOf } from "../../rational/decimal.ts";
import { negate, ONE, type Rational, ZERO } from "../../rational/rational.ts";
import { isSemidefinite } from "../../rational/semidefinite.ts";
import { transposeRows } from "../../rational/vector.ts";
import { type CertificateContents, type Farkas, readStatement } from "../../verify/document.ts";
import { hessianOf } from "../../verify/quadratic-rows.ts";
import { certify } from "../certify.ts";
import { exactProgramOf } from "../model-program.ts";
import { ANY, isSingleValue } from "../program.ts";
import {
  type Estimate,
  estimateOf,
  FAINT,
  interiorPointOf,
  modelOf,
  orthantWithinDual,
} from "./auxiliary.ts";
import { type RowAsCone, rowAsCone } from "./row-cones.ts";

/** Either may hold: a certified bound on τ above zero is a Farkas certificate, and a point with τ ≤ 0 is feasible. */
export type PointOrFarkas = Farkas & { readonly x: readonly Rational[] };

/**
 * Minimises τ ≥ −1, by which each cone and quadratic row is loosened. Exact multipliers need room inside their dual
 * cones, so each further candidate puts linear constraints in the place of those whose multipliers had none.
 */
export function* leastViolations(
  model: Model,
  settings: Settings,
  interrupted: () => boolean,
): Generator<PointOrFarkas> {
  const linearised = new Set<number>();
  for (let before = -1; linearised.size > before && !interrupted(); ) {
    before = linearised.size;
    const { auxiliary, rowCones } = loosened(model, linearised, interrupted);
    const estimate = estimateOf(auxiliary, settings, interrupted);
    if (!estimate) return;
    // A larger τ of the same sign leaves room to meet the linear rows exactly.
    const start = estimate.x.map((value, j) =>
      j < model.variableNames.length ? value : value + Math.abs(value) / 2,
    );
    const { document } = certify(auxiliary, start, { ...settings, precision: 0 }, interrupted);
    if (document) yield asWritten(model, rowCones, readStatement(auxiliary, document));
    for (const row of withoutRoom(estimate)) linearised.add(row);
  }
}

/** `linearised` has the first rows of the cones that only keep their entries' signs, and the quadratic rows to drop. */
function loosened(
  model: Model,
  linearised: ReadonlySet<number>,
  interrupted: () => boolean,
): { auxiliary: Model; rowCones: RowAsCone[] } {
  const program = exactProgramOf(model);
  const size = program.cost.length;
  const [rows, rowRanges] = [[...program.rows], [...program.rowRanges]];
  const loosen = (i: number, rate: number) => {
    if (rate !== 0)
      rows[i] = { index: [...rows[i].index, size], values: [...rows[i].values, decimalOf(rate)] };
  };
  const rowCones: RowAsCone[] = [];
  const quadraticRows = model.quadraticRows.filter((part) => {
    const { matrix, variables } = hessianOf(part);
    const { lower, upper } = rowRanges[part.row];
    rowRanges[part.row] = ANY;
    if (linearised.has(part.row)) return false;
    const open = Uint8Array.from(variables, (j) => (isSingleValue(program.ranges[j]) ? 0 : 1));
    const isConvex = upper && isSemidefinite(matrix, 1, open, interrupted);
    if (isConvex || (lower && isSemidefinite(matrix, -1, open, interrupted))) {
      rowRanges[part.row] = isConvex ? { ...ANY, upper } : { ...ANY, lower };
      loosen(part.row, isConvex ? -1 : 1);
      return true;
    }
    const asCone = rowAsCone(model, part, rows.length);
    if (asCone) rowCones.push(asCone);
    for (const entry of asCone?.entries ?? []) rowRanges[rows.push(entry) - 1] = ANY;
    return false;
  });
  const cones = [...model.cones, ...rowCones.map(({ cone }) => cone)].filter((cone) => {
    for (const [k, rate] of interiorPointOf(cone).entries()) loosen(cone.firstRow + k, rate);
    if (!linearised.has(cone.firstRow)) return true;
    for (const [k, sign] of orthantWithinDual(cone).entries())
      if (sign !== 0)
        rowRanges[cone.firstRow + k] = {
          ...ANY,
          [sign > 0 ? "lower" : "upper"]: negate(entryOf(cone.offsets, k)),
        };
    return false;
  });
  const auxiliary = modelOf(
    {
      hessian: [...program.hessian, { index: [], values: [] }],
      cost: [...program.cost, ONE],
      rows,
      columns: transposeRows(rows, size + 1),
      rowRanges,
      ranges: [...program.ranges, { lower: negate(ONE), upper: undefined }],
    },
    { cones, quadraticRows },
  );
  return { auxiliary, rowCones };
}

/** The first rows of the cones whose multipliers keep to an orthant, and the quadratic rows that have none. */
function withoutRoom({ cones, coneMultipliers }: Estimate): number[] {
  const keepsToOrthant = (cone: ConeConstraint, z: Float64Array) =>
    orthantWithinDual(cone).every((sign, k) => sign * z[k] > 0 || Math.abs(z[k]) <= FAINT);
  return cones.flatMap((lowered, c) => {
    const { source } = lowered;
    const z = multipliersAsWritten(lowered, coneMultipliers[c]);
    if ("firstRow" in source) return keepsToOrthant(source, z) ? [source.firstRow] : [];
    return z.every((value) => Math.abs(value) <= FAINT) ? [source.row] : [];
  });
}

function asWritten(model: Model, rowCones: readonly RowAsCone[], stated: CertificateContents): PointOrFarkas {
  const multipliers = model.rowNames.map((_, i) => stated.multipliers[i] ?? ZERO);
  const tangents = new Map(stated.tangents);
  for (const { row, tangentOf } of stated.bound ? rowCones : []) {
    const { multiplier, point } = tangentOf(stated.multipliers);
    multipliers[row] = multiplier;
    tangents.set(row, point);
  }
  return { x: stated.x.slice(0, -1), multipliers, tangents };
}
