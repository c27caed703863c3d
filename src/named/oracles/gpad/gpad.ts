import { diagonalOf } from "../../../model/sparse.ts";
import type { Iteration, Residuals, StackedProgram } from "../../../oracles/first-order/iteration.ts";
import { Responses } from "../responses.ts";

/** Q is used as it is while no diagonal entry of its inverse exceeds this. */
const LARGEST_INVERSE = 100;
/** Otherwise the proximal term ½ε‖x − centre‖² makes it definite. */
const PROXIMAL = { first: 0.1, least: 1e-6, most: 1e3, factor: 4 };
/** The centre moves to x once the constraints' errors are this share of the way there. */
const RECENTRE_SHARE = 0.05;
const RECENTRE_INTERVAL = 5;
/** The step is 1/L. L grows when a step meets more curvature than that, and shrinks at each restart. */
const LIPSCHITZ = { first: 1.5, growth: 1.3, decay: 0.8 };
/** ε changes when one residual exceeds the other by this factor. */
const BALANCE = 5;
const NOISE = 1e-24;
const MOVED_BOUND = 1e-6;

/**
 * Accelerated gradient projection on the dual (Naik and Bemporad, "Exact and heuristic methods with warm-start for
 * embedded mixed-integer quadratic programming based on accelerated dual gradient projection", Algorithm 1).
 * The two multipliers of a constraint are netted into one, so the dual Hessian is H = CQ⁻¹Cᵀ, and branching
 * changes only the projection. A singular Q is met by proximal-point iterations, which leave the optimum alone.
 */
export class Gpad implements Iteration {
  readonly x: Float64Array;
  readonly multipliers: Float64Array;
  readonly interval = 10;

  private readonly program: StackedProgram;
  private readonly responses: Responses;
  /** Cx for the x that minimises the Lagrangian: at the multipliers, and at zero multipliers. */
  private readonly values: Float64Array;
  private readonly base: Float64Array;
  private readonly previous: Float64Array;
  private readonly previousValues: Float64Array;
  private readonly next: Float64Array;
  private readonly nextValues: Float64Array;
  /** The diagonal of H, by which Jacobi scaling divides the gradient, and its reciprocal. */
  private readonly diagonal: Float64Array;
  private readonly scale: Float64Array;
  private readonly centre: Float64Array;
  private proximal = 0;
  private lipschitz = LIPSCHITZ.first;
  private sinceRestart = 0;
  /** The largest error of a constraint in the last step. */
  private error = 0;
  private steps = 0;
  private ownWork = 0;

  constructor(program: StackedProgram) {
    const size = program.floor.length;
    const n = program.cost.length;
    this.program = program;
    this.responses = new Responses(program, size, 3);
    [this.next, this.nextValues, this.base] = this.responses.vectors;
    const vector = () => new Float64Array(size);
    [this.multipliers, this.values, this.previous] = [vector(), vector(), vector()];
    [this.previousValues, this.diagonal, this.scale] = [vector(), vector(), vector()];
    this.x = this.values.subarray(0, n);
    this.centre = new Float64Array(n);
    const mayBeDefinite = diagonalOf(program.hessian).every((entry) => entry * LARGEST_INVERSE >= 1);
    if (mayBeDefinite && this.factorise(0) && this.x.every((_, j) => this.diagonal[j] <= LARGEST_INVERSE))
      return;
    let proximal = PROXIMAL.first;
    while (!this.factorise(proximal) && proximal < PROXIMAL.most) proximal *= PROXIMAL.factor;
  }

  get work(): number {
    return this.ownWork + this.responses.work;
  }

  begin(): void {
    const { values, multipliers } = this;
    const { lower, upper } = this.program;
    this.centre.set(this.x);
    this.recompute();
    // Equation (16): the multiplier that puts a variable exactly on the bound that branching has moved past it.
    for (let j = 0; j < lower.length; j++) {
      const shortfall = Math.max(lower[j], Math.min(values[j], upper[j])) - values[j];
      if (multipliers[j] !== 0 || Math.abs(shortfall) < MOVED_BOUND) continue;
      multipliers[j] = shortfall * this.scale[j];
      this.addResponse(values, j, multipliers[j]);
    }
    this.previous.set(multipliers);
    this.previousValues.set(values);
    this.lipschitz = LIPSCHITZ.first;
    this.sinceRestart = this.steps = 0;
  }

  advance(iterations: number): void {
    for (let k = 0; k < iterations; k++) {
      const momentum = this.momentum;
      do this.project(momentum);
      while (!this.accept(momentum));
      if (++this.steps % RECENTRE_INTERVAL === 0 && this.proximal > 0) this.recentre();
    }
  }

  /** The dual residual is ε times the distance to the centre, and the primal one what the steps have left. */
  retune({ primal, dual }: Residuals): void {
    if (this.proximal === 0) return;
    let factor = 1;
    if (primal > BALANCE * dual) factor = PROXIMAL.factor;
    else if (dual > BALANCE * primal) factor = 1 / PROXIMAL.factor;
    const [old, wanted] = [this.proximal, this.proximal * factor];
    if (factor === 1 || wanted < PROXIMAL.least || wanted > PROXIMAL.most) return;
    if (!this.factorise(wanted)) this.factorise(old);
    this.begin();
  }

  /** The value of constraint j at the extrapolated multipliers, from which the next step starts. */
  lookAhead(j: number): number {
    return this.values[j] + this.momentum * (this.values[j] - this.previousValues[j]);
  }

  /** Sets a multiplier to zero, and its momentum too. */
  forget(j: number): void {
    this.addResponse(this.values, j, -this.multipliers[j]);
    this.addResponse(this.previousValues, j, -this.previous[j]);
    this.multipliers[j] = this.previous[j] = 0;
  }

  private get momentum(): number {
    return Math.max((this.sinceRestart - 1) / (this.sinceRestart + 2), 0);
  }

  /** A gradient step from the extrapolated multipliers, projected on their signs. Values are linear in them. */
  private project(momentum: number): void {
    const { multipliers, values, previous, previousValues, next, scale } = this;
    const { floor, ceiling } = this.program;
    const length = 1 / this.lipschitz;
    for (let j = 0; j < floor.length; j++) {
      const from = multipliers[j] + momentum * (multipliers[j] - previous[j]);
      const value = values[j] + momentum * (values[j] - previousValues[j]);
      const atFloor = from + length * scale[j] * (floor[j] - value);
      const atCeiling = from + length * scale[j] * (ceiling[j] - value);
      next[j] = atFloor > 0 ? atFloor : Math.min(atCeiling, 0);
    }
    this.nextValues.set(this.base);
    this.responses.addTo(this.nextValues, next, floor.length);
    this.ownWork += 4 * floor.length + 30;
  }

  /** Takes the step, unless it was too long for the curvature that it met. */
  private accept(momentum: number): boolean {
    const { multipliers, values, previous, previousValues, next, nextValues, diagonal } = this;
    let curvature = 0;
    let length = 0;
    let progress = 0;
    let error = 0;
    for (let j = 0; j < values.length; j++) {
      const step = next[j] - multipliers[j] - momentum * (multipliers[j] - previous[j]);
      if (step === 0) continue;
      const gradient = step * diagonal[j];
      curvature += step * (nextValues[j] - values[j] - momentum * (values[j] - previousValues[j]));
      length += gradient * step;
      progress += gradient * (next[j] - multipliers[j]);
      if (Math.abs(gradient) > error) error = Math.abs(gradient);
    }
    // The scaled H has a unit diagonal, so its order bounds its largest eigenvalue.
    if (curvature > this.lipschitz * length && length > NOISE && this.lipschitz < values.length) {
      this.lipschitz = Math.min(LIPSCHITZ.growth * (curvature / length), values.length);
      return false;
    }
    for (let j = 0; j < values.length; j++) {
      previous[j] = multipliers[j];
      previousValues[j] = values[j];
      multipliers[j] = next[j];
      values[j] = nextValues[j];
    }
    this.error = error * this.lipschitz;
    this.sinceRestart++;
    // Condition (7): the momentum has carried the multipliers against the gradient.
    if (progress < 0) {
      this.sinceRestart = 0;
      this.lipschitz = Math.max(LIPSCHITZ.decay * this.lipschitz, 1);
    }
    return true;
  }

  private recentre(): void {
    const { x, centre, values, previousValues } = this;
    let distance = 0;
    for (let j = 0; j < x.length; j++) distance = Math.max(distance, Math.abs(x[j] - centre[j]));
    if (this.error > RECENTRE_SHARE * distance) return;
    centre.set(x);
    for (let j = 0; j < values.length; j++) previousValues[j] -= values[j];
    this.recompute();
    for (let j = 0; j < values.length; j++) previousValues[j] += values[j];
  }

  /** Cx for x = (Q + εI)⁻¹(Cᵀy − c + ε·centre). */
  private recompute(): void {
    const { responses, base, next, nextValues, centre, values } = this;
    const { cost } = this.program;
    for (let j = 0; j < cost.length; j++) next[j] = this.proximal * centre[j] - cost[j];
    responses.addTo(base.fill(0), next, cost.length);
    next.set(this.multipliers);
    nextValues.set(base);
    responses.addTo(nextValues, next, values.length);
    for (let j = 0; j < values.length; j++) values[j] = nextValues[j];
    this.ownWork += 3 * values.length;
  }

  private addResponse(target: Float64Array, j: number, force: number): void {
    const { entries, stride } = this.responses;
    for (let k = 0; k < target.length; k++) target[k] += force * entries[j * stride + k];
    this.ownWork += target.length;
  }

  private factorise(proximal: number): boolean {
    const { responses, diagonal, scale } = this;
    if (!responses.factorise(new Float64Array(scale.length).fill(proximal, 0, this.x.length))) return false;
    this.proximal = proximal;
    for (let j = 0; j < scale.length; j++) {
      // An empty row has no curvature.
      diagonal[j] = Math.max(responses.entries[j * responses.stride + j], 0) || 1;
      scale[j] = 1 / diagonal[j];
    }
    return true;
  }
}
