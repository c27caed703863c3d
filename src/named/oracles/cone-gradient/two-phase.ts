import { factorQuasiDefinite, segmentDot, solveQuasiDefinite } from "../../../linalg/cholesky.ts";
import { addMultiple, dot, largestMagnitude } from "../../../linalg/vectors.ts";
import { normFrom } from "../../../model/cones.ts";
import { SecondOrderCone } from "../../../oracles/cones/second-order.ts";

const BACKTRACKING = 0.5;
/** τ_P at the start, and τ_F. */
const SETTLING_STEP = 1e-3;
const ON_BOUNDARY = 1e-9;
const MOST_NEWTON_STEPS = 10;
const MOST_HALVINGS = 60;

/** Minimise gᵀz + ½zᵀGz, where the first entries of z have bounds and the rest lie in plain cones, head first. */
export interface ConeQuadratic {
  /** G, dense by rows. */
  readonly hessian: Float64Array;
  readonly cost: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Where each cone begins, and where the last one ends. */
  readonly starts: Int32Array;
}

const [INSIDE, BOUNDARY, APEX] = [0, 1, 2];

/** Goldberg and Leyffer, "An active-set method for second-order conic-constrained quadratic programming". */
export class TwoPhase {
  gradients = 0;
  hessians = 0;
  work = 0;
  /** Gz + g */
  gradient: Float64Array;
  private readonly cones: SecondOrderCone[];
  private settlingStep = SETTLING_STEP;

  constructor(
    private readonly problem: ConeQuadratic,
    public z: Float64Array,
  ) {
    const { starts } = problem;
    this.cones = Array.from(
      starts.subarray(1),
      (end, c) => new SecondOrderCone("second-order", end - starts[c]),
    );
    this.gradient = this.gradientAt(this.project(z));
  }

  /** Algorithm 3, after any change of G or g. It ends when a unit gradient step would move z by at most `tolerance`. */
  minimise(tolerance: number, mostSteps: number): boolean {
    this.gradient = this.gradientAt(this.z);
    this.settlingStep = SETTLING_STEP;
    for (let count = 0; count < mostSteps; count++) {
      const { z } = this;
      const descent = this.gradient.map((slope) => -slope);
      if (distance(this.along(descent, 1), z) <= tolerance) return true;
      const before = this.workingSet(z);
      this.search(descent);
      const after = this.workingSet(this.z);
      const hasSettled =
        distance(this.z, z) <= this.settlingStep && after.every((state, k) => state === before[k]);
      if (hasSettled && !this.newtonPhase(after)) this.settlingStep /= 2;
    }
    return false;
  }

  /** Algorithm 2: follows the projected path from breakpoint to breakpoint while it descends, then backtracks. */
  private search(direction: Float64Array): void {
    let best = { z: this.z, gradient: this.gradient, change: 0, length: 0 };
    let end = Infinity;
    for (const length of this.breakpoints(direction)) {
      const trial = this.trial(direction, length);
      end = trial.change < best.change ? Infinity : length;
      if (end < Infinity) break;
      best = trial;
    }
    // Where no boundary bends the path, the first trial is the exact minimiser on this piece.
    const nearby = this.along(direction, best.length + 1e-6 * Math.min(end - best.length, 1));
    const tangent = nearby.map((value, j) => value - best.z[j]);
    const curvature = dot(tangent, this.product(tangent));
    const exact = (-1e-6 * Math.min(end - best.length, 1) * dot(best.gradient, tangent)) / curvature;
    let extra = Math.min(exact > 0 ? exact : best.length > 0 ? 0 : 1, BACKTRACKING * (end - best.length));
    for (let halvings = 0; extra > 0 && halvings < MOST_HALVINGS; halvings++, extra *= BACKTRACKING) {
      const trial = this.trial(direction, best.length + extra);
      if (!(trial.change < best.change)) continue;
      best = trial;
      break;
    }
    [this.z, this.gradient] = [best.z, best.gradient];
  }

  /** Equations (5) and (6): where an entry meets a bound, or z + t·direction meets a cone or its polar. */
  private breakpoints(direction: Float64Array): Float64Array {
    const { z } = this;
    const { lower, upper, starts } = this.problem;
    const points = [
      ...lower.map((least, j) => ((direction[j] > 0 ? upper[j] : least) - z[j]) / direction[j]),
    ];
    for (let c = 0; c + 1 < starts.length; c++) {
      const form = (u: Float64Array, v: Float64Array) =>
        u[starts[c]] * v[starts[c]] -
        segmentDot(u, starts[c] + 1, v, starts[c] + 1, starts[c + 1] - starts[c] - 1);
      const [a, b] = [form(direction, direction), form(z, direction)];
      const root = Math.sqrt(b * b - a * form(z, z));
      points.push((-b - root) / a, (-b + root) / a);
    }
    const least = ON_BOUNDARY / largestMagnitude(direction);
    return Float64Array.from(new Set(points.filter((t) => t > least && t < Infinity))).sort();
  }

  /** Newton's method (15) on the working set, while the merit function (16) falls. False if z got no better. */
  private newtonPhase(states: Uint8Array): boolean {
    const { lower, starts } = this.problem;
    const stateOf = (c: number) => states[lower.length + c];
    const boundary = [...this.cones.keys()].filter((c) => stateOf(c) === BOUNDARY);
    const free = [...lower.keys()].filter((j) => states[j] === INSIDE);
    for (const [c, { size }] of this.cones.entries())
      if (stateOf(c) !== APEX) for (let k = 0; k < size; k++) free.push(starts[c] + k);
    const miss = (z: Float64Array, c: number) => normFrom(this.partOf(z, c), 1) - z[starts[c]];
    const misses = (z: Float64Array) => boundary.reduce((sum, c) => sum + Math.abs(miss(z, c)), 0);

    let { z, gradient } = this;
    let multipliers: Float64Array = Float64Array.from(boundary, (c) => gradient[starts[c]]);
    for (let count = 0; count < MOST_NEWTON_STEPS; count++) {
      const step = this.newtonStep(z, gradient, free, boundary, multipliers);
      const next = z.map((value, j) => value + step.change[j]);
      const nextGradient = this.gradientAt(next);
      const change = (dot(step.change, gradient) + dot(step.change, nextGradient)) / 2;
      const penalty = 2 * largestMagnitude(step.multipliers);
      if (count > 0 && !(change + penalty * (misses(next) - misses(z)) < 0)) break;
      [z, gradient, multipliers] = [next, nextGradient, step.multipliers];
      const outside = this.workingSet(z).some((state, k) => state !== INSIDE && states[k] === INSIDE);
      if (outside || boundary.length === 0 || largestMagnitude(step.change) <= ON_BOUNDARY) break;
    }
    const direction = z.map((value, j) => value - this.z[j]);
    const isTiny = largestMagnitude(direction) <= Math.sqrt(ON_BOUNDARY) / 100;
    for (let length = 1; length > ON_BOUNDARY; length *= BACKTRACKING) {
      const trial = this.trial(direction, length);
      // Rounding hides the decrease of a step that is this short.
      if (!(trial.change < 0 || isTiny)) continue;
      [this.z, this.gradient] = [trial.z, trial.gradient];
      return true;
    }
    return false;
  }

  private newtonStep(
    z: Float64Array,
    gradient: Float64Array,
    free: number[],
    boundary: number[],
    multipliers: Float64Array,
  ) {
    const { hessian, starts } = this.problem;
    const order = free.length + boundary.length;
    const system = new Float64Array(order * order);
    const solution = new Float64Array(order);
    for (const [p, i] of free.entries()) {
      for (let q = 0; q <= p; q++) system[p * order + q] = hessian[i * z.length + free[q]];
      solution[p] = -gradient[i];
    }
    for (const [k, c] of boundary.entries()) {
      const [s, head, row] = [this.partOf(z, c), free.indexOf(starts[c]), free.length + k];
      const length = normFrom(s, 1);
      const curvature = Math.max(multipliers[k], 0) / length;
      system[row * order + head] = -1;
      solution[row] = s[0] - length;
      for (let p = 1; p < s.length; p++) {
        system[row * order + head + p] = s[p] / length;
        for (let q = 1; q <= p; q++)
          system[(head + p) * order + head + q] +=
            curvature * (Number(p === q) - (s[p] * s[q]) / length ** 2);
      }
    }
    factorQuasiDefinite(system, order, free.length);
    solveQuasiDefinite(system, order, free.length, solution);
    this.hessians++;
    this.work += order ** 3 / 6;
    const change = new Float64Array(z.length);
    for (const [p, j] of free.entries()) change[j] = solution[p];
    return { change, multipliers: solution.subarray(free.length) };
  }

  /** Equation (8). A point that is outside counts as on the boundary. */
  private workingSet(z: Float64Array): Uint8Array {
    const { lower, upper } = this.problem;
    const ofCones = this.cones.map((_, c) => {
      const s = this.partOf(z, c);
      return s[0] <= ON_BOUNDARY ? APEX : s[0] - normFrom(s, 1) <= ON_BOUNDARY ? BOUNDARY : INSIDE;
    });
    return Uint8Array.from([
      ...lower.map((least, j) => (z[j] > least && z[j] < upper[j] ? INSIDE : APEX)),
      ...ofCones,
    ]);
  }

  /** The objective's change is found from the two gradients, which spares it cancellation. */
  private trial(direction: Float64Array, length: number) {
    const z = this.along(direction, length);
    const gradient = this.gradientAt(z);
    let change = 0;
    for (let j = 0; j < z.length; j++) change += ((z[j] - this.z[j]) * (gradient[j] + this.gradient[j])) / 2;
    return { z, gradient, change, length };
  }

  private along(direction: Float64Array, length: number): Float64Array {
    const z = this.z.slice();
    addMultiple(z, length, direction);
    return this.project(z);
  }

  private project(z: Float64Array): Float64Array {
    const { lower, upper } = this.problem;
    for (let j = 0; j < lower.length; j++) z[j] = Math.max(lower[j], Math.min(z[j], upper[j]));
    for (const [c, cone] of this.cones.entries()) cone.project(this.partOf(z, c));
    return z;
  }

  private partOf(z: Float64Array, c: number): Float64Array {
    return z.subarray(this.problem.starts[c], this.problem.starts[c + 1]);
  }

  private gradientAt(z: Float64Array): Float64Array {
    const gradient = this.product(z);
    addMultiple(gradient, 1, this.problem.cost);
    return gradient;
  }

  private product(v: Float64Array): Float64Array {
    const product = new Float64Array(v.length);
    for (let i = 0; i < v.length; i++)
      product[i] = segmentDot(this.problem.hessian, i * v.length, v, 0, v.length);
    this.gradients++;
    this.work += v.length * (v.length / 2 + 30) + 300;
    return product;
  }
}

function distance(u: Float64Array, v: Float64Array): number {
  return u.reduce((most, value, j) => Math.max(most, Math.abs(value - v[j])), 0);
}
