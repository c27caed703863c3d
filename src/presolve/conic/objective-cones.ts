/** Cones that only bound the objective become squares in it. */
import { hasIntegers, type Problem } from "../../model/problem.ts";
import { withRows } from "../../model/rows.ts";
import { entryOf } from "../../model/sparse.ts";
import { type Lifted, withSquares } from "../square-variables.ts";
import {
  type ConeOnForms,
  constantOf,
  equationOf,
  type Form,
  isResidue,
  scaled,
  valueAt,
  withoutConstant,
} from "./forms.ts";
import { type FreeHead, findFreeHeads } from "./heads.ts";

/** A tail is scaled by a power of this, which is exact and leaves ordinary sizes alone. */
const UNIT_STEP = 2 ** 16;

/** The model's objective is constant + slope·√g, where g is the problem's. The constant is not below zero but for rounding. */
export interface SquaredNorm {
  readonly constant: number;
  readonly slope: number;
}

export interface ObjectiveCone extends FreeHead {
  /** The objective gains ½·curvature·‖tail‖². */
  readonly curvature: number;
  /** If its norm is the whole objective, and the square is minimised instead. */
  readonly norm?: SquaredNorm;
}

/** Only the first `count` variables may take their values from a cone. */
export function findObjectiveCones(
  problem: Problem,
  cones: readonly ConeOnForms[],
  count: number,
): ObjectiveCone[] {
  const { hessian, cost } = problem;
  const degreeOf = (j: number) => hessian.start[j + 1] - hessian.start[j];
  return findFreeHeads(problem, cones, count).flatMap((free): ObjectiveCone[] => {
    const { links, divisor } = free;
    let [slope, size, curvature] = [0, 0, 0];
    let restsOnFloors = true;
    for (const { variable: j, step, floor, isTied } of links) {
      const diagonal = entryOf(hessian, j, j);
      if (degreeOf(j) > (diagonal > 0 && isTied ? 1 : 0)) return [];
      const rise = diagonal > 0 ? diagonal * floor : 0;
      const own = isResidue(cost[j] + rise, 2 * Math.abs(rise)) ? 0 : (cost[j] + rise) * step;
      slope += own;
      size += Math.abs(own);
      curvature += diagonal * step * step;
      restsOnFloors &&= isTied && own >= 0;
    }
    // A slope that is the difference of larger ones has too few right digits.
    if (divisor) return curvature === 0 && 2 * slope > size ? [{ ...free, curvature: slope / divisor }] : [];
    if (!restsOnFloors) return [];
    if (curvature > 0) return slope === 0 ? [{ ...free, curvature }] : [];
    const norm = slope > 0 && cones.length === 1 ? asWholeObjective(problem, free, slope) : undefined;
    return norm ? [norm] : [];
  });
}

/** A continuous program gains nothing by the square, which halves the right digits near zero. */
function asWholeObjective(problem: Problem, free: FreeHead, slope: number): ObjectiveCone | undefined {
  const { hessian, cost } = problem;
  const isLink = (j: number) => free.links.some(({ variable }) => variable === j);
  if (!hasIntegers(problem) || free.tail.length < 2 || hessian.values.length > 0) return undefined;
  if (cost.some((entry, j) => entry !== 0 && !isLink(j))) return undefined;
  const terms = [problem.constant, ...free.links.map(({ variable, floor }) => cost[variable] * floor)];
  const error = 4 * Number.EPSILON * terms.reduce((sum, term) => sum + Math.abs(term), 0);
  const constant = terms.reduce((sum, term) => sum + term);
  // Beside a negative constant, a relative gap on the square would not close the model's.
  if (constant < -error) return undefined;
  // Large coefficients do not make the least norm large, and a square that has been scaled down could sink below the gaps.
  const unit = Math.min(unitOf(free.tail), 1);
  return { ...free, curvature: 2 / unit ** 2, norm: { constant: constant - error, slope: slope * unit } };
}

function unitOf(tail: readonly Form[]): number {
  let largest = 0;
  for (const entry of tail)
    for (const value of withoutConstant(entry).values) largest = Math.max(largest, Math.abs(value));
  return largest > 0 ? UNIT_STEP ** Math.round(Math.log(largest) / Math.log(UNIT_STEP)) : 1;
}

/** The problem with each head at zero, and the squares that it stood for in the objective. */
export function withObjectiveCones(given: Problem, moved: readonly ObjectiveCone[]): Lifted {
  const [lower, upper] = [given.lower.slice(), given.upper.slice()];
  const fixed = moved.flatMap(({ divisor, links }) => (divisor ? [] : links));
  for (const { variable, floor } of fixed) lower[variable] = upper[variable] = floor;
  const heads = moved.flatMap(({ divisor, head }) => (divisor ? [equationOf(head)] : []));
  const objective = moved[0].norm && { cost: given.cost.map(() => 0), constant: 0 };
  const squares = moved.flatMap(({ tail, curvature }) => {
    const unit = unitOf(tail);
    return tail
      .map((entry) => scaled(entry, 1 / unit))
      .map((entry) => ({
        ...withoutConstant(entry),
        offset: constantOf(entry),
        curvature: curvature * unit ** 2,
      }));
  });
  const { problem, lift } = withSquares(withRows({ ...given, ...objective, lower, upper }, heads), squares);
  return {
    problem,
    lift(x) {
      const lowered = x.slice();
      for (const cone of moved) moveHead(cone, lowered, 0);
      for (const { variable, floor } of fixed) lowered[variable] = floor;
      return lift(lowered);
    },
  };
}

/** Gives each head the least value that its cone allows, wherever it was. */
export function fillHeads(moved: readonly FreeHead[], x: Float64Array): void {
  for (const cone of moved) {
    const square = cone.tail.reduce((sum, entry) => sum + valueAt(entry, x) ** 2, 0);
    moveHead(cone, x, cone.divisor ? square / (2 * cone.divisor) : Math.sqrt(square));
  }
}

function moveHead({ head, links }: FreeHead, x: Float64Array, target: number): void {
  const rise = target - valueAt(head, x);
  for (const { variable, step } of links) x[variable] += rise * step;
}
