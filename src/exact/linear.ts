/** Certificates for models with linear constraints: exact at once where that is cheap, and else after an enclosure. */
import type { Model } from "../model/model.ts";
import { exactObjectiveAt } from "../model/objective.ts";
import { objectiveScale, senseFactor } from "../model/problem.ts";
import { entryOf } from "../rational/decimal.ts";
import { add, formatRational, type Rational, subtract, toNumber, ZERO } from "../rational/rational.ts";
import { isSemidefinite } from "../rational/semidefinite.ts";
import { decimalDot, sumOf } from "../rational/vector.ts";
import { areAffordable, ENTRY_WORK, limited, type Poll, WORK_PER_SECOND } from "../rational/work.ts";
import { concavityOf } from "../verify/enclosure.ts";
import { pivotFrom } from "./active-set.ts";
import { type Effort, ENCLOSING_BITS } from "./candidates.ts";
import type { Certification } from "./certification.ts";
import { choicesOf } from "./choices.ts";
import type { ExactContext } from "./context.ts";
import { type CertificateClaim, certificateText, decimalsOf, type RefinementReport } from "./document.ts";
import { type Enclosure, enclose, rounded } from "./enclosure.ts";
import { convexityOf } from "./evidence.ts";
import { feasiblePair } from "./fallback.ts";
import { assembled, type Leaf, type Piece, type PieceEstimate } from "./leaf.ts";
import { independentParts, minimised, programOf, tightSet } from "./parts.ts";
import { dualityGap, entriesOf, evaluate, isSingleValue, objectiveOf } from "./program.ts";
import { ReducedProgram } from "./reduction.ts";
import { type ExactSolveResult, solveExactly } from "./solve.ts";
import { requireTimeFor, STOPPED } from "./time.ts";

/** A step without which there may be no enclosure gets this many times the work that the grade exact gets. */
export const PATIENCE = 5;
/**
 * An exact step comes before the enclosure if it is this quick: the work, within a share of the budget, which the pieces
 * divide down to the least, and a few passes over the data.
 */
const QUICK = { work: 0.2 * WORK_PER_SECOND, share: 0.1, least: 3e5, passes: 5 };
/** Relative to the objective, an enclosure that needs no more than the usual work spent on `exact`. */
const NARROW = 1e-9;
const NEARLY_CONVEX = "the objective is shown to be convex only up to rounding";
const TOO_LONG =
  "the exact optimum needs more than its budget of work, which setting certify-time-limit lifts";

interface Means {
  readonly context: ExactContext;
  /** For the lower grades, when time has run out for the others. */
  readonly lastMeans: ExactContext;
  readonly exactWork: number | undefined;
}

export function certifyLinear(
  model: Model,
  values: Float64Array,
  digits: number,
  means: Means,
): Certification {
  const { context, lastMeans, exactWork = Infinity } = means;
  const within = (work: number, base = context) => ({
    ...base,
    interrupted: limited(work, base.interrupted),
  });
  const quick = (entries: number, share = 1) =>
    means.exactWork === undefined
      ? Infinity
      : Math.max(QUICK.least, share * Math.min(QUICK.work, QUICK.share * exactWork)) +
        QUICK.passes * ENTRY_WORK * entries;
  const lines = model.variableNames.length + model.rowNames.length;
  const requireTime = (entries: number) => requireTimeFor(entries, lastMeans.interrupted);

  requireTime(8 * lines + model.matrix.index.length / 10);
  const choices = choicesOf(model, values);
  const reduction = new ReducedProgram(model, choices);
  reduction.mergeTwins();
  const entries = reduction.openEntries();
  requireTime(4 * lines + 6 * entries);
  const free = new Uint8Array(choices.ranges.map((range) => (isSingleValue(range) ? 0 : 1)));
  const { isPlain, ...shape } = shapeOf(
    model,
    free,
    reduction,
    quick(entries),
    PATIENCE * exactWork,
    context.interrupted,
  );
  const pieces = independentParts(model, reduction).map((part): Piece => {
    const program = programOf(model, reduction, part);
    return { model, part, program, values, tight: tightSet(model, part, program, values) };
  });
  const leaf = { model, reduction, pieces, ...shape };
  const isSolvable = leaf.convex || leaf.convexity;

  const [first, last] = [within(PATIENCE * exactWork), within(PATIENCE * exactWork, lastMeans)];
  let unsettled = entries;
  const settle = (piece: Piece) => {
    const { program, outcome } = piece;
    if (!outcome?.optimum) requireTime(2 * lines + 4 * unsettled);
    unsettled -= entriesOf(program);
    piece.found = outcome?.optimum ?? feasiblePair(piece, outcome, last);
    const pivoted = outcome && !outcome.optimum ? pivotFrom(program, piece.found.x, first) : undefined;
    if (pivoted?.status === "optimal") piece.found = pivoted.optimum;
  };
  const estimates: PieceEstimate[] = [];
  for (const piece of pieces) {
    const { program, tight } = piece;
    const finishWork = quick(entriesOf(program), entriesOf(program) / entries);
    piece.outcome = isSolvable ? solveExactly(program, { guess: tight, finishWork }, first) : undefined;
    const workingSet = piece.outcome?.postponed;
    if (workingSet) estimates.push({ piece, workingSet, point: evaluate(program, workingSet.near) });
    else settle(piece);
  }

  let enclosure: Enclosure | undefined;
  const enclosed = (reason: string) => enclosure?.conclude(context.interrupted() ? STOPPED : reason);
  if (estimates.length > 0) {
    requireTime(2 * lines + 4 * entries);
    if (estimates.every(({ piece }) => (piece.outcome?.violationBits ?? 0) <= ENCLOSING_BITS))
      enclosure = enclose(leaf, estimates, lastMeans, exactWork);
    const isNarrow = enclosure && enclosure.width <= NARROW * objectiveScale(enclosure.objective);
    const leavingTime: Poll = (work, ahead = 0) => context.interrupted(work, ahead + 4 * ENTRY_WORK * lines);
    const second = { ...context, interrupted: limited((isNarrow ? 1 : PATIENCE) * exactWork, leavingTime) };
    for (const { piece } of estimates) {
      if (leaf.convex)
        piece.outcome = solveExactly(piece.program, { resumed: piece.outcome?.postponed }, second);
      const lower = piece.outcome?.optimum ? undefined : enclosed(leaf.convex ? TOO_LONG : NEARLY_CONVEX);
      if (lower) return lower;
      settle(piece);
    }
  }
  requireTime(3 * lines + entries);
  const { x } = assembled(leaf);
  if (isSolvable && !leaf.convex) return enclosed(NEARLY_CONVEX) ?? rounded(leaf, NEARLY_CONVEX);
  if (
    pieces.length > 1 &&
    exactWork < Infinity &&
    !areAffordable(x, entries, limited(exactWork, lastMeans.interrupted))
  )
    return enclosed(TOO_LONG) ?? rounded(leaf, TOO_LONG);
  // Multipliers for the rows that fixed variables need those variables' whole columns.
  const isShort = !isPlain || ENTRY_WORK * reduction.fixedEntries() > quick(entries);
  return written(leaf, digits, isShort, first.interrupted);
}

/** `isPlain` says that the exact test passes on all the `free` variables, as version 1 needs, and not only on the open ones. */
function shapeOf(
  model: Model,
  free: Uint8Array,
  { open, ranges }: ReducedProgram,
  quickWork: number,
  mostWork: number,
  interrupted: Poll,
): Pick<Leaf, "convex" | "convexity"> & { isPlain: boolean } {
  const test = (included: Uint8Array, work: number) =>
    isSemidefinite(model.hessian, senseFactor(model), included, limited(work, interrupted));
  const plain = test(free, quickWork);
  if (plain || quickWork === Infinity) return { convex: plain, isPlain: true };
  const convex = open.some((mark, j) => mark !== free[j]) ? test(open, quickWork) : plain;
  if (convex !== undefined) return { convex, isPlain: false };
  const isBounded = (j: number) => ranges[j].lower !== undefined && ranges[j].upper !== undefined;
  const convexity = convexityOf(model, open, isBounded, limited(mostWork, interrupted));
  if (convexity && concavityOf(model, convexity) === 0) return { convex: true, convexity, isPlain: false };
  const exact = test(open, convexity ? mostWork / PATIENCE : mostWork);
  return { convex: exact, convexity: exact ? undefined : convexity, isPlain: false };
}

/** The certificate of pieces that all have exactly feasible pairs. A short one names the rows that are bounds. */
function written(leaf: Leaf, digits: number, isShort: boolean, interrupted: Poll): Certification {
  const { model, reduction, pieces, convex, convexity } = leaf;
  const { x, y, reducedCosts } = assembled(leaf);
  const shares = [exactObjectiveAt(model, reduction.fixedValues)];
  let gap: Rational | undefined = convex ? ZERO : undefined;
  for (const { program, outcome, found } of pieces) {
    if (!found) continue;
    shares.push(minimised(model, objectiveOf(program, found)));
    const partGap = gap && (outcome?.optimum ? ZERO : dualityGap(program, found));
    gap = gap && partGap && add(gap, partGap);
  }
  const outcomes = pieces.flatMap(({ outcome }) => outcome ?? []);
  const objective = sumOf(shares);
  const point = { objective: formatRational(objective), x };
  const extras = {
    decimals: digits > 0 ? decimalsOf(model, objective, x, digits) : undefined,
    refinement: reportOf(outcomes),
  };
  const conclude = (claim: CertificateClaim): Certification => ({
    grade: claim.grade,
    objective: claim.objective,
    objectiveValue: toNumber(objective),
    bound: claim.bound,
    values: new Float64Array(x.map(toNumber)),
    reason: claim.grade === "exact" ? undefined : shortfall(convex, outcomes, interrupted),
    document: certificateText(model, claim, extras),
  });
  if (!gap) return conclude({ ...point, grade: "feasible" });
  if (isShort && gap.n === 0n)
    return conclude({
      ...point,
      grade: "exact",
      multipliers: y,
      shortcuts: { implied: reduction.boundingRows, convexity },
    });
  if (isShort) return rounded(leaf, shortfall(convex, outcomes, interrupted));
  reduction.restoreMultipliers(y, reducedCosts, (j) =>
    minimised(model, add(entryOf(model.cost, j), decimalDot(model.hessian, j, x))),
  );
  if (gap.n === 0n) return { ...conclude({ ...point, grade: "exact", multipliers: y }), multipliers: y };
  const bound = formatRational(subtract(objective, minimised(model, gap)));
  return conclude({ ...point, grade: "enclosure", bound, multipliers: y });
}

function shortfall(
  convex: boolean | undefined,
  outcomes: readonly ExactSolveResult[],
  interrupted: Poll,
): string {
  if (convex === false) return "in exact arithmetic, the objective is not convex in the continuous variables";
  if (convex && outcomes.every(({ converged }) => converged))
    return "refinement reached its tolerance without an exact finish";
  return !convex || interrupted() ? STOPPED : "refinement found no working set that is exactly optimal";
}

/** Undefined if no part needed refinement. Parts are refined side by side in effect, so rounds do not add up. */
function reportOf(outcomes: readonly ExactSolveResult[]): RefinementReport | undefined {
  const rounds = outcomes.reduce((most, { effort }) => Math.max(most, effort.rounds), 0);
  const bits = outcomes.reduce((most, { violationBits }) => Math.max(most, violationBits), -Infinity);
  if (rounds === 0 && !Number.isFinite(bits)) return undefined;
  const total = (name: keyof Effort) => outcomes.reduce((sum, { effort }) => sum + effort[name], 0);
  return {
    rounds,
    factorisations: total("factorisations"),
    reconstructions: total("reconstructions"),
    backsteps: total("backsteps"),
    violation: Number.isFinite(bits) ? `1e${Math.ceil(bits * Math.log10(2))}` : bits < 0 ? "0" : "unknown",
  };
}
