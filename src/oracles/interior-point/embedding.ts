import type { ConicIteration, ConicProgram } from "../conic/program.ts";
import type { OracleLimits } from "../oracle.ts";
import type { Corrector } from "../repair.ts";
import { CentralPath } from "./central-path.ts";
import { NewtonPattern } from "./newton-pattern.ts";
import { NewtonRepairs } from "./repairs.ts";

/** With a larger relative gap than this, an iterate is of no use as an answer. */
const WIDE_GAP = 1e-6;
/** After a shorter step, any iterate may be the last good one. */
const SHORT_STEP = 0.1;
/** κ/τ tends to zero at an optimum, and grows along a ray. This is its growth from its least value. */
const RAY_GROWTH = 10;

/** The interior-point method on the homogeneous embedding, as the engine of conic programs runs it. */
export class Embedding implements ConicIteration {
  readonly x: Float64Array;
  readonly multipliers: Float64Array;
  readonly drift = this;
  readonly interval = 1;
  readonly mostIterations = 200;

  private readonly pattern: NewtonPattern;
  private readonly path: CentralPath;
  private readonly repairs: NewtonRepairs;
  private leastRatio = Infinity;

  constructor(private readonly program: ConicProgram) {
    this.pattern = new NewtonPattern(program);
    this.path = new CentralPath(this.pattern, 4);
    this.repairs = new NewtonRepairs(program, this.path);
    this.x = this.path.memory.doubles(program.cost.length);
    this.multipliers = this.path.memory.doubles(program.floor.length);
  }

  get work(): number {
    return this.pattern.analysisWork + this.path.work;
  }

  begin(limits: OracleLimits): void {
    this.pattern.factors.interrupted = limits.interrupted;
    const { path, program } = this;
    for (const name of ["cost", "floor", "ceiling"] as const) path[name].set(program[name]);
    path.kernels.constant.value = program.constant;
    path.kernels.begin(true, false);
    path.kernels.publish(this.x.byteOffset, this.multipliers.byteOffset);
    this.repairs.hasFactors = false;
    this.leastRatio = Infinity;
  }

  advance(): boolean {
    const { kernels } = this.path;
    if (!kernels.advance()) return false;
    this.repairs.hasFactors = true;
    kernels.publish(this.x.byteOffset, this.multipliers.byteOffset);
    return true;
  }

  isFarFromAnswer(cutoff: number, looseness: number): boolean {
    const { primalObjective, dualObjective, primalLength, tau, kappa } = this.path.kernels;
    const [primal, dual, ratio] = [primalObjective.value, dualObjective.value, kappa.value / tau.value];
    this.leastRatio = Math.min(this.leastRatio, ratio);
    return (
      Math.max(Math.abs(primal - dual), this.path.kernels.products.value / tau.value ** 2) >
        WIDE_GAP * Math.max(looseness, 1) * Math.max(Math.abs(primal), 1e-2) &&
      dual < cutoff &&
      primalLength.value > SHORT_STEP &&
      ratio < RAY_GROWTH * this.leastRatio
    );
  }

  correctors(multipliers: Float64Array): Corrector[] {
    return this.repairs.correctors(this.x, multipliers);
  }

  feasiblePoint(margin: number): Float64Array | undefined {
    return this.repairs.feasiblePoint(margin);
  }
}
