import { largestMagnitude } from "../linalg/vectors.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import { matrixOfRows, rowOf } from "../model/sparse.ts";
import { BasisStatus, type OracleLimits, type OracleStatus } from "../oracles/oracle.ts";
import type { RefinableOracle } from "./context.ts";

/** The magnified residuals, for the variables and then the rows, whose cost is their multiplier. */
export interface MagnifiedResiduals {
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  readonly cost: readonly number[];
}

/** Violations are magnified to about 1. Beside numbers larger than this, an oracle's tolerances would hide them. */
const FAR = 1e6;
/** An entry of a ray below this share of the terms behind it is rounding noise. */
const RAY_NOISE = 1e-10;
/** A retry leaves smaller magnified costs to a later round. */
const FAINT_COST = 1e-9;

/**
 * The floating-point problem of a refinement round, in which only costs, bounds and right sides ever change:
 *
 *     minimise ½dᵀQd + costᵀ(d, s)  subject to  Ad = s,  lower ≤ (d, s) ≤ upper
 *
 * Far bounds are left out, and whatever has a far cost is pinned to the bound that it prefers. Where that makes
 * the problem unbounded or infeasible, the oracle's ray is followed to the first of them that matters.
 */
export class CorrectionProblem {
  readonly oracle: RefinableOracle;
  private readonly size: number;
  /** The oracle's column for each variable and row; −1 for an equality, which needs no slack. */
  private readonly columnOf: number[];
  private residuals: MagnifiedResiduals = { lower: [], upper: [], cost: [] };
  /** The working set for the first solve. */
  private start: Uint8Array | undefined;

  constructor(
    program: QuadraticProgram,
    equalities: readonly boolean[],
    createOracle: (program: QuadraticProgram) => RefinableOracle,
  ) {
    const { hessian, matrix } = program;
    let columns = matrix.columns;
    const slacks = equalities.map((equality) => (equality ? -1 : columns++));
    this.size = matrix.columns;
    this.columnOf = [...program.cost.keys(), ...slacks];
    const start = new Int32Array(columns + 1).fill(hessian.index.length);
    start.set(hessian.start);
    const rows = slacks.map((slack, i) => {
      const row = rowOf(matrix, i);
      return slack < 0 ? row : { index: [...row.index, slack], values: [...row.values, -1] };
    });
    this.oracle = createOracle({
      hessian: { ...hessian, rows: columns, columns, start },
      cost: new Float64Array(columns),
      constant: 0,
      matrix: matrixOfRows(rows, columns),
      rowLower: new Float64Array(rows.length),
      rowUpper: new Float64Array(rows.length),
      lower: new Float64Array(columns).fill(-Infinity),
      upper: new Float64Array(columns).fill(Infinity),
    });
  }

  /** Lets the first solve start from a working set of the program itself: each slack takes its row's place. */
  startFrom(places: Uint8Array): void {
    const columns = this.oracle.program.cost.length;
    const start = new Uint8Array(columns + places.length - this.size).fill(BasisStatus.Lower);
    this.columnOf.forEach((column, k) => {
      start[column < 0 ? columns + k - this.size : column] = places[k];
    });
    this.start = start;
  }

  /** Solves from the last working set. If that breaks down, a retry starts from none. */
  solve(residuals: MagnifiedResiduals, limits: OracleLimits, retries: boolean): OracleStatus {
    const { oracle } = this;
    const { lower, upper, cost } = residuals;
    this.residuals = residuals;
    this.columnOf.forEach((column, k) => {
      if (column < 0) {
        oracle.setRowBounds(k - this.size, lower[k], lower[k]);
      } else if (this.isPinned(k)) {
        const end = cost[k] > 0 ? lower[k] : upper[k];
        oracle.setBounds(column, end, end);
        oracle.setCost(column, 0);
      } else {
        oracle.setBounds(
          column,
          lower[k] < -FAR ? -Infinity : lower[k],
          upper[k] > FAR ? Infinity : upper[k],
        );
        oracle.setCost(column, cost[k]);
      }
    });
    if (this.start) oracle.startFrom?.(this.start, limits.interrupted);
    this.start = undefined;
    const status = oracle.solve(limits);
    if ((status !== "failed" && status !== "stalled") || !oracle.restore) return status;
    oracle.restore(new Uint8Array());
    if (!retries) return status;
    // An oracle's tolerance is relative to a typical cost, and cannot be met if that is noise.
    oracle.program.cost.forEach((entry, column) => {
      if (Math.abs(entry) < FAINT_COST) oracle.setCost(column, 0);
    });
    return oracle.solve(limits);
  }

  isPinned(k: number): boolean {
    return this.columnOf[k] >= 0 && Math.abs(this.residuals.cost[k]) > FAR;
  }

  /**
   * The working set in terms of the variables and rows. `binding` marks those whose multiplier need not be zero,
   * which a pinned one or an equality can be without being in the working set.
   */
  workingSet(): { places: Uint8Array; binding: boolean[] } {
    const working = this.oracle.workingSet();
    const firstRow = this.oracle.program.cost.length;
    const places = new Uint8Array(this.columnOf.length);
    const binding = this.columnOf.map((column, k) => {
      const own = column < 0 ? BasisStatus.Lower : working[column];
      const side = this.isPinned(k)
        ? this.residuals.cost[k] > 0
          ? BasisStatus.Lower
          : BasisStatus.Upper
        : own;
      const enforced = k < this.size || working[firstRow + k - this.size] !== BasisStatus.Free;
      if (enforced && own !== BasisStatus.Free) places[k] = side;
      return side === BasisStatus.Lower || side === BasisStatus.Upper;
    });
    return { places, binding };
  }

  /** After "unbounded": how far the point can follow the ray before it meets a bound that was left out. */
  primalRayLength(): number {
    const { ray } = this.oracle;
    const { lower, upper } = this.residuals;
    const noise = RAY_NOISE * largestMagnitude(ray);
    return this.columnOf.reduce((length, column, k) => {
      if (column < 0 || Math.abs(ray[column]) <= noise) return length;
      const room = ray[column] > 0 ? upper[k] : -lower[k];
      return room > FAR ? Math.min(length, room / Math.abs(ray[column])) : length;
    }, Infinity);
  }

  /** After "infeasible": how far the multipliers can follow the ray before a pinned cost reaches zero. */
  dualRayLength(): number {
    const { ray, program } = this.oracle;
    const { start, index, values } = program.matrix;
    const { cost } = this.residuals;
    const noise = RAY_NOISE * largestMagnitude(ray);
    const fall = new Float64Array(program.cost.length);
    const terms = new Float64Array(fall.length);
    for (let i = 0; i < program.matrix.rows; i++) {
      if (Math.abs(ray[i]) <= noise) continue;
      for (let k = start[i]; k < start[i + 1]; k++) {
        fall[index[k]] += ray[i] * values[k];
        terms[index[k]] += Math.abs(ray[i] * values[k]);
      }
    }
    return this.columnOf.reduce((length, column, k) => {
      const blocks = this.isPinned(k) && Math.sign(cost[k]) * fall[column] > RAY_NOISE * terms[column];
      return blocks ? Math.min(length, cost[k] / fall[column]) : length;
    }, Infinity);
  }
}
