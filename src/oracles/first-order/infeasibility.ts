import { RowCombiner } from "../../core/row-combiner.ts";
import type { RepairedBound } from "../repaired-bound.ts";
import type { StackedProgram } from "./iteration.ts";

/** ε_I: a direction whose combination of constraints is this small beside it is worth repairing. */
const NEARLY_A_RAY = 1e-2;
/** Momentum makes the multipliers swing about a ray, so their change over this many calls is tried too. */
const LONG_SPAN = 50;

/**
 * On an infeasible program the multipliers grow along a Farkas ray. The papers' tests accept a direction that is
 * nearly one, and so reject feasible sets that are merely far away. Here they only nominate it: it is repaired,
 * and must then pass the safe bound's test.
 */
export class InfeasibilityTest {
  /** Row multipliers. */
  readonly ray: Float64Array;
  work = 0;

  private readonly program: StackedProgram;
  private readonly safeBound: RepairedBound;
  private readonly tolerance: Float64Array;
  private readonly rows: RowCombiner;
  private readonly earlier: Float64Array;
  private readonly longAgo: Float64Array;
  private calls = 0;
  /** The multipliers of the bounds that go with the ray. */
  private readonly ofBounds: Float64Array;
  /** Repairs are costly, so the wait for the next grows with each that fails. */
  private repairs = 0;
  private wait = 0;

  constructor(program: StackedProgram, safeBound: RepairedBound, tolerance: Float64Array) {
    this.program = program;
    this.safeBound = safeBound;
    this.tolerance = tolerance;
    this.rows = new RowCombiner(program.matrix);
    this.ray = new Float64Array(program.matrix.rows);
    this.ofBounds = new Float64Array(program.cost.length);
    this.earlier = new Float64Array(program.floor.length);
    this.longAgo = this.earlier.slice();
  }

  begin(multipliers: Float64Array): void {
    this.earlier.set(multipliers);
    this.longAgo.set(multipliers);
    this.repairs = this.wait = this.calls = 0;
  }

  /** Whether the change of the multipliers proves the program infeasible. */
  proves(multipliers: Float64Array): boolean {
    let proved = this.examine(multipliers, this.earlier);
    if (!proved && ++this.calls % LONG_SPAN === 0) {
      this.wait = 0;
      proved = this.examine(multipliers, this.longAgo);
      this.longAgo.set(multipliers);
    }
    this.earlier.set(multipliers);
    return proved;
  }

  private examine(multipliers: Float64Array, earlier: Float64Array): boolean {
    const { ray } = this;
    const { floor, ceiling } = this.program;
    const n = earlier.length - ray.length;
    let support = 0;
    let size = 0;
    for (let j = 0; j < earlier.length; j++) {
      let change = multipliers[j] - earlier[j];
      const end = change > 0 ? floor[j] : ceiling[j];
      if (Number.isFinite(end)) support += change * end;
      else change = 0;
      if (j >= n) ray[j - n] = change;
      size = Math.max(size, Math.abs(change));
    }
    this.work += 4 * earlier.length;
    if (!(support > 0)) return false;
    for (let i = 0; i < ray.length; i++) ray[i] /= size;
    if (this.holds(false)) return true;

    const pull = this.rows.combine(ray);
    for (let j = 0; j < n; j++) {
      this.ofBounds[j] = (multipliers[j] - earlier[j]) / size;
      if (Math.abs(pull[j] + this.ofBounds[j]) > NEARLY_A_RAY) return false;
    }
    if (this.wait-- > 0) return false;
    this.wait = this.repairs++;
    return this.holds(true);
  }

  /** The ray must exclude even the points within tolerance of the rows. A repaired one takes its place. */
  private holds(repairs: boolean): boolean {
    const { ray, tolerance, safeBound } = this;
    const n = this.ofBounds.length;
    const margin = ray.reduce((sum, y, i) => sum + Math.abs(y) * tolerance[n + i], Number.MIN_VALUE);
    this.work += 2 * safeBound.work;
    if (!repairs) return safeBound.evaluate(undefined, ray) >= margin;
    safeBound.estimateRay(ray, this.ofBounds);
    if (safeBound.corrected(undefined, ray, margin) < margin) return false;
    ray.set(safeBound.multipliers);
    return true;
  }
}
