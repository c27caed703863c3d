/** Certificates for models with cones or quadratic rows, whose optima are seldom rational. */
import { inFrame, intoFrame, isBinaryVariable, movablePart } from "../../model/frame.ts";
import type { Model } from "../../model/model.ts";
import { objectiveScale } from "../../model/problem.ts";
import { matrixOrder } from "../../model/semidefinite.ts";
import type { Settings } from "../../model/settings.ts";
import { LARGEST_ORDER } from "../../presolve/conic/lowering.ts";
import { decimalOf } from "../../rational/decimal.ts";
import { add, formatRational, isLess, type Rational, subtract, toNumber } from "../../rational/rational.ts";
import { gapShownBy } from "../../verify/optimality.ts";
import type { Certification } from "../certification.ts";
import type { ExactContext } from "../context.ts";
import { type CertificateClaim, certificateText, decimalsOf } from "../document.ts";
import { minimised } from "../parts.ts";
import { checkedEntries, requireTimeFor, STOPPED } from "../time.ts";
import { exactMultipliers } from "./multipliers.ts";
import { ConicPoints, type FeasiblePoint, NARROWEST } from "./points.ts";
import { type ConicEstimate, ConicRestriction } from "./restriction.ts";

/**
 * Losses are relative to the objective, or to the gap where that is the aim. A wider margin is surer to survive the
 * repair, but a primal one can make the program infeasible and a dual one unbounded.
 */
const ATTEMPTS = [
  { aim: "enclosure", primal: 3e-7, dual: 3e-7, largestShare: 1e-6 },
  { aim: "enclosure", primal: 3e-7, dual: 3e-7, largestShare: 1e-9 },
  { aim: "enclosure", primal: 0, dual: 3e-7, largestShare: 1e-7 },
  { aim: "enclosure", primal: 3e-7, dual: 0, largestShare: 1e-7 },
  { aim: "enclosure", primal: 7e-7, dual: 1e-4, largestShare: 1e-5 },
  // Beside large terms the margins above are lost in rounding. This one gives a point to move towards.
  { aim: "point", primal: Infinity, dual: 0, largestShare: 1e-5 },
  // Near an objective of zero, each of them costs more than the whole gap.
  { aim: "gap", primal: 0.2, dual: 0.2, largestShare: 1e-6 },
] as const;
/** Relative to the objective, an enclosure that is not worth narrowing. */
const NARROW = 1e-6;
/** From here on, a margin may be lost in the rounding of a value. */
const FAR = 1e3;
/** Setting up, finding one point and writing it cost about so many checks. */
const FIRST_PASSES = 5;
const SHORT_DECIMALS = 3;
const SHORT_DIGITS = 6;
/** In all the denominators of a point. Sums with multipliers of that size take minutes, and cannot be interrupted. */
const MOST_BITS = 2e7;

interface Attempt extends FeasiblePoint, Pick<CertificateClaim, "multipliers" | "tangents"> {
  readonly gap?: Rational;
}

interface Outcome {
  readonly result: Attempt | undefined;
  /** Why the result is absent, or has no multipliers. */
  readonly cause: string;
  /** Neither the point nor the enclosure is worth improving. */
  readonly isNarrow: boolean;
  /** Near an objective of zero, a narrow enclosure can still be wider than the gap. */
  readonly exceedsGap: boolean;
  /** The point leaves the gap closed. */
  readonly isCheap: boolean;
  readonly spare: number;
  /** The best exactly feasible point, if it costs too much to be the result. */
  readonly costly: FeasiblePoint | undefined;
  /** A tighter tolerance leads to the incumbent's objective too. From the incumbent as origin, that shows nothing. */
  readonly isConfirmed: boolean;
}

export function certifyConic(
  model: Model,
  values: Float64Array,
  settings: Settings,
  context: ExactContext,
): Certification {
  if (
    model.cones.some(
      ({ offsets, positions }) => positions && matrixOrder(offsets.values.length, positions) > LARGEST_ORDER,
    )
  )
    return {
      grade: "none",
      reason: `a matrix of order above ${LARGEST_ORDER} is too large to check exactly`,
    };
  requireTimeFor(FIRST_PASSES * checkedEntries(model), context.interrupted);
  const plain = bestAttempt(model, values, settings, context);
  const isFar = movablePart(model, values).some((value) => Math.abs(value) >= FAR);
  const isSettled =
    (plain.isNarrow && !(isFar && plain.exceedsGap)) ||
    (plain.isCheap && !isFar && !plain.result?.gap) ||
    context.interrupted();
  const outcomes = isSettled ? [plain] : [plain, recentredAttempt(model, values, settings, context)];
  const { result, cause } = outcomes.reduce((one, other) => (isBetter(other, one) ? other : one));
  if (result) return conclude(model, result, settings.precision, cause);
  // The incumbent may owe its objective to its tolerance. An exact point shows the gap that is then still open.
  const [costly] = outcomes.flatMap(({ costly }) => costly ?? []).sort((one, other) => one.loss - other.loss);
  return costly && !context.interrupted() && !plain.isConfirmed
    ? conclude(model, costly, settings.precision, "the solution depends on the feasibility tolerance")
    : { grade: "none", reason: cause };
}

/** A closed gap counts for more than an enclosure. */
function isBetter(one: Outcome, other: Outcome): boolean {
  if (!one.result || !other.result) return one.result !== undefined;
  const isApart = Math.abs(one.result.loss - other.result.loss) > one.spare;
  if (isApart || !one.isCheap || !other.isCheap) return one.result.loss < other.result.loss;
  return one.isNarrow || !other.result.gap;
}

/** Beside large terms a margin is lost in rounding. Moving the origin to the incumbent changes no multiplier. */
function recentredAttempt(
  model: Model,
  values: Float64Array,
  settings: Settings,
  context: ExactContext,
): Outcome {
  const centre = movablePart(model, values).map((value, j) => (isBinaryVariable(model, j) ? 0 : value));
  const frame = { centre, rowPowers: new Int32Array(model.rowNames.length) };
  const outcome = bestAttempt(inFrame(model, frame), intoFrame(model, frame, values), settings, context);
  const back = (value: Rational, j: number) => add(value, decimalOf(centre[j]));
  const movedBack = (point: ReadonlyMap<number, Rational>) =>
    new Map([...point].map(([j, value]) => [j, back(value, j)]));
  const restored = ({ x, tangents, ...rest }: Attempt) => ({
    ...rest,
    x: x.map(back),
    tangents: tangents && new Map([...tangents].map(([row, point]) => [row, movedBack(point)])),
  });
  const { result, costly } = outcome;
  return { ...outcome, result: result && restored(result), costly: costly && restored(costly) };
}

function bestAttempt(model: Model, values: Float64Array, settings: Settings, context: ExactContext): Outcome {
  const restriction = new ConicRestriction(model, values, settings);
  const points = new ConicPoints(model, restriction, values, settings, context);
  const scale = objectiveScale(points.found);
  let best: Attempt | undefined;
  /** What gave `best` its multipliers. */
  let narrowest: ConicEstimate | undefined;

  /** Why multipliers are not worth looking for, once there is a point. */
  const obstacle = () => {
    if (points.best && model.cones.some(({ positions }) => positions))
      return "a sparse semidefinite cone has no rows for most entries of its dual";
    return (points.best?.bits ?? 0) > MOST_BITS ? "the exact point alone has millions of digits" : undefined;
  };
  const tryMultipliers = (point: FeasiblePoint, estimate: ConicEstimate) => {
    points.requireTime(3);
    const { x, gradient } = point;
    const at = { x, gradient: gradient.map((slope) => minimised(model, slope)) };
    const duals = exactMultipliers(model, restriction, estimate, at, context);
    const gap = duals && gapShownBy(model, { grade: "enclosure", x, ...duals }, point.restriction, gradient);
    if (gap && (!best?.gap || !isKept(best) || isLess(gap, best.gap))) {
      best = { ...point, ...duals, gap };
      narrowest = estimate;
    }
  };
  /** A narrow enclosure is no reason to report a point that reopens the gap. */
  const isKept = ({ loss }: FeasiblePoint) =>
    points.best !== undefined &&
    loss <= Math.max(points.best.loss, points.spare + Math.min(points.best.loss, 0));
  const isNarrow = () =>
    best?.gap !== undefined && isKept(best) && toNumber(best.gap) <= NARROW * scale && points.isCheap;
  const attempt = (estimate: ConicEstimate, plain: ConicEstimate) => {
    const own = points.near(estimate.x);
    if (!points.isCheap) points.atApexes(estimate.x);
    if (own && !points.isCheap && !obstacle()) points.between(plain.x, own);
    const point = own && isKept(own) && !(apex && apex === points.best) ? own : points.best;
    if (point && !obstacle()) points.checked(() => tryMultipliers(point, estimate));
  };

  // Where the cones leave no room, only a point of short decimals can meet them exactly.
  if (!points.near(values)) points.near(values.map((value) => Number(value.toFixed(SHORT_DECIMALS))));
  let apex = points.atApexes(values);
  const plain = obstacle() ? undefined : restriction.solve(undefined, context.interrupted);
  for (const estimate of plain ? [values, plain.x] : [values]) points.rounded(estimate);
  // Far out, the error of a value is more than a whole unit.
  points.rounded(values.map((value) => Number(value.toPrecision(SHORT_DIGITS))));
  apex = (plain && points.atApexes(plain.x)) ?? apex;
  // Where the cones are slack or settled, the estimate without margins can give an exact answer.
  if (plain && (points.best || restriction.cones.length === 0)) attempt(plain, plain);
  const isGapInReach = points.gap > NARROWEST * scale && points.gap < NARROW * scale;
  const isUnmet = {
    enclosure: () => !isNarrow(),
    point: () => !points.isCheap,
    gap: () => isGapInReach && best?.gap !== undefined && toNumber(best.gap) > points.gap,
  };
  for (const { aim, primal, dual, largestShare } of ATTEMPTS) {
    if (!plain || !isUnmet[aim]() || obstacle() || context.interrupted()) continue;
    const unit = aim === "gap" ? points.gap : scale;
    const margins = { primalLoss: primal * unit, dualLoss: dual * unit, largestShare, plain };
    const estimate = restriction.solve(margins, context.interrupted);
    if (estimate) attempt(estimate, plain);
  }
  if (!points.best && !context.interrupted()) points.withinSlivers();
  points.bisect();
  const [point, estimate] = [points.best, narrowest];
  if (point && estimate && best && !isKept(best)) points.checked(() => tryMultipliers(point, estimate));
  const result = best && isKept(best) ? best : points.best;
  const fault = result ? (obstacle() ?? points.fault) : points.failure;
  const cause = context.interrupted() ? STOPPED : fault;
  const isConfirmed = plain !== undefined && points.isConfirmedBy(plain.x);
  const costly = result ? undefined : points.least;
  return {
    result,
    cause,
    isNarrow: isNarrow(),
    exceedsGap: isUnmet.gap(),
    isCheap: points.isCheap,
    spare: points.spare,
    costly,
    isConfirmed,
  };
}

function conclude(
  model: Model,
  { objective, gap, x, multipliers, tangents }: Attempt,
  digits: number,
  fault: string,
): Certification {
  const grade = !gap ? "feasible" : gap.n === 0n ? "exact" : "enclosure";
  const bound =
    gap && grade === "enclosure" ? formatRational(subtract(objective, minimised(model, gap))) : undefined;
  const claim: CertificateClaim = {
    x,
    multipliers,
    tangents,
    grade,
    objective: formatRational(objective),
    bound,
  };
  const reasons = {
    exact: undefined,
    enclosure: "with cones or quadratic rows, the optimum need not be rational",
    feasible: `no exact multipliers were found: ${fault}`,
  };
  const decimals = digits > 0 ? decimalsOf(model, objective, x, digits) : undefined;
  return {
    grade,
    objective: claim.objective,
    objectiveValue: toNumber(objective),
    bound,
    values: new Float64Array(x.map(toNumber)),
    reason: reasons[grade],
    document: certificateText(model, claim, { decimals }),
  };
}
