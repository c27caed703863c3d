import { addRow, rowDot } from "../../../model/sparse.ts";
import type { Iteration, Residuals, StackedProgram } from "../../../oracles/first-order/iteration.ts";
import { type LinearStep, linearStep } from "./linear-step.ts";
import { ontoBox, type Projection } from "./projections.ts";

/** σ, α and ρ. They suit a program whose entries are near one. */
const PROXIMAL = 1e-6;
const RELAXATION = 1.6;
const PENALTY = { first: 0.5, least: 1e-6, most: 1e6 };
/** An equation is always active, so it bears a larger penalty. */
const EQUATION_FACTOR = 100;
/** A new penalty costs a factorisation, so it must differ by this factor. It never moves by more than its square. */
const RETUNING_FACTOR = 4;

/**
 * The alternating direction method of multipliers on Cx = s, with s in a product of convex sets (Chen and
 * Goulart's Algorithm 1, for mixed-integer conic programs). Branching changes only the projection, so one
 * factorisation serves the whole tree.
 */
export class Admm implements Iteration {
  readonly x: Float64Array;
  readonly multipliers: Float64Array;
  readonly interval = 10;
  factorisations = 0;

  private readonly program: StackedProgram;
  private readonly cones: readonly Projection[];
  private readonly step: LinearStep;
  private readonly slacks: Float64Array;
  private readonly penalties: Float64Array;
  private readonly reciprocals: Float64Array;
  private penalty = PENALTY.first;
  private ownWork = 0;

  /** The cones share out the program's stack of constraints. */
  constructor(program: StackedProgram, cones = [ontoBox(program.floor, program.ceiling)]) {
    const vector = () => new Float64Array(program.floor.length);
    this.program = program;
    this.cones = cones;
    this.step = linearStep(program);
    this.x = new Float64Array(program.cost.length);
    [this.multipliers, this.slacks, this.penalties, this.reciprocals] = [
      vector(),
      vector(),
      vector(),
      vector(),
    ];
    this.factorise();
  }

  get work(): number {
    return this.ownWork + this.step.work;
  }

  begin(): void {
    const { x, slacks } = this;
    const { matrix } = this.program;
    slacks.set(x);
    for (let i = 0; i < matrix.rows; i++) slacks[x.length + i] = rowDot(matrix, i, x);
    for (const cone of this.cones) cone.project(slacks);
    this.ownWork += 0.5 * matrix.values.length + 2 * slacks.length;
  }

  advance(iterations: number): void {
    const { x, multipliers, slacks, penalties, reciprocals, cones, step } = this;
    const { cost } = this.program;
    const { forces } = step;
    const size = slacks.length;
    for (let k = 0; k < iterations; k++) {
      for (let j = 0; j < size; j++) forces[j] = penalties[j] * slacks[j] + multipliers[j];
      for (let j = 0; j < x.length; j++) forces[j] += PROXIMAL * x[j] - cost[j];
      const values = step.solve();
      for (let j = 0; j < x.length; j++) x[j] += RELAXATION * (values[j] - x[j]);
      for (let j = 0; j < size; j++) {
        slacks[j] += RELAXATION * (values[j] - slacks[j]) - reciprocals[j] * multipliers[j];
        values[j] = slacks[j];
      }
      for (let c = 0; c < cones.length; c++) cones[c].project(slacks);
      // What the projection took off is normal to the set, so the multipliers are always admissible.
      for (let j = 0; j < size; j++) multipliers[j] = penalties[j] * (slacks[j] - values[j]);
    }
    this.ownWork += iterations * (4 * size + 30);
  }

  /** How far Cx is from its set, and the gradient from the multipliers' pull, each relative to its terms. */
  residuals(): Residuals {
    const { x, slacks, multipliers } = this;
    const { matrix, hessian, cost } = this.program;
    const largest = (vector: Float64Array) =>
      vector.reduce((most, entry) => Math.max(most, Math.abs(entry)), 1e-10);
    const misses = slacks.map((slack, e) => slack - (e < x.length ? x[e] : rowDot(matrix, e - x.length, x)));
    const gradient = cost.map((entry, j) => entry + rowDot(hessian, j, x));
    const rest = gradient.map((entry, j) => entry - multipliers[j]);
    for (let i = 0; i < matrix.rows; i++) addRow(matrix, i, -multipliers[x.length + i], rest);
    return { primal: largest(misses) / largest(slacks), dual: largest(rest) / largest(gradient) };
  }

  /** A larger penalty lowers the primal residual, at the expense of the dual one. */
  retune({ primal, dual }: Residuals): void {
    const reach = RETUNING_FACTOR ** 2;
    const factor = Math.max(1 / reach, Math.min(Math.sqrt(primal / dual), reach));
    const wanted = Math.max(PENALTY.least, Math.min(this.penalty * factor, PENALTY.most));
    if (!(Math.max(wanted / this.penalty, this.penalty / wanted) >= RETUNING_FACTOR)) return;
    this.penalty = wanted;
    this.factorise();
  }

  private factorise(): void {
    const { penalties, x } = this;
    const { floor, ceiling } = this.program;
    penalties.fill(this.penalty);
    for (const { start, end, separable } of this.cones) {
      for (let j = Math.max(start, x.length); separable && j < end; j++)
        if (floor[j] === ceiling[j]) penalties[j] *= EQUATION_FACTOR;
    }
    for (let j = 0; j < penalties.length; j++) this.reciprocals[j] = 1 / penalties[j];
    this.step.factorise(penalties.map((penalty, j) => penalty + (j < x.length ? PROXIMAL : 0)));
    this.factorisations++;
  }
}
