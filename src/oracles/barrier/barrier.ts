import type { QuadraticProgram } from "../../model/problem.ts";
import type { PrimalDualPoint } from "../oracle.ts";
import { chooseScaling, type Scaling, scaleMatrices } from "../scaling.ts";
import { CentralPath } from "./central-path.ts";
import { NewtonPattern } from "./newton-pattern.ts";

const MOST_ITERATIONS = 100;
const TYPICAL_ITERATIONS = 25;
/** The error at which the method stops, and the largest with which its point is still of use. */
const TARGET_ERROR = 1e-9;
const USEFUL_ERROR = 1e-5;
const RESIDUAL_WEIGHT = 0.1;
/** Iterations in a row that may do little: take a short step or, once the point is of use, leave the error. */
const PATIENCE = 4;
const SHORT_STEP = 0.03;
/** Larger factors would take too much memory. */
const MOST_FACTOR_ENTRIES = 4e7;

/** The objective as a quadratic near x, with the pattern of the program's own. `step` is the length of the last. */
export type LocalObjective = (x: Float64Array, step: number) => Pick<QuadraticProgram, "hessian" | "cost">;

/**
 * Mehrotra's predictor-corrector method. It takes a few dozen factorisations whatever the size of the program,
 * where pivoting takes steps in proportion to it. Its point is only a start: nothing is concluded from it.
 */
export class Barrier {
  iterations = 0;
  /** Sees every iterate, however far from optimal. */
  onIterate: ((point: PrimalDualPoint) => void) | undefined;

  private readonly source: QuadraticProgram;
  private readonly scaling: Scaling;
  private readonly pattern: NewtonPattern;
  private path: CentralPath | undefined;
  private ownWork = 0;

  /** Keeps the program, and reads its bounds and costs afresh in each solve. */
  constructor(program: QuadraticProgram) {
    this.source = program;
    this.scaling = chooseScaling(program);
    this.pattern = new NewtonPattern(scaleMatrices(program, this.scaling));
  }

  get work(): number {
    return this.pattern.analysisWork + this.ownWork + (this.path?.system.work ?? 0);
  }

  /** What a solve is likely to cost. */
  get expectedWork(): number {
    const { pattern } = this;
    if (pattern.factors.entries > MOST_FACTOR_ENTRIES) return Infinity;
    return TYPICAL_ITERATIONS * (pattern.factorisationWork + 3 * pattern.solveWork + this.iterationWork);
  }

  private get iterationWork(): number {
    return 60 * this.pattern.size + 2 * this.pattern.entries;
  }

  /** A nearly optimal point, or undefined if there seems to be none, it is out of reach, or the solve was interrupted. */
  solve(interrupted: () => boolean, localObjective?: LocalObjective): PrimalDualPoint | undefined {
    if (this.pattern.factors.entries > MOST_FACTOR_ENTRIES) return undefined;
    this.path ??= new CentralPath(this.source, this.scaling, this.pattern);
    const { path } = this;
    path.start(this.source);
    let best: PrimalDualPoint | undefined;
    let leastError = Infinity;
    let misses = 0;
    for (let iteration = 0, step = 0; iteration < MOST_ITERATIONS; iteration++) {
      if (interrupted()) return undefined;
      if (localObjective) path.setObjective(localObjective(path.point().x, step));
      const { primal, dual, gap } = path.measure();
      // A gradient that jumps at the optimum, as a perspective's does at the origin, leaves a dual error for ever.
      const error = Math.max(RESIDUAL_WEIGHT * Math.max(primal, localObjective ? 0 : dual), gap);
      misses = (best ? error < 0.9 * leastError : step > SHORT_STEP) ? 0 : misses + 1;
      if (error < Math.min(leastError, USEFUL_ERROR)) best = path.point();
      leastError = Math.min(leastError, error);
      if (!(error > TARGET_ERROR) || misses > PATIENCE) break;
      step = path.advance();
      this.onIterate?.(path.point());
      this.iterations++;
      this.ownWork += this.iterationWork;
    }
    return best;
  }
}
