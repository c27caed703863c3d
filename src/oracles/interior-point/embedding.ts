import { LEAST_OBJECTIVE } from "../conic/engine.ts";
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

  private analysisWork = 0;
  /** Made by the first solve whose analysis of the factors is not interrupted. */
  private state: { path: CentralPath; repairs: NewtonRepairs } | undefined;
  private leastRatio = Infinity;
  private interrupted = () => false;

  constructor(private readonly program: ConicProgram) {
    this.x = new Float64Array(program.cost.length);
    this.multipliers = new Float64Array(program.floor.length);
  }

  get work(): number {
    return this.analysisWork + (this.state?.path.work ?? 0);
  }

  begin(limits: OracleLimits): void {
    const { program } = this;
    this.interrupted = limits.interrupted;
    this.state ??= this.layOut();
    if (!this.state) return;
    const { path, repairs } = this.state;
    for (const name of ["cost", "floor", "ceiling"] as const) path[name].set(program[name]);
    path.kernels.constant.value = program.constant;
    path.kernels.begin(true, false);
    repairs.hasFactors = false;
    this.leastRatio = Infinity;
    this.read(path);
  }

  advance(): boolean {
    if (!this.state?.path.kernels.advance()) return false;
    this.state.repairs.hasFactors = true;
    this.read(this.state.path);
    return true;
  }

  isFarFromAnswer(cutoff: number, looseness: number): boolean {
    if (!this.state) return false;
    const { primalObjective, dualObjective, products, primalLength, tau, kappa } = this.state.path.kernels;
    const [primal, dual, ratio] = [primalObjective.value, dualObjective.value, kappa.value / tau.value];
    const gap = Math.max(Math.abs(primal - dual), products.value / tau.value ** 2);
    this.leastRatio = Math.min(this.leastRatio, ratio);
    return (
      gap > WIDE_GAP * Math.max(looseness, 1) * Math.max(Math.abs(primal), LEAST_OBJECTIVE) &&
      dual < cutoff &&
      primalLength.value > SHORT_STEP &&
      ratio < RAY_GROWTH * this.leastRatio
    );
  }

  correctors(multipliers: Float64Array): Corrector[] {
    return this.state?.repairs.correctors(this.x, multipliers) ?? [];
  }

  feasiblePoint(margin: number): Float64Array | undefined {
    return this.state?.repairs.feasiblePoint(margin);
  }

  private layOut(): Embedding["state"] {
    const pattern = new NewtonPattern(this.program, () => this.interrupted());
    this.analysisWork += pattern.analysisWork;
    if (!pattern.factors.isAnalysed) return undefined;
    const path = new CentralPath(pattern);
    return { path, repairs: new NewtonRepairs(this.program, path) };
  }

  private read(path: CentralPath): void {
    path.publish();
    this.x.set(path.x);
    this.multipliers.set(path.multipliers);
  }
}
