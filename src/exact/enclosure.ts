/**
 * Certificates of version 3 below the grade exact. They state iterates of about forty digits, and corrections which show
 * that an exactly feasible point and exactly valid multipliers lie beside those.
 */
import {
  add,
  formatRational,
  isEqual,
  negate,
  type Rational,
  roughly,
  subtract,
  toNumber,
  ZERO,
} from "../rational/rational.ts";
import { ENTRY_WORK, limited, type Poll } from "../rational/work.ts";
import { checkNearbyPoint, type NearbyPoint } from "../verify/corrections.ts";
import { type StatedCorrection, unlessRejected } from "../verify/document.ts";
import {
  concavitiesOf,
  dualMatrixOf,
  enclosedGap,
  objectiveBounds,
  withImpliedBounds,
} from "../verify/enclosure.ts";
import { Candidates } from "./candidates.ts";
import type { Certification } from "./certification.ts";
import type { ExactContext } from "./context.ts";
import { certificateText } from "./document.ts";
import { correctionFor } from "./evidence.ts";
import { assembled, type Leaf, type PieceEstimate } from "./leaf.ts";
import { DEFAULT_OPTIONS } from "./options.ts";
import { type ExactProgram, entriesOf, evaluate, isFeasible, isSingleValue, type Range } from "./program.ts";
import { movedOnto } from "./solve.ts";

/** How far inside its inequalities a degenerate point is put, and its reduced costs likewise. */
const MARGIN: Rational = { n: 1n, d: 10n ** 21n };
/** Where margins leave no point, refinement follows ray after ray. */
const MOST_ROUNDS = 16;
/** Less room than this is none: far above an iterate's errors, and far below the margin. */
const TIGHT = 1e-23;
/** A reported value below this is a zero, with a margin or an error. */
const NOISE = 1e-20;

interface Margins {
  readonly primal: boolean;
  readonly dual: boolean;
}

type Point = NearbyPoint & { readonly x: readonly Rational[]; readonly primal?: StatedCorrection };

/** What has been shown. Writing it down can wait until nothing better is found. */
export interface Enclosure {
  readonly objective: number;
  /** Infinite if there is no bound. */
  readonly width: number;
  conclude(reason: string): Certification;
}

/** Undefined if not even a feasible point is shown. Changes the estimates. */
export function enclose(
  leaf: Leaf,
  estimates: readonly PieceEstimate[],
  context: ExactContext,
  work: number,
): Enclosure | undefined {
  const poll = limited(2 * work, context.interrupted);
  const margins = { primal: false, dual: false };
  const widen = (side: keyof Margins) => {
    const wider = { ...margins, [side]: true };
    margins[side] = estimates.every((estimate) =>
      moveInside(estimate, wider, { ...context, interrupted: poll }),
    );
    return margins[side];
  };
  const corrected = () => correctedPoint(leaf, estimates, poll);
  const moved = () => movedPoint(leaf, estimates, limited(work / 2, poll));
  const point = corrected() ?? (widen("primal") ? corrected() : undefined) ?? moved();
  const first = point && enclosureAt(leaf, estimates, point, poll);
  if (!first || first.width < Infinity || !widen("dual")) return first;
  const again = corrected() ?? moved();
  return again ? enclosureAt(leaf, estimates, again, poll) : first;
}

/** For pieces that all have exactly feasible pairs, but whose objective is too long to state or is not quite convex. */
export function rounded(leaf: Leaf, reason: string): Certification {
  const { x } = assembled(leaf);
  return enclosureAt(leaf, [], checked(leaf, x), () => true).conclude(reason);
}

/** Under degeneracy, no correction is sure to keep the tight inequalities. The optimum with margins has none. */
function moveInside(estimate: PieceEstimate, margins: Margins, context: ExactContext): boolean {
  const { program } = estimate.piece;
  const inside = (range: Range): Range =>
    !margins.primal || isSingleValue(range)
      ? range
      : {
          lower: range.lower && add(range.lower, MARGIN),
          upper: range.upper && subtract(range.upper, MARGIN),
        };
  const tilt = ({ lower, upper }: Range) =>
    !margins.dual || !lower === !upper ? ZERO : lower ? MARGIN : negate(MARGIN);
  const perturbed: ExactProgram = {
    ...program,
    cost: program.cost.map((cost, j) => subtract(cost, tilt(program.ranges[j]))),
    ranges: program.ranges.map(inside),
    rowRanges: program.rowRanges.map(inside),
  };
  const candidates = new Candidates(
    perturbed,
    { ...context, options: { ...DEFAULT_OPTIONS, rounds: MOST_ROUNDS } },
    { resumed: estimate.workingSet, finishWork: 0 },
  );
  const workingSet = candidates.accurateIterate();
  if (workingSet) Object.assign(estimate, { workingSet, point: evaluate(program, workingSet.near) });
  return workingSet !== undefined;
}

function tightSide(value: Rational, { lower, upper }: Range): keyof Range | undefined {
  if (lower && roughly(subtract(value, lower)) <= TIGHT) return "lower";
  return upper && roughly(subtract(upper, value)) <= TIGHT ? "upper" : undefined;
}

function checked({ model }: Leaf, x: readonly Rational[], primal?: StatedCorrection): Point {
  return { ...checkNearbyPoint(model, x, primal), x, primal };
}

/** The iterates, without the errors of their tight variables and idle rows, and with a correction for the tight rows if need be. */
function correctedPoint(leaf: Leaf, estimates: readonly PieceEstimate[], poll: Poll): Point | undefined {
  const { model, reduction } = leaf;
  const [equations, unknowns]: number[][] = [[], []];
  for (const estimate of estimates) {
    const { part, program } = estimate.piece;
    if (poll(3 * ENTRY_WORK * entriesOf(program))) return undefined;
    const sides = estimate.point.x.map((value, k) => tightSide(value, program.ranges[k]));
    const x = sides.map((side, k) => (side && program.ranges[k][side]) ?? estimate.point.x[k]);
    const y = estimate.point.y.map((value) => (Math.abs(roughly(value)) <= TIGHT ? ZERO : value));
    const differs = (one: readonly Rational[], other: readonly Rational[]) =>
      one.some((value, k) => !isEqual(value, other[k]));
    if (differs(x, estimate.point.x) || differs(y, estimate.point.y))
      estimate.point = evaluate(program, { x, y });
    const { activities } = estimate.point;
    if (isFeasible(program, x, activities)) continue;
    for (const [k, j] of part.variables.entries()) if (!sides[k]) unknowns.push(j);
    for (const [k, i] of part.rows.entries()) {
      const side = tightSide(activities[k], program.rowRanges[k]);
      if (side) equations.push(reduction.sourceOf(i, side).row);
    }
  }
  const { x } = assembled(leaf, estimates);
  if (equations.length === 0) return unlessRejected(() => checked(leaf, x));
  return correctionFor(model.matrix, equations, unknowns, poll, (correction) =>
    checked(leaf, x, { ...correction, twins: reduction.twinsOf(correction.equations) }),
  );
}

/** Dependent equations allow no correction, but those of networks and tables have short exact solutions. */
function movedPoint(leaf: Leaf, estimates: readonly PieceEstimate[], poll: Poll): Point | undefined {
  for (const estimate of estimates) {
    const { piece, workingSet, point } = estimate;
    if (isFeasible(piece.program, point.x, point.activities)) continue;
    // For a linear program this is half of the exact solve, which comes next.
    if (piece.program.hessian.every(({ index }) => index.length === 0)) return undefined;
    const x = movedOnto(piece.program, workingSet.places, point.x, poll);
    if (!x) return undefined;
    estimate.point = evaluate(piece.program, { x, y: point.y });
  }
  return checked(leaf, assembled(leaf, estimates).x);
}

function enclosureAt(leaf: Leaf, estimates: readonly PieceEstimate[], point: Point, poll: Poll): Enclosure {
  const { model, reduction, convex, convexity } = leaf;
  const { x, primal } = point;
  const { y: multipliers } = assembled(leaf, estimates);
  const { objective, gradient, beyond } = objectiveBounds(model, x, point);
  const implied = reduction.boundingRows;
  const findBound = () => {
    const restriction = withImpliedBounds(model, x, point.restriction, implied);
    const concavities = concavitiesOf(model, restriction, convexity, true);
    const boundWith = (dual?: StatedCorrection) => ({
      dual,
      bound: beyond(enclosedGap(model, { x, multipliers }, restriction, gradient, concavities, dual)),
    });
    const { equations, unknowns, isNeeded } = dualSystemOf(leaf, estimates, multipliers);
    return isNeeded
      ? correctionFor(dualMatrixOf(model, restriction.variables), equations, unknowns, poll, boundWith)
      : boundWith();
  };
  const found = convex || convexity ? unlessRejected(findBound) : undefined;
  const reported = (value: Rational) =>
    estimates.length > 0 && Math.abs(roughly(value)) < NOISE ? 0 : toNumber(value);
  const conclude = (reason: string): Certification => {
    const claim = {
      grade: found ? ("enclosure" as const) : ("feasible" as const),
      objective: formatRational(objective),
      bound: found && formatRational(found.bound),
    };
    const shortcuts = found ? { implied, primal, dual: found.dual, convexity } : { implied: [], primal };
    return {
      ...claim,
      objectiveValue: toNumber(objective),
      values: Float64Array.from(x, reported),
      reason,
      document: certificateText(model, { ...claim, x, multipliers: found && multipliers, shortcuts }),
    };
  };
  const width = found ? Math.abs(roughly(subtract(objective, found.bound))) : Infinity;
  return { objective: roughly(objective), width, conclude };
}

/** A reduced cost must become zero unless it points clearly at a bound, or there is one on either side. */
function dualSystemOf(
  { model, reduction }: Leaf,
  estimates: readonly PieceEstimate[],
  multipliers: readonly Rational[],
) {
  const [equations, unknowns]: number[][] = [[], []];
  let isNeeded = false;
  for (const { piece, point } of estimates) {
    for (const [k, j] of piece.part.variables.entries()) {
      const { lower, upper } = piece.program.ranges[k];
      const cost = roughly(point.reducedCosts[k]);
      const end = cost > 0 ? lower : upper;
      if (!(lower && upper) && !(end && Math.abs(cost) > TIGHT)) equations.push(j);
      isNeeded ||= cost !== 0 && !end;
      unknowns.push(j);
    }
    for (const i of piece.part.rows) {
      const isEquation = model.rowLower.values[i] === model.rowUpper.values[i];
      for (const row of new Set([reduction.sourceOf(i, "lower").row, reduction.sourceOf(i, "upper").row]))
        if ((row === i && isEquation) || Math.abs(roughly(multipliers[row])) > TIGHT)
          unknowns.push(model.variableNames.length + row);
    }
  }
  return { equations, unknowns, isNeeded };
}
