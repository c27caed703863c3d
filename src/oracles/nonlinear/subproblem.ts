import type { QuadraticProgram } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { matrixOfRows, rowOf, type SparseMatrix, withoutZeros } from "../../model/sparse.ts";
import { ConicOracle } from "../conic/conic-oracle.ts";
import { embedding } from "../interior-point/method.ts";
import type { OracleLimits } from "../oracle.ts";
import type { EvaluatedPoint, PointEvaluator } from "./point.ts";
import type { SmoothProgram } from "./program.ts";
import { answerOf, type QpAnswer, type QpSequence } from "./qp-sequence.ts";

/** Which rows may be violated, at a cost of one for each unit. Cones count as nonlinear. */
export type Elasticity = "none" | "nonlinear" | "all";

/** A slack variable's entry in a row. */
interface Slack {
  readonly column: number;
  readonly value: number;
}

/**
 * Program (3) of Kato and Fukushima in the step d: the rows are linearised, and the cones are kept. An elastic one
 * has the sum of its slacks in place of the objective's gradient.
 */
export class SqpSubproblem {
  private readonly slacks: Slack[][];
  private readonly columns: number;
  private conicWork = 0;

  constructor(
    private readonly program: SmoothProgram,
    readonly elasticity: Elasticity,
    readonly sequence: QpSequence,
    private readonly settings: Settings,
  ) {
    const { lower, rowLower, rowUpper, isLinear, cones = [] } = program;
    let columns = lower.length;
    this.slacks = Array.from(rowLower, (_, i) => {
      if (elasticity === "none" || (elasticity === "nonlinear" && isLinear[i])) return [];
      const signs = [1, -1].filter((sign) => Number.isFinite(sign > 0 ? rowLower[i] : rowUpper[i]));
      return signs.map((value) => ({ column: columns++, value }));
    });
    for (const { cone, firstRow } of elasticity === "none" ? [] : cones) {
      const column = columns++;
      for (const [k, value] of cone.centre.entries())
        if (value !== 0) this.slacks[firstRow + k].push({ column, value });
    }
    this.columns = columns;
  }

  get work(): number {
    return this.conicWork + this.sequence.work;
  }

  /** The program at a point, but for the limits of its rows. */
  linearise(evaluator: PointEvaluator, point: EvaluatedPoint, hessian: SparseMatrix): QuadraticProgram {
    const { columns } = this;
    const { x, gradient } = point;
    const [cost, lower, upper] = [1, 0, Infinity].map((value) => new Float64Array(columns).fill(value));
    for (let j = 0; j < x.length; j++) {
      cost[j] = this.elasticity === "none" && !evaluator.isFixed(j) ? gradient[j] : 0;
      lower[j] = evaluator.box.lower[j] - x[j];
      upper[j] = evaluator.box.upper[j] - x[j];
    }
    const start = new Int32Array(columns + 1).fill(hessian.start[x.length]);
    start.set(hessian.start);
    evaluator.work += 6 * (hessian.values.length + point.jacobian.values.length);
    return {
      hessian: withoutZeros({ ...hessian, rows: columns, columns, start }),
      matrix: this.matrixAt(evaluator, point),
      constant: 0,
      cost,
      lower,
      upper,
      rowLower: this.program.rowLower,
      rowUpper: this.program.rowUpper,
    };
  }

  /** With `rows` as the rows' values at d = 0. If it is `lenient`, no row need get better than that. */
  solve(linearised: QuadraticProgram, rows: Float64Array, limits: OracleLimits, lenient = false): QpAnswer {
    const rowLower = linearised.rowLower.map((limit, i) => Math.min(limit - rows[i], lenient ? 0 : Infinity));
    const rowUpper = linearised.rowUpper.map((limit, i) =>
      Math.max(limit - rows[i], lenient ? 0 : -Infinity),
    );
    const program = { ...linearised, rowLower, rowUpper };
    const answer = this.program.cones?.length
      ? this.solveConic(program, rows, limits)
      : this.sequence.solve(program, limits);
    return { ...answer, x: answer.x.subarray(0, this.program.lower.length) };
  }

  private solveConic(program: QuadraticProgram, rows: Float64Array, limits: OracleLimits): QpAnswer {
    const { cones = [] } = this.program;
    const entries = cones.flatMap(({ cone, firstRow }) => Array.from(cone.centre, (_, k) => firstRow + k));
    const system = {
      cones: cones.map(({ cone }) => cone),
      matrix: matrixOfRows(
        entries.map((i) => rowOf(program.matrix, i)),
        this.columns,
      ),
      offsets: Float64Array.from(entries, (i) => rows[i]),
    };
    const oracle = new ConicOracle(program, system, embedding, this.settings);
    const answer = answerOf(oracle, limits);
    for (const [k, multiplier] of oracle.coneMultipliers.entries())
      answer.rowMultipliers[entries[k]] = multiplier;
    this.conicWork += oracle.work;
    return answer;
  }

  /** Zeros and the columns of fixed variables are left out, since they would mislead the oracle's scaling. */
  private matrixAt(evaluator: PointEvaluator, { jacobian }: EvaluatedPoint): SparseMatrix {
    const { rows } = jacobian;
    const room = jacobian.values.length + 2 * rows;
    const [start, index, values] = [new Int32Array(rows + 1), new Int32Array(room), new Float64Array(room)];
    let count = 0;
    for (let i = 0; i < rows; i++) {
      for (let k = jacobian.start[i]; k < jacobian.start[i + 1]; k++) {
        if (jacobian.values[k] === 0 || evaluator.isFixed(jacobian.index[k])) continue;
        index[count] = jacobian.index[k];
        values[count++] = jacobian.values[k];
      }
      for (const { column, value } of this.slacks[i]) {
        index[count] = column;
        values[count++] = value;
      }
      start[i + 1] = count;
    }
    return {
      rows,
      columns: this.columns,
      start,
      index: index.subarray(0, count),
      values: values.subarray(0, count),
    };
  }
}
