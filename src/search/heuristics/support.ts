import type { QuadraticProgram } from "../../model/problem.ts";
import { addRow, entryOf, matrixOfRows, type SparseMatrix, transpose } from "../../model/sparse.ts";
import { noLimits } from "../../oracles/oracle.ts";
import { auxiliaryOracle } from "../../oracles/registry.ts";
import type { Workspace } from "../workspace.ts";

const TOLERANCE = 1e-9;
/** What building a small program and its oracle costs. */
const SETUP_WORK = 7e4;

/** The optimum over some variables, with the others fixed. */
export interface SupportOptimum {
  readonly x: Float64Array;
  readonly objective: number;
  /** Qx + c − Aᵀy, with multipliers y only for the rows that hold several free variables. */
  readonly prices: Float64Array;
}

/**
 * Solves for a few free variables as a program of their own. When nearly all variables are switched off, that is
 * far cheaper than moving the oracle of the whole problem.
 */
export class SupportSolver {
  private readonly space: Workspace;
  private readonly columns: SparseMatrix;

  constructor(space: Workspace) {
    this.space = space;
    this.columns = transpose(space.problem.matrix);
  }

  /** `fixed` holds the other variables' values, and zero for the free ones. Undefined without an optimum. */
  solve(fixed: Float64Array, free: readonly number[]): SupportOptimum | undefined {
    const { space } = this;
    const { hessian, matrix, cost, constant } = space.problem;
    space.otherWork +=
      SETUP_WORK + 20 * free.length ** 2 + (8 + free.length) * (matrix.rows + matrix.columns);
    const prices = cost.slice();
    const activity = new Float64Array(matrix.rows);
    for (let j = 0; j < fixed.length; j++) {
      if (fixed[j] === 0) continue;
      addRow(hessian, j, fixed[j], prices);
      addRow(this.columns, j, fixed[j], activity);
    }
    const restricted = this.restrict(free, prices, activity);
    if (!restricted) return undefined;

    const { program, rows } = restricted;
    const oracle = auxiliaryOracle(program, space.settings.oracle).create(program, space.settings);
    const status = oracle.solve({ ...noLimits, interrupted: () => space.incumbents.interrupted() });
    space.otherWork += oracle.work;
    space.otherIterations += oracle.iterations;
    const optimum = status === "optimal" && { x: oracle.x.slice(), y: oracle.rowMultipliers.slice() };
    oracle.release?.();
    if (!optimum) return undefined;

    const x = fixed.slice();
    for (const [k, j] of free.entries()) {
      x[j] = optimum.x[k];
      addRow(hessian, j, x[j], prices);
    }
    let objective = constant;
    for (let j = 0; j < x.length; j++) objective += 0.5 * x[j] * (prices[j] + cost[j]);
    for (const [k, i] of rows.entries()) addRow(matrix, i, -optimum.y[k], prices);
    return { x, objective, prices };
  }

  /** The program in the free variables, and the rows that it keeps. A row with one of them becomes a bound. */
  private restrict(
    free: readonly number[],
    gradient: Float64Array,
    activity: Float64Array,
  ): { program: QuadraticProgram; rows: number[] } | undefined {
    const { problem } = this.space;
    const { start, index, values } = this.columns;
    const entries = new Map<number, { index: number[]; values: number[] }>();
    for (const [place, j] of free.entries()) {
      for (let k = start[j]; k < start[j + 1]; k++) {
        const row = entries.get(index[k]) ?? { index: [], values: [] };
        row.index.push(place);
        row.values.push(values[k]);
        entries.set(index[k], row);
      }
    }
    const least = (i: number) => problem.rowLower[i] - activity[i];
    const most = (i: number) => problem.rowUpper[i] - activity[i];
    for (let i = 0; i < activity.length; i++)
      if ((least(i) > TOLERANCE || most(i) < -TOLERANCE) && !entries.has(i)) return undefined;

    const pick = (all: Float64Array) => Float64Array.from(free, (j) => all[j]);
    const [lower, upper] = [pick(problem.lower), pick(problem.upper)];
    for (const [i, row] of entries) {
      if (row.index.length > 1) continue;
      const [place, ends] = [row.index[0], [least(i) / row.values[0], most(i) / row.values[0]]];
      lower[place] = Math.max(lower[place], Math.min(...ends));
      upper[place] = Math.min(upper[place], Math.max(...ends));
      if (lower[place] > upper[place] + TOLERANCE) return undefined;
      upper[place] = Math.max(lower[place], upper[place]);
      entries.delete(i);
    }
    const lines = free.map((i) => {
      const line = free.map((j) => entryOf(problem.hessian, i, j));
      const places = Array.from(line.keys()).filter((place) => line[place] !== 0);
      return { index: places, values: places.map((place) => line[place]) };
    });
    const rows = [...entries.keys()];
    const program = {
      hessian: matrixOfRows(lines, free.length),
      cost: pick(gradient),
      constant: 0,
      matrix: matrixOfRows([...entries.values()], free.length),
      rowLower: Float64Array.from(rows, least),
      rowUpper: Float64Array.from(rows, most),
      lower,
      upper,
    };
    return { program, rows };
  }
}
