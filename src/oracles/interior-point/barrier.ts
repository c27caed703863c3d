import type { QuadraticProgram } from "../../model/problem.ts";
import type { PrimalDualPoint } from "../oracle.ts";
import { chooseScaling, type Scaling, scaleMatrices } from "../scaling.ts";
import { CentralPath, correctorsFor } from "./central-path.ts";
import { NewtonPattern } from "./newton-pattern.ts";

const MOST_ITERATIONS = 200;
const TYPICAL_ITERATIONS = 25;
/** The error at which the method stops, one at which it may give up, and the largest with which its point is still of use. */
const TARGET_ERROR = 1e-9;
const CLOSE_ERROR = 1e-7;
const USEFUL_ERROR = 1e-5;
const RESIDUAL_WEIGHT = 0.1;
/** The objective counts as at least this share of its terms. */
const CANCELLATION = 1e-3;
/** Iterations in a row that may do little: take a short step or, once the point is close, leave the error. */
const PATIENCE = 4;
const SHORT_STEP = 0.03;
/** Below this, the iterates follow a ray. */
const LEAST_TAU = 1e-14;
/** Larger factors would take too much memory. */
const MOST_FACTOR_ENTRIES = 1.5e8;

/** The objective as a quadratic near x, with the pattern of the program's own. `step` is the length of the last. */
export type LocalObjective = (x: Float64Array, step: number) => Pick<QuadraticProgram, "hessian" | "cost">;

/**
 * The interior-point method by itself, on a program without cones. It takes a few dozen factorisations
 * whatever the size of the program, where pivoting takes steps in proportion to it. Nothing is concluded from its point.
 */
export class Barrier {
  iterations = 0;
  /** Sees every iterate, however far from optimal. */
  onIterate: ((point: PrimalDualPoint) => void) | undefined;
  /** The best point of this solve, once one is nearly optimal, and the least relative error so far. */
  best: PrimalDualPoint | undefined;
  error = Infinity;

  private readonly scaling: Scaling;
  private readonly pattern: NewtonPattern;
  private state: { path: CentralPath; unit: number } | undefined;
  private localObjective: LocalObjective | undefined;
  private steps = 0;
  private misses = 0;

  /** Keeps the program, and reads its bounds and costs afresh in each solve. Long factorisations poll `interrupted`. */
  constructor(
    private readonly source: QuadraticProgram,
    interrupted?: () => boolean,
  ) {
    this.scaling = chooseScaling(source);
    const starts = Int32Array.of(this.scaling.unit.length);
    this.pattern = new NewtonPattern(
      { ...scaleMatrices(source, this.scaling), cones: [], starts },
      interrupted,
    );
  }

  get work(): number {
    return this.pattern.analysisWork + (this.state?.path.work ?? 0);
  }

  /** What a solve is likely to cost. */
  get expectedWork(): number {
    const { factors, factorisationWork, solveWork, entries, size } = this.pattern;
    if (!factors.isAnalysed || factors.entries > MOST_FACTOR_ENTRIES) return Infinity;
    const solves = 3 + 0.5 * correctorsFor(this.pattern);
    return TYPICAL_ITERATIONS * (factorisationWork + solves * (solveWork + entries + 30 * size));
  }

  /** A nearly optimal point, or undefined if there seems to be none, it is out of reach, or the solve was interrupted. */
  solve(interrupted: () => boolean, localObjective?: LocalObjective): PrimalDualPoint | undefined {
    this.begin(interrupted, localObjective);
    while (!interrupted()) if (!this.advance()) return this.best;
    return undefined;
  }

  /** Starts a solve, which `advance` continues. With a local objective, the variables keep within their bounds. */
  begin(interrupted: () => boolean, localObjective?: LocalObjective): void {
    this.pattern.factors.interrupted = interrupted;
    [this.best, this.error, this.steps, this.misses] = [undefined, Infinity, 0, 0];
    this.localObjective = localObjective;
    if (this.expectedWork === Infinity) return;
    const { path } = this.laidOut();
    const { lower, upper, rowLower, rowUpper, constant } = this.source;
    const { unit, objectiveUnit } = this.scaling;
    for (let e = 0, n = lower.length; e < unit.length; e++) {
      path.floor[e] = (e < n ? lower[e] : rowLower[e - n]) / unit[e];
      path.ceiling[e] = (e < n ? upper[e] : rowUpper[e - n]) / unit[e];
    }
    path.kernels.constant.value = constant / objectiveUnit;
    this.setObjective(this.source);
    path.kernels.begin(false, localObjective !== undefined);
  }

  /** One iteration. False once the solve is over, and `best` is its result. */
  advance(): boolean {
    if (!this.state) return false;
    const { kernels } = this.state.path;
    const step = Math.max(kernels.primalLength.value, kernels.dualLength.value);
    if (this.localObjective) {
      this.setObjective(this.localObjective(this.point().x, step));
      kernels.readObjective();
      kernels.measure();
    }
    const error = this.presentError();
    const isClose = this.localObjective ? this.best : this.error < CLOSE_ERROR;
    this.misses = (isClose ? error < 0.9 * this.error : step > SHORT_STEP) ? 0 : this.misses + 1;
    if (error < Math.min(this.error, USEFUL_ERROR)) this.best = this.point();
    this.error = Math.min(this.error, error);
    if (kernels.tau.value < LEAST_TAU) return false;
    if (!(error > TARGET_ERROR) || this.misses > PATIENCE || ++this.steps > MOST_ITERATIONS) return false;
    this.iterations++;
    if (!kernels.advance()) return false;
    this.onIterate?.(this.point());
    return true;
  }

  /** The present iterate, in the units of the program. */
  point(): PrimalDualPoint {
    const { path } = this.laidOut();
    const { x, multipliers } = path;
    const { unit, objectiveUnit } = this.scaling;
    path.publish();
    const point = { x: x.slice(), rowMultipliers: multipliers.slice(x.length) };
    for (let j = 0; j < x.length; j++) point.x[j] *= unit[j];
    for (let e = x.length; e < unit.length; e++)
      point.rowMultipliers[e - x.length] *= objectiveUnit / unit[e];
    return point;
  }

  private presentError(): number {
    const { kernels } = this.laidOut().path;
    const objective = kernels.primalObjective.value;
    const terms = kernels.objectiveSize.value;
    const size = Math.max(Math.abs(objective), (this.localObjective ? 1 : CANCELLATION) * terms);
    const primal = Math.max(
      RESIDUAL_WEIGHT * kernels.primalError.value,
      kernels.products.value / kernels.tau.value ** 2 / size,
    );
    // A gradient that jumps at the optimum, as a perspective's does at the origin, leaves a dual error for ever.
    if (this.localObjective) return primal;
    const gap = Math.abs(objective - kernels.dualObjective.value) / size;
    return Math.max(primal, RESIDUAL_WEIGHT * Math.max(kernels.dualError.value, gap));
  }

  private setObjective({ hessian, cost }: Pick<QuadraticProgram, "hessian" | "cost">): void {
    const { path, unit } = this.laidOut();
    path.cost.set(cost);
    path.hessianValues.set(hessian.values);
    path.kernels.scaleObjective(unit, this.scaling.objectiveUnit);
    path.kernels.isLoaded.value = 0;
  }

  private laidOut(): NonNullable<Barrier["state"]> {
    if (this.state) return this.state;
    const path = new CentralPath(this.pattern);
    const unit = path.memory.copyOfDoubles(this.scaling.unit).byteOffset;
    this.state = { path, unit };
    return this.state;
  }
}
