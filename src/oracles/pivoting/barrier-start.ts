import type { QuadraticProgram } from "../../model/problem.ts";
import { diagonalOf, matrixOfRows } from "../../model/sparse.ts";
import { Barrier } from "../interior-point/barrier.ts";
import type { OracleLimits, OracleStatus, PrimalDualPoint } from "../oracle.ts";
import { InteriorAnswer } from "./interior-answer.ts";
import type { PivotingKernel } from "./kernel.ts";

/** What pivoting gets before the barrier is considered. */
const FIRST_WORK = { fixed: 5e6, perEntry: 300 };
/** The price of a barrier solve without any fill. Finding the true one takes a good part of that. */
const LEAST_PRICE_PER_ENTRY = 1000;
/** The crossover, and the loss of a working set that the next solve would have been near, cost as much again. */
const CAUTION = 2;
/** A linear program with few violations left pivots for this many times as long: its crossover is often degenerate. */
const LINEAR_PATIENCE = 2;
/** A quadratic program that is solved once pivots for this much at first, and then for this share of the price. */
const ALONE_PER_ENTRY = 50;
const ALONE_PATIENCE = 0.1;
/** The crossover, and the pivots after it, may each cost this many times the interior point. */
const CROSSOVER_PATIENCE = 10;
/** Q's coupling is slight if, across the box, it moves the slopes by less than this share of the costs. */
const SLIGHT_COUPLING = 0.01;

/**
 * For a nearly linear program, a view of it with only the diagonal of Q. That has about the same working set at its
 * optimum, and far sparser factors.
 */
function withoutSlightCoupling(program: QuadraticProgram): QuadraticProgram {
  const { hessian, cost, lower, upper } = program;
  let [coupling, slopes] = [0, 0];
  for (let j = 0; j < cost.length; j++) {
    slopes += Math.abs(cost[j]);
    for (let k = hessian.start[j]; k < hessian.start[j + 1]; k++) {
      const other = hessian.index[k];
      if (other !== j) coupling += Math.abs(hessian.values[k]) * (upper[other] - lower[other]);
    }
  }
  if (!(coupling > 0 && coupling < SLIGHT_COUPLING * slopes)) return program;
  const diagonal = Array.from(diagonalOf(hessian), (entry, j) => ({ index: [j], values: [entry] }));
  return { ...program, hessian: matrixOfRows(diagonal, cost.length) };
}

/**
 * The race between pivoting and the interior-point method, decided by work. Pivoting runs for as long as it looks
 * cheaper. The interior point then gives it a working set, and keeps the answer if pivoting cannot finish from there.
 */
export class BarrierStart {
  readonly firstWork: number;
  private barrier: Barrier | undefined;
  /** Doubles with each barrier solve that fails, as they do on infeasible programs. */
  private caution: number;
  private pricePerEntry: number;
  private readonly entries: number;

  /** What was learned on a `previous` program, which differed by a few rows, still holds. */
  constructor(
    private readonly kernel: PivotingKernel,
    private readonly program: QuadraticProgram,
    previous: BarrierStart | undefined,
  ) {
    const { hessian, matrix } = program;
    this.entries = matrix.rows + matrix.columns + hessian.values.length + matrix.values.length;
    this.firstWork = FIRST_WORK.fixed + FIRST_WORK.perEntry * this.entries;
    this.caution = previous?.caution ?? CAUTION;
    this.pricePerEntry = previous?.pricePerEntry ?? LEAST_PRICE_PER_ENTRY;
  }

  solve(limits: OracleLimits, isCold: boolean): OracleStatus | InteriorAnswer {
    const { kernel } = this;
    const { work, iterations } = kernel;
    const isAlone = isCold && limits.isLast === true && this.isQuadratic;
    const status = kernel.solve(
      limits,
      isAlone ? FIRST_WORK.fixed + ALONE_PER_ENTRY * this.entries : this.firstWork,
    );
    return status === "stalled" ? this.finishLongSolve(limits, work, iterations, isAlone) : status;
  }

  private get isQuadratic(): boolean {
    return this.program.hessian.values.length > 0;
  }

  /** `isAlone`: there is no working set to lose, and none to be found. */
  private finishLongSolve(
    limits: OracleLimits,
    workBefore: number,
    iterationsBefore: number,
    isAlone: boolean,
  ): OracleStatus | InteriorAnswer {
    const { kernel } = this;
    const interrupted = () => limits.interrupted();
    const rest = {
      get cutoff() {
        return limits.cutoff;
      },
      get iterations() {
        return limits.iterations - (kernel.iterations - iterationsBefore);
      },
      interrupted,
    };
    const mustStop = () => rest.iterations <= 0 || interrupted();
    if (mustStop()) return "stalled";

    const workPerStep = (kernel.work - workBefore) / (kernel.iterations - iterationsBefore + 1);
    const patience = isAlone ? ALONE_PATIENCE : this.isQuadratic ? 1 : LINEAR_PATIENCE;
    const pivotWhileCheaper = (): OracleStatus => {
      const price = this.caution * this.pricePerEntry * this.entries;
      if (workPerStep * rest.iterations < price) return kernel.solve(rest);
      const left = workBefore + patience * price - kernel.work;
      const pays = left > 0 && workPerStep * kernel.engine.violations() < 2 * price;
      return pays ? kernel.solve(rest, left, price) : "stalled";
    };
    let status = pivotWhileCheaper();
    if (status !== "stalled" || mustStop()) return status;
    kernel.updateBounds();
    if (!this.barrier) {
      const barrier = new Barrier(isAlone ? this.program : withoutSlightCoupling(this.program), interrupted);
      kernel.otherWork += barrier.work;
      // An analysis that was cut short is done again.
      if (interrupted()) return "stalled";
      this.barrier = barrier;
      this.pricePerEntry = this.barrier.expectedWork / this.entries;
      status = pivotWhileCheaper();
      if (status !== "stalled" || mustStop()) return status;
    }

    return this.race(this.barrier, limits);
  }

  /** Once the interior point has cost its price, pivoting gets as much work again each time that doubles. */
  private race(barrier: Barrier, limits: OracleLimits): OracleStatus | InteriorAnswer {
    const { kernel } = this;
    let [spent, turn, isGoing] = [0, barrier.expectedWork, true];
    barrier.begin(() => limits.interrupted());
    while (isGoing && !limits.interrupted()) {
      const before = barrier.work;
      isGoing = barrier.advance();
      spent += barrier.work - before;
      kernel.otherWork += barrier.work - before;
      if (!isGoing || barrier.best || spent < 2 * turn) continue;
      const status = kernel.solve(limits, turn);
      if (status !== "stalled" && status !== "failed") return status;
      turn *= 2;
    }
    if (barrier.best)
      return this.finishFrom(barrier.best, limits, this.firstWork + CROSSOVER_PATIENCE * spent);
    if (limits.interrupted()) {
      const partial = spent > 0 ? new InteriorAnswer(this.program, barrier.point(), false) : undefined;
      return partial && partial.bound > kernel.engine.bound() ? partial : "stalled";
    }
    this.caution *= 2;
    return kernel.solve(limits);
  }

  private finishFrom(
    optimum: PrimalDualPoint,
    limits: OracleLimits,
    work: number,
  ): OracleStatus | InteriorAnswer {
    const { kernel } = this;
    const interrupted = () => limits.interrupted();
    let answer: InteriorAnswer | undefined;
    const stands = (): boolean => {
      if (!answer) {
        answer = new InteriorAnswer(this.program, optimum, !interrupted());
        kernel.otherWork += answer.work;
      }
      return answer.status === "optimal" || interrupted();
    };
    // Of a linear program, users expect a vertex.
    if (limits.isLast && this.isQuadratic && stands() && answer) return answer;
    const hasCrossed = kernel.crossOver(optimum, interrupted, work);
    let status = hasCrossed && !interrupted() ? kernel.solve(limits, work) : "stalled";
    if (status !== "stalled" && status !== "failed") return status;
    if (stands() && answer) return answer;
    if (!hasCrossed) kernel.crossOver(optimum, interrupted);
    if (status === "stalled") status = kernel.solve(limits);
    if (status !== "failed") return status;
    // A degenerate optimum can suggest a working set that is all but singular, which steps from a cold start avoid.
    this.caution *= 2;
    kernel.startCold(limits);
    return kernel.solve(limits);
  }
}
