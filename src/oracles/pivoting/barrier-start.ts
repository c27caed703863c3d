import type { QuadraticProgram } from "../../model/problem.ts";
import { diagonalOf, matrixOfRows } from "../../model/sparse.ts";
import { Barrier } from "../barrier/barrier.ts";
import type { OracleLimits, OracleStatus } from "../oracle.ts";
import type { PivotingKernel } from "./kernel.ts";

/** What pivoting gets before the barrier is considered. */
const FIRST_WORK = { fixed: 5e6, perEntry: 300 };
/** The price of a barrier solve without any fill. Finding the true one takes a good part of that. */
const LEAST_PRICE_PER_ENTRY = 1000;
/** The crossover, and the loss of a working set that the next solve would have been near, cost as much again. */
const CAUTION = 2;
/** A linear program with few violations left pivots for this many times as long: its crossover is often degenerate. */
const LINEAR_PATIENCE = 2;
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
 * Pivots for as long as that looks cheaper than a barrier solve, and then lets the barrier find the working set.
 * The answer always comes from pivoting, and is checked as any other.
 */
export class BarrierStart {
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
    this.caution = previous?.caution ?? CAUTION;
    this.pricePerEntry = previous?.pricePerEntry ?? LEAST_PRICE_PER_ENTRY;
  }

  solve(limits: OracleLimits): OracleStatus {
    const { kernel, entries } = this;
    const workBefore = kernel.work;
    const iterationsBefore = kernel.iterations;
    const status = kernel.solve(limits, workBefore + FIRST_WORK.fixed + FIRST_WORK.perEntry * entries);
    return status === "stalled" ? this.finishLongSolve(limits, workBefore, iterationsBefore) : status;
  }

  private finishLongSolve(limits: OracleLimits, workBefore: number, iterationsBefore: number): OracleStatus {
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
    const patience = this.program.hessian.values.length === 0 ? LINEAR_PATIENCE : 1;
    const pivotWhileCheaper = (): OracleStatus => {
      const price = this.caution * this.pricePerEntry * this.entries;
      if (workPerStep * rest.iterations < price) return kernel.solve(rest);
      const workLimit = workBefore + patience * price;
      const pays = kernel.work < workLimit && workPerStep * kernel.engine.violations() < 2 * price;
      return pays ? kernel.solve(rest, workLimit) : "stalled";
    };
    let status = pivotWhileCheaper();
    if (status !== "stalled" || mustStop()) return status;
    kernel.updateBounds();
    if (!this.barrier) {
      this.barrier = new Barrier(withoutSlightCoupling(this.program));
      this.pricePerEntry = this.barrier.expectedWork / this.entries;
      kernel.otherWork += this.barrier.work;
      status = pivotWhileCheaper();
      if (status !== "stalled" || mustStop()) return status;
    }

    const barrierWork = this.barrier.work;
    const optimum = this.barrier.solve(interrupted);
    kernel.otherWork += this.barrier.work - barrierWork;
    if (optimum) kernel.crossOver(optimum.x, optimum.rowMultipliers, interrupted);
    else this.caution *= 2;
    // An unfinished crossover still has the barrier's multipliers, whose bound another step would spoil.
    status = interrupted() ? "stalled" : kernel.solve(limits);
    if (status !== "failed" || !optimum) return status;
    // A degenerate optimum can suggest a working set that is all but singular, which steps from a cold start avoid.
    this.caution *= 2;
    kernel.engine.writeColdPlaces();
    kernel.engine.startFromPlaces(true);
    return kernel.solve(limits);
  }
}
