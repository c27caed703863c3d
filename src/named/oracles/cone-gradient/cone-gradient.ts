import { largestMagnitude } from "../../../linalg/vectors.ts";
import { rowDot, sparseDot } from "../../../model/sparse.ts";
import type { ConicProgram } from "../../../oracles/conic/program.ts";
import {
  packNumbers,
  SecondOrderIteration,
  unpackNumbers,
} from "../../../oracles/conic/second-order-iteration.ts";
import { Lifting } from "./lifting.ts";
import { type ConeQuadratic, TwoPhase } from "./two-phase.ts";

const FIRST_PENALTY = 10;
const LARGEST_PENALTY = 1e5;
/** The penalty grows by this factor when the equations' error has not fallen by it. */
const PENALTY_GROWTH = 4;
/** The weight of the distance from the last point, which keeps G definite. */
const PROXIMITY = 1e-7;
const TOLERANCE = 1e-11;
const STEPS_PER_CHECK = 300;

/** The two-phase method under an augmented Lagrangian, which takes the rows and the bounds on the cones' variables. */
export class ConeGradient extends SecondOrderIteration {
  readonly mostIterations = 100;
  /** The last change of the multipliers, which tends to a ray if the program is infeasible. */
  override readonly drift = { x: this.x.slice(), multipliers: this.multipliers.slice() };
  method!: TwoPhase;
  private lifting!: Lifting;
  private problem!: ConeQuadratic;
  /** The multipliers of the links, by their entries. */
  private readonly y: Float64Array;
  private penalty = FIRST_PENALTY;
  private error = Infinity;
  private ownWork = 0;

  constructor(program: ConicProgram) {
    super(program);
    this.y = new Float64Array(program.matrix.rows);
  }

  get work(): number {
    return this.ownWork + (this.method?.work ?? 0);
  }

  warmStart(): Uint8Array {
    return packNumbers([...this.x, ...this.y]);
  }

  restore(warmStart: Uint8Array): void {
    const { numbers } = unpackNumbers(warmStart);
    this.x.fill(0).set(numbers.subarray(0, this.x.length));
    this.y.fill(0).set(numbers.subarray(this.x.length, this.x.length + this.y.length));
  }

  protected start(): boolean {
    this.lifting = new Lifting(this.linear, this.system);
    const { size, variables, links, lower, upper, starts } = this.lifting;
    const z = new Float64Array(size);
    for (const [j, { place, slope, shift }] of variables.entries()) z[place] = (this.x[j] - shift) / slope;
    for (const link of links) if (link.slack >= 0) z[link.slack] = sparseDot(link, z) + link.constant;
    this.problem = { hessian: new Float64Array(size * size), cost: z.slice(), lower, upper, starts };
    this.ownWork = this.work;
    this.method = new TwoPhase(this.problem, z);
    [this.penalty, this.error] = [FIRST_PENALTY, Infinity];
    return true;
  }

  protected step(): boolean {
    const { method, lifting, x, y, penalty } = this;
    this.assemble();
    const before = method.gradients;
    const hasConverged = method.minimise(
      TOLERANCE * (1 + largestMagnitude(this.problem.cost) / penalty),
      STEPS_PER_CHECK,
    );
    this.steps += method.gradients - before;
    for (const [j, { place, slope, shift }] of lifting.variables.entries())
      x[j] = slope * method.z[place] + shift;
    this.coneMultipliers.set(method.gradient.subarray(lifting.starts[0]));
    let error = 0;
    for (const link of lifting.links) {
      const residual = sparseDot(link, method.z) + link.constant;
      error = Math.max(error, Math.abs(residual));
      y[link.entry] -= penalty * residual;
      this.drift.multipliers[x.length + link.entry] = -residual;
    }
    this.rowMultipliers.set(y.subarray(0, this.rowMultipliers.length));
    if (hasConverged && error > this.error / PENALTY_GROWTH)
      this.penalty = Math.min(PENALTY_GROWTH * penalty, LARGEST_PENALTY);
    this.error = error;
    return true;
  }

  /** The objective − Σ yᵢeᵢ + ½ρΣ eᵢ² + ½·PROXIMITY·‖z − the last z‖², for the links' errors e. */
  private assemble(): void {
    const { hessian, cost } = this.problem;
    const { variables, links, size } = this.lifting;
    const { linear, penalty } = this;
    const shifts = Float64Array.from(variables, ({ shift }) => shift);
    hessian.fill(0);
    for (let p = 0; p < size; p++) {
      hessian[p * (size + 1)] = PROXIMITY;
      cost[p] = -PROXIMITY * this.method.z[p];
    }
    for (const [j, { place, slope }] of variables.entries()) {
      cost[place] += slope * (linear.cost[j] + rowDot(linear.hessian, j, shifts));
      for (let k = linear.hessian.start[j]; k < linear.hessian.start[j + 1]; k++) {
        const other = variables[linear.hessian.index[k]];
        hessian[place * size + other.place] += slope * other.slope * linear.hessian.values[k];
      }
    }
    for (const { entry, index, values, constant } of links) {
      for (let p = 0; p < index.length; p++) {
        cost[index[p]] += values[p] * (penalty * constant - this.y[entry]);
        for (let q = 0; q < index.length; q++)
          hessian[index[p] * size + index[q]] += penalty * values[p] * values[q];
      }
      this.ownWork += 2 * index.length ** 2;
    }
    this.ownWork += size * size;
  }
}
