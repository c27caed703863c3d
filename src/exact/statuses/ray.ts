/** Looks for an exact ray from an exactly feasible point. */
import { exactVector } from "../../model/literal.ts";
import { isConic, type Model } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import { rowDot } from "../../model/sparse.ts";
import { lowerCones } from "../../presolve/conic/lowering.ts";
import { boundOf } from "../../rational/decimal.ts";
import {
  allInLowestTerms,
  commonDenominator,
  divide,
  multiply,
  negate,
  ONE,
  type Rational,
} from "../../rational/rational.ts";
import { passes, readStatement } from "../../verify/document.ts";
import { hessianOf } from "../../verify/quadratic-rows.ts";
import { checkRay } from "../../verify/ray.ts";
import { certify } from "../certify.ts";
import { exactContextOf } from "../context.ts";
import { testRay } from "../feasibility.ts";
import { DEFAULT_OPTIONS } from "../options.ts";
import { estimateOf, FAINT, modelOf, orthantWithin } from "./auxiliary.ts";
import { type Curved, directionsFrom } from "./directions.ts";

/** A ray on the boundary of a cone can only be guessed, as fractions over one of these. */
const DENOMINATORS = [12, 5040, 1e6];

type Vector = readonly Rational[];

/** A ray that `checkRay` accepts. Without cones, quadratic rows and expressions, none is missed but for lack of time. */
export function findRay(
  model: Model,
  x: Vector,
  settings: Settings,
  interrupted: () => boolean,
): Vector | undefined {
  if (model.lower.values.every(Number.isFinite) && model.upper.values.every(Number.isFinite))
    return undefined;
  const context = exactContextOf(settings, interrupted, DEFAULT_OPTIONS);
  function* candidates(still: readonly number[]): Generator<Vector> {
    const straight = testRay(directionsFrom(model, x, still), context);
    if (straight.status === "feasible") yield straight.x;
    else if (isConic(model)) yield* conicCandidates(model, x, still, settings, interrupted);
  }
  const pending: number[][] = [[]];
  for (let still = pending.pop(); still; still = interrupted() ? undefined : pending.pop()) {
    for (const direction of candidates(still)) {
      const ray = inWholeSteps(model, x, direction);
      if (passes(() => checkRay(model, x, ray))) return ray;
      const branches = branchesOnSet(model, x, ray);
      if (!branches) continue;
      for (const members of branches) pending.push([...still, ...members]);
      break;
    }
  }
  return undefined;
}

/** Of a set that the ray breaks, either the first member in use stays zero, or all that lie too far beyond it. */
function branchesOnSet({ sets }: Model, x: Vector, ray: Vector): number[][] | undefined {
  const isUsed = (j: number) => x[j].n !== 0n || ray[j].n !== 0n;
  for (const { type, variables } of sets) {
    const first = variables.findIndex(isUsed);
    if (variables.findLastIndex(isUsed) - first < type) continue;
    const branches = [[variables[first]], [...variables.subarray(first + type)]];
    return branches.filter((members) => members.every((j) => x[j].n === 0n));
  }
  return undefined;
}

/** The multiple that moves integers by whole numbers, and takes a semi-continuous variable from zero into its range. */
function inWholeSteps(model: Model, x: Vector, direction: Vector): Vector {
  const whole = commonDenominator(allInLowestTerms(direction.filter((_, j) => model.integer[j])));
  let steps = 1n;
  direction.forEach((rate, j) => {
    const isLeavingZero = model.semicontinuous[j] && x[j].n === 0n && rate.n !== 0n;
    const end = isLeavingZero ? boundOf(rate.n > 0n ? model.lower : model.upper, j) : undefined;
    const needed = end && divide(end, rate);
    if (needed && needed.n >= steps * needed.d) steps = needed.n / needed.d + 1n;
  });
  return direction.map((rate) => multiply(rate, { n: whole * steps, d: 1n }));
}

/**
 * The steepest direction within the unit box, certified like any optimum. That needs room inside the cones, so those
 * that the direction does not enter are first replaced by linear constraints.
 */
function* conicCandidates(
  model: Model,
  x: Vector,
  still: readonly number[],
  settings: Settings,
  interrupted: () => boolean,
): Generator<Vector> {
  const steepest = (curved: Curved) => {
    const program = directionsFrom(model, x, still, curved);
    const ranges = program.ranges.map(({ lower = negate(ONE), upper = ONE }) => ({ lower, upper }));
    const cones = curved.cones.map((cone) => ({
      ...cone,
      offsets: exactVector(Array.from(cone.offsets.values, () => 0)),
    }));
    const directions = modelOf({ ...program, ranges }, { ...curved, cones });
    return { directions, estimate: estimateOf(directions, settings, interrupted)?.x };
  };
  const coneRows = new Set(
    lowerCones(model).cones.flatMap(({ source }) =>
      "row" in source && !source.isConvex ? [source.row] : [],
    ),
  );
  const quadraticRows = model.quadraticRows.filter(({ row }) => coneRows.has(row));
  if (model.cones.length + quadraticRows.length === 0) return;
  const rough = steepest({ cones: model.cones, quadraticRows }).estimate;
  if (!rough) return;
  for (const d of DENOMINATORS)
    yield Array.from(rough, (rate) => ({ n: BigInt(Math.round(rate * d)), d: BigInt(d) }));

  const { directions, estimate } = steepest({
    cones: model.cones.filter((cone) =>
      orthantWithin(cone).some((sign, k) => {
        const rate = rowDot(model.matrix, cone.firstRow + k, rough);
        return sign * rate <= 0 && Math.abs(rate) > FAINT;
      }),
    ),
    quadraticRows: quadraticRows.filter((part) =>
      hessianOf(part).variables.some((j) => Math.abs(rough[j]) > FAINT),
    ),
  });
  if (!estimate) return;
  // Any descent will do, so the certified direction may be much less steep than the estimate.
  const lenient = { ...settings, precision: 0, "feasibility-tolerance": 0.5 };
  const { document } = certify(directions, estimate, lenient, interrupted);
  if (document) yield readStatement(directions, document).x;
}
