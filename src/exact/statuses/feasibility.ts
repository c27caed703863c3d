/** Decides in rationals whether a continuous model has a point. */
import { isConic, linearPart, type Model, withoutExpressions, withoutObjective } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import { decimalOf } from "../../rational/decimal.ts";
import { negate, ONE, type Rational, ZERO } from "../../rational/rational.ts";
import { isSemidefinite } from "../../rational/semidefinite.ts";
import { transposeRows } from "../../rational/vector.ts";
import { type Farkas, passes, readStatement } from "../../verify/document.ts";
import { checkFarkas } from "../../verify/farkas.ts";
import { checkFeasibility } from "../../verify/feasibility.ts";
import { hessianOf } from "../../verify/quadratic-rows.ts";
import { certify } from "../certify.ts";
import { solveProgram } from "../driver.ts";
import { meansOf } from "../means.ts";
import { exactProgramOf } from "../model-program.ts";
import { DEFAULT_OPTIONS } from "../options.ts";
import { ANY, type ExactProgram, isSingleValue } from "../program.ts";
import { estimateOf, interiorPointOf, modelOf } from "./auxiliary.ts";
import { type RowAsCone, rowAsCone } from "./row-cones.ts";

/** The checker has accepted the point or the multipliers. */
export type Decision =
  | { readonly status: "feasible"; readonly x: readonly Rational[] }
  | ({ readonly status: "infeasible" } & Farkas)
  | { readonly status: "unknown"; readonly reason: string };

/** Expressions take no part in the search, so a point that it finds may fail on them. */
export function decideFeasibility(model: Model, settings: Settings, interrupted: () => boolean): Decision {
  const relaxed = withoutObjective(withoutExpressions(model));
  const judged = (x: readonly Rational[] | undefined, farkas?: Farkas): Decision | undefined => {
    if (farkas && passes(() => checkFarkas(model, farkas))) return { status: "infeasible", ...farkas };
    return x && passes(() => checkFeasibility(model, x)) ? { status: "feasible", x } : undefined;
  };
  const linear = solveProgram(
    exactProgramOf(linearPart(relaxed)),
    meansOf(settings, interrupted, DEFAULT_OPTIONS),
  );
  if (linear.status === "unknown") return linear;
  const decision =
    linear.status === "infeasible"
      ? judged(undefined, { multipliers: linear.farkas })
      : judged(linear.status === "optimal" ? linear.optimum.x : linear.x);
  if (decision) return decision;
  const least = isConic(model) ? leastViolation(relaxed, settings, interrupted) : undefined;
  const reason = interrupted()
    ? "certifying ran out of time or was interrupted"
    : `no exact multipliers were found for the ${model.nonlinear ? "expressions" : "cones and quadratic rows"}`;
  return (least && judged(least.x, least)) ?? { status: "unknown", reason };
}

/**
 * Minimises τ ≥ −1, by which each cone and quadratic row is loosened. A certified bound above zero is a Farkas
 * certificate, and a certified point with τ ≤ 0 is feasible.
 */
function leastViolation(
  model: Model,
  settings: Settings,
  interrupted: () => boolean,
): (Farkas & { x: readonly Rational[] }) | undefined {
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
    const open = Uint8Array.from(variables, (j) => (isSingleValue(program.ranges[j]) ? 0 : 1));
    const isConvex = upper && isSemidefinite(matrix, 1, open, interrupted);
    const isConcave = !isConvex && lower && isSemidefinite(matrix, -1, open, interrupted);
    rowRanges[part.row] = isConvex ? { ...ANY, upper } : isConcave ? { ...ANY, lower } : ANY;
    loosen(part.row, isConvex ? -1 : isConcave ? 1 : 0);
    if (isConvex || isConcave) return true;
    const asCone = rowAsCone(model, part, rows.length);
    if (asCone) rowCones.push(asCone);
    for (const entry of asCone?.entries ?? []) rowRanges[rows.push(entry) - 1] = ANY;
    return false;
  });
  const cones = [...model.cones, ...rowCones.map(({ cone }) => cone)];
  for (const cone of cones)
    for (const [k, rate] of interiorPointOf(cone).entries()) loosen(cone.firstRow + k, rate);
  const loosened: ExactProgram = {
    hessian: [...program.hessian, { index: [], values: [] }],
    cost: [...program.cost, ONE],
    rows,
    columns: transposeRows(rows, size + 1),
    rowRanges,
    ranges: [...program.ranges, { lower: negate(ONE), upper: undefined }],
  };
  const auxiliary = modelOf(loosened, { cones, quadraticRows });
  const estimate = estimateOf(auxiliary, settings, interrupted);
  if (!estimate) return undefined;
  // A larger τ of the same sign leaves room to meet the linear rows exactly.
  estimate[size] += Math.abs(estimate[size]) / 2;
  const { document } = certify(auxiliary, estimate, { ...settings, precision: 0 }, interrupted);
  if (!document) return undefined;
  const stated = readStatement(auxiliary, document);
  const all = rows.map((_, i) => stated.multipliers[i] ?? ZERO);
  const [multipliers, tangents] = [all.slice(0, model.rowNames.length), new Map(stated.tangents)];
  for (const { row, asWritten } of rowCones) {
    const { multiplier, point } = asWritten(all);
    multipliers[row] = multiplier;
    tangents.set(row, point);
  }
  return { x: stated.x.slice(0, size), multipliers, tangents };
}
