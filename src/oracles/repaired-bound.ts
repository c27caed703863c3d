import { largestMagnitude } from "../linalg/vectors.ts";
import { normFrom } from "../model/cones.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import type { ColumnBounds } from "../model/sparse.ts";
import { impliedBounds } from "./implied-bounds.ts";
import { LeastChange } from "./least-change.ts";
import type { ConeOnRows, Corrector, DualStep, Repair } from "./repair.ts";
import { isRemote, SafeBound } from "./safe-bound.ts";

const MOST_ROUNDS = 16;
/** A bound's multiplier takes up a residual if it is within this share of it. */
const LEANING = 0.1;
/** What a step leaves of a value, beside its own size, when it was meant to take all of it. */
const CANCELLED = 1e-5;
/** Residuals up to this multiple of the largest at an open side would only change sign, so they are removed too. */
const HELD_MULTIPLE = 10;
/** A residual that is this share of its terms after a step shows that they are all noise. */
const UNCANCELLED = 1e-2;
/** A round that leaves more than this share of the residuals has made no progress. Two of them end a repair. */
const PROGRESS = 0.5;

/**
 * The safe bound from multipliers that are not dual feasible. Residuals that point at open sides are charged to the
 * bounds that rows imply, or else removed, down to the rounding of their own terms, by steps that keep every
 * multiplier in its dual cone. Afterwards `multipliers` and `reducedCosts` are those of the result.
 */
export class RepairedBound extends SafeBound {
  repairWork = 0;
  /** 1 at the variables whose remote bounds are part of the ray that was last estimated. */
  private readonly leansOn: Uint8Array;
  private readonly leastChange: LeastChange;
  private remainder: { x: Float64Array; y: Float64Array; spans: Float64Array; charge: number } | undefined;
  /** Bounds and limits that hold all those seen so far, and what the rows imply within them. */
  private hull: { program: QuadraticProgram; implied: ColumnBounds } | undefined;

  constructor(
    program: QuadraticProgram,
    private readonly cones: readonly ConeOnRows[] = [],
  ) {
    super(program);
    this.leansOn = new Uint8Array(program.cost.length);
    this.leastChange = new LeastChange(program, cones);
  }

  /**
   * As `evaluate`, which it improves on until it reaches `wanted`. The arguments stay as they are. The `correctors`
   * are tried in turn, each from the given multipliers.
   */
  corrected(
    x: Float64Array | undefined,
    y: Float64Array,
    wanted = -Number.MAX_VALUE,
    correctors: readonly Corrector[] = [this.leastChange.corrector],
  ): number {
    const given = this.intoDualCones(y.slice());
    this.remainder = undefined;
    let best = { x, y: given, bound: this.evaluate(x, given) };
    this.repairWork += 2 * this.work;
    if (best.bound >= wanted || !given.every(Number.isFinite)) return best.bound;
    const { gradient } = this;
    const box = this.impliedBox();
    for (const corrector of correctors) {
      const frozen = new Uint8Array(y.length);
      const repair = {
        x: x?.slice(),
        y: given.slice(),
        frozen,
        held: new Uint8Array(gradient.length),
        gradient,
        round: 0,
      };
      for (let setbacks = 0, before = Infinity; repair.round <= MOST_ROUNDS; repair.round++) {
        const bound = this.evaluate(repair.x, repair.y, box);
        this.repairWork += 3 * this.work + this.leastChange.takeWork();
        if (bound >= wanted) return bound;
        if (bound > best.bound) best = { x: repair.x?.slice(), y: repair.y.slice(), bound };
        if (repair.round > 0 && this.dropNoise(repair)) continue;
        const { residual, largest } = this.residualToRemove(repair);
        if (largest > PROGRESS * before) setbacks++;
        before = largest;
        const step = largest > 0 && setbacks < 2 && corrector(residual, repair);
        if (!step || this.leadsFar(step, x, given)) break;
        this.noteRemainder(repair, step);
        this.take(step, repair);
      }
    }
    return this.evaluate(best.x, best.y, box);
  }

  /**
   * After a repair that has failed, the bound with its least remainder charged and dropped, if that charge is at most
   * `negligible`. Data that were rounded can leave a direction that nearly every constraint ignores, and no repair
   * then exists. The charge is what the residuals come to over the point and the step that they cause.
   */
  withoutRemainder(negligible: number): number {
    const { remainder } = this;
    if (!remainder || remainder.charge > negligible) return -Infinity;
    const { x, y, spans } = remainder;
    const { lower, upper } = this.program;
    return this.evaluate(x, y, {
      lower: lower.map((end, j) => (spans[j] > 0 && isRemote(end, x[j]) ? x[j] - spans[j] : end)),
      upper: upper.map((end, j) => (spans[j] > 0 && isRemote(end, x[j]) ? x[j] + spans[j] : end)),
    });
  }

  /** The bound of the objective alone, within the bounds that the rows imply. */
  withoutMultipliers(x: Float64Array): number {
    this.repairWork += this.work;
    return this.evaluate(x, new Float64Array(this.multipliers.length), this.impliedBox());
  }

  /**
   * The value of a ray with its residuals at open sides left out, and the sum of those. A remote bound is part of the
   * ray only if the method's own multiplier of it takes up the residual.
   */
  estimateRay(y: Float64Array, boundMultipliers: Float64Array): { value: number; residual: number } {
    const { lower, upper } = this.program;
    let { value, pull } = this.rayTerms(y);
    let residual = 0;
    for (let j = 0; j < lower.length; j++) {
      const g = -pull[j];
      this.leansOn[j] = Math.abs(g - boundMultipliers[j]) < LEANING * Math.abs(g) ? 1 : 0;
      if (g === 0) continue;
      const isOpen = this.lacksBound(j, g, undefined);
      value += g * (isOpen ? Math.max(lower[j], Math.min(0, upper[j])) : g > 0 ? lower[j] : upper[j]);
      if (isOpen) residual += Math.abs(g);
    }
    return { value, residual };
  }

  /** A long step along a null space would only raise the rounding errors until they hide the residuals. */
  private leadsFar(step: DualStep, x: Float64Array | undefined, y: Float64Array): boolean {
    const { start } = this.program.hessian;
    const curved = (v: Float64Array) => largestMagnitude(v.filter((_, j) => start[j + 1] > start[j]));
    if (x && start[x.length] > 0 && isRemote(curved(step.x), curved(x))) return true;
    return isRemote(largestMagnitude(step.y), largestMagnitude(y));
  }

  private noteRemainder(repair: Repair, step: DualStep): void {
    const { gradient, sizes } = this;
    const { x, y, round } = repair;
    if (!x || round === 0) return;
    const spans = new Float64Array(x.length);
    let charge = 0;
    for (let j = 0; j < x.length; j++) {
      if (!this.isOpen(j, repair)) continue;
      if (Math.abs(gradient[j]) > UNCANCELLED * sizes[j]) return;
      spans[j] = 1 + Math.abs(x[j]) + Math.abs(step.x[j]);
      charge += spans[j] * Math.abs(gradient[j]);
    }
    if (charge < (this.remainder?.charge ?? Infinity))
      this.remainder = { x: x.slice(), y: y.slice(), spans, charge };
  }

  /** Whether the last residual of this variable is more than rounding, and has no bound nearby to take it. */
  private isOpen(j: number, { x }: Repair): boolean {
    const g = this.gradient[j];
    return Math.abs(g) > this.errors[j] && this.lacksBound(j, g, x);
  }

  private lacksBound(j: number, sign: number, x: Float64Array | undefined): boolean {
    const { lower, upper } = this.program;
    const end = sign > 0 ? lower[j] : upper[j];
    if (!Number.isFinite(end)) return true;
    return x
      ? isRemote(end, x[j])
      : !this.leansOn[j] && isRemote(end, Math.max(lower[j], Math.min(0, upper[j])));
  }

  private residualToRemove(repair: Repair): { residual: Float64Array; largest: number } {
    const { gradient, errors } = this;
    const { held, x } = repair;
    let largest = 0;
    for (let j = 0; j < held.length; j++)
      if (this.isOpen(j, repair)) largest = Math.max(largest, Math.abs(gradient[j]));
    const residual = new Float64Array(held.length);
    for (let j = 0; j < held.length; j++) {
      const size = Math.abs(gradient[j]);
      if (
        size <= HELD_MULTIPLE * largest + errors[j] &&
        (this.lacksBound(j, 1, x) || this.lacksBound(j, -1, x))
      )
        held[j] = 1;
      if (held[j] && size > 0.5 * Math.min(errors[j], largest / Number.EPSILON ** 0.25))
        residual[j] = gradient[j];
    }
    return { residual, largest };
  }

  private take(step: DualStep, { x, y, frozen }: Repair): void {
    const { rowLower, rowUpper, hessian } = this.program;
    for (let j = 0; x && j < x.length; j++) {
      if (hessian.start[j + 1] === hessian.start[j]) continue;
      x[j] += step.x[j];
      if (Math.abs(x[j]) < CANCELLED * Math.abs(step.x[j])) x[j] = 0;
    }
    for (let i = 0; i < y.length; i++) {
      if (frozen[i] || step.y[i] === 0) continue;
      y[i] += step.y[i];
      const isCancelled = Math.abs(y[i]) < CANCELLED * Math.abs(step.y[i]);
      if (isCancelled || !Number.isFinite(y[i] > 0 ? rowLower[i] : rowUpper[i])) [y[i], frozen[i]] = [0, 1];
    }
    this.intoDualCones(y);
  }

  /**
   * Where a variable without a cost is free to grow, its multipliers have no interior to be moved in, and must be
   * exactly zero. False if there is none such.
   */
  private dropNoise(repair: Repair): boolean {
    const { gradient, sizes } = this;
    const { cost, matrix, hessian } = this.program;
    const { x, y, frozen } = repair;
    let isNoise: Uint8Array | undefined;
    for (let j = 0; j < cost.length; j++) {
      if (!(Math.abs(gradient[j]) > UNCANCELLED * sizes[j])) continue;
      if ((x && (cost[j] !== 0 || hessian.start[j + 1] > hessian.start[j])) || !this.isOpen(j, repair))
        continue;
      isNoise ??= new Uint8Array(cost.length);
      isNoise[j] = 1;
    }
    if (!isNoise) return false;
    const before = y.slice();
    for (let i = 0; i < y.length; i++)
      for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
        if (isNoise[matrix.index[k]] && matrix.values[k] !== 0) y[i] = 0;
    this.intoDualCones(y);
    for (let i = 0; i < y.length; i++) if (y[i] === 0 && before[i] !== 0) frozen[i] = 1;
    return true;
  }

  private intoDualCones(y: Float64Array): Float64Array {
    const { start } = this.program.matrix;
    for (const { cone, first } of this.cones) {
      const z = y.subarray(first, first + cone.size);
      let head = 0;
      while (head < cone.heads && start[first + head + 1] > start[first + head]) head++;
      const given = head < cone.heads ? z.slice() : undefined;
      cone.intoDual(z);
      if (!given) continue;
      // The multiplier of a constant head makes room without leaving a residual.
      const shortened = 1 - normFrom(z, cone.heads) / normFrom(given, cone.heads);
      if (!(shortened > 0)) continue;
      given[head] *= 1 + Math.min(1, (2 * shortened) / (cone.alpha?.[head] ?? 1 / cone.heads));
      z.set(given);
      cone.intoDual(z);
    }
    return y;
  }

  /** What rows imply within wider bounds still holds, so a tree needs it only a few times. */
  private impliedBox(): ColumnBounds {
    const { program } = this;
    const hull = this.hull?.program ?? {
      ...program,
      lower: program.lower.slice(),
      upper: program.upper.slice(),
      rowLower: program.rowLower.slice(),
      rowUpper: program.rowUpper.slice(),
    };
    const widened =
      widen(hull.lower, program.lower, -1) +
      widen(hull.upper, program.upper, 1) +
      widen(hull.rowLower, program.rowLower, -1) +
      widen(hull.rowUpper, program.rowUpper, 1);
    if (!this.hull || widened > 0) {
      for (const { cone, first } of this.cones) {
        hull.rowUpper.fill(Infinity, first, first + cone.size);
        hull.rowLower.fill(-Infinity, first + cone.heads, first + cone.size);
      }
      this.hull = { program: hull, implied: impliedBounds(hull) };
      this.repairWork += 20 * program.matrix.values.length;
    }
    const { lower, upper } = this.hull.implied;
    return {
      lower: finiteOr(program.lower, -Infinity, lower),
      upper: finiteOr(program.upper, Infinity, upper),
    };
  }
}

/** Moves the hull's ends in the direction of `sign` as far as those given, and counts the moves. */
function widen(hull: Float64Array, ends: Float64Array, sign: 1 | -1): number {
  let count = 0;
  for (let k = 0; k < hull.length; k++) {
    if (sign * ends[k] <= sign * hull[k]) continue;
    hull[k] = ends[k];
    count++;
  }
  return count;
}

function finiteOr(ends: Float64Array, open: number, implied: Float64Array): Float64Array {
  const result = ends.slice();
  for (let j = 0; j < result.length; j++) if (result[j] === open) result[j] = implied[j];
  return result;
}
