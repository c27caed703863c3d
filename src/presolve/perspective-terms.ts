import type { Problem } from "../model/problem.ts";
import { addRow, rowDot, type SparseMatrix, transpose, withoutZeros } from "../model/sparse.ts";
import type { LocalObjective } from "../oracles/interior-point/barrier.ts";
import type { PrimalDualPoint } from "../oracles/oracle.ts";
import { SwitchLevels } from "./perspective-levels/levels.ts";
import type { Switch } from "./switches.ts";

/** Below this, a barrier solve's value for a binary means zero. */
const OFF_SHARE = 1e-6;
/** At exactly its best level an idle variable has no multiplier, and the least change in prices would pivot it. */
const OVERSHOOT = 1e-3;

/**
 * The terms ½d·x² of switched variables, rewritten around a level t for each. With z the binary or its complement,
 * whichever is one when x is on,
 *
 *     ½w·(x − t·z)² + d·t·x − ½d·t²·z
 *
 * equals ½d·x² at every integer point if w = d. If w = d/z it is Newton's model of the perspective ½d·x²/z.
 */
export class PerspectiveTerms {
  /** The problem as given, with zeros stored in Q where the terms will put entries. */
  readonly padded: Problem;

  private readonly levels: SwitchLevels;
  private readonly switches: readonly Switch[];
  private readonly split: Float64Array;

  constructor(problem: Problem, switches: readonly Switch[], split: Float64Array) {
    this.switches = switches;
    this.split = split;
    this.padded = { ...problem, hessian: padded(problem.hessian, switches) };
    this.levels = new SwitchLevels(this.padded, switches, split);
  }

  /** The problem with w = d, at the present levels. */
  lifted(): Problem {
    const { hessian, cost } = this.levels.objective("lifted");
    return { ...this.padded, hessian: withoutZeros(hessian), cost: cost.slice() };
  }

  /**
   * The perspective, for a barrier solve. Each level is an unknown of Newton's method, with the equation x = t·z.
   * That converges from far away, where putting t = x/z does not (Chan, Golub and Mulet, "A nonlinear primal-dual
   * method for total variation-based image restoration").
   */
  followPerspective(): LocalObjective {
    let isFirst = true;
    return (x, step) => {
      this.levels.moveTo(x, isFirst ? undefined : step);
      isFirst = false;
      return this.levels.objective("perspective");
    };
  }

  /**
   * Sets each level to the value that x would take if it were on, at the prices of everything but its own term and
   * rows. That is x/z where z is positive. Where it is zero, this level makes switching on look dearest. The
   * multipliers of its own rows are changed to suit, so that the point stays optimal for the lifted problem.
   */
  setLevelsAt({ x, rowMultipliers }: PrimalDualPoint): void {
    const { hessian, matrix, cost } = this.padded;
    const prices = cost.map((entry, j) => entry + rowDot(hessian, j, x));
    for (let i = 0; i < matrix.rows; i++) addRow(matrix, i, -rowMultipliers[i], prices);
    for (const [k, link] of this.switches.entries()) {
      const { variable, rows } = link;
      const d = this.split[variable];
      let price = prices[variable] - d * x[variable];
      for (const { row, coefficient } of rows) price += coefficient * rowMultipliers[row];
      const isOff = (link.off === 0 ? x[link.binary] : 1 - x[link.binary]) < OFF_SHARE;
      this.levels.set(k, ((isOff ? 1 + OVERSHOOT : 1) * -price) / d);
      if (isOff) this.repriceRows(link, price + d * this.levels.values[k], rowMultipliers);
    }
  }

  /** With the switch off, gives what is left of x's gradient to the row that holds x at that end of its range. */
  private repriceRows({ rows, lower, upper }: Switch, gradient: number, rowMultipliers: Float64Array): void {
    let left = gradient;
    for (const { row, coefficient, onRange } of rows) {
      const holds = left > 0 ? onRange[0] === lower : onRange[1] === upper;
      rowMultipliers[row] = holds ? left / coefficient : 0;
      if (holds) left = 0;
    }
  }
}

/** The symmetric matrix, with a zero stored wherever it lacks one of the four entries of a switch and its binary. */
function padded(
  { rows, columns, start, index, values }: SparseMatrix,
  switches: readonly Switch[],
): SparseMatrix {
  const partners: (number[] | undefined)[] = new Array(rows);
  for (const { variable, binary } of switches) {
    partners[variable] = [variable, binary];
    partners[binary] ??= [binary];
    partners[binary].push(variable);
  }
  const room = start[rows] + 4 * switches.length;
  const wider = {
    rows,
    columns,
    start: new Int32Array(rows + 1),
    index: new Int32Array(room),
    values: new Float64Array(room),
  };
  const lastRow = new Int32Array(columns).fill(-1);
  let count = 0;
  for (let i = 0; i < rows; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) {
      lastRow[index[k]] = i;
      wider.index[count] = index[k];
      wider.values[count++] = values[k];
    }
    for (const j of partners[i] ?? []) if (lastRow[j] !== i) wider.index[count++] = j;
    wider.start[i + 1] = count;
  }
  // Transposing sorts.
  return transpose(wider);
}
