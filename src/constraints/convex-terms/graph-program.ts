import { Tape } from "../../model/nonlinear/tape.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import {
  entryOf,
  matrixOfRows,
  placesOf,
  rowDot,
  rowOf,
  type SparseMatrix,
  type SparseRow,
} from "../../model/sparse.ts";
import { startsOf } from "../../oracles/cones/cone.ts";
import type { RowCone, SmoothProgram } from "../../oracles/nonlinear/program.ts";
import { constantOf, withoutConstant } from "../../presolve/conic/forms.ts";
import type { Statement } from "../../presolve/nonlinear/statement.ts";

export type Functions = Pick<Statement, "cones" | "rows" | "objective" | "structure"> & {
  readonly problem: QuadraticProgram;
};

const OBJECTIVE = -1;

/** One summand, with its weight in the objective or a row and where its gradient goes, for each that holds it. */
interface Term {
  readonly tape: Tape;
  readonly uses: { readonly row: number; readonly weight: number; places?: Int32Array }[];
  /** For each entry of its Hessian's lower triangle, the place of that and of its mirror. */
  places?: Int32Array;
}

/** Rows of a sparse matrix while entries are added to them. */
class Rows {
  private readonly rows: Map<number, number>[];

  constructor(rows: readonly SparseRow[]) {
    this.rows = rows.map(({ index, values }) => new Map(Array.from(index, (j, k) => [j, values[k]])));
  }

  add(i: number, j: number, value: number): void {
    this.rows[i].set(j, (this.rows[i].get(j) ?? 0) + value);
  }

  build(columns: number): SparseMatrix {
    return matrixOfRows(
      this.rows.map((row) => ({ index: [...row.keys()], values: [...row.values()] })),
      columns,
    );
  }
}

function rowsOf(matrix: SparseMatrix): SparseRow[] {
  return Array.from({ length: matrix.rows }, (_, i) => rowOf(matrix, i));
}

/** A statement's functions with their sparse derivatives. Its rows are the problem's, and then the cones' entries. */
export class GraphProgram implements SmoothProgram {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  readonly cones: readonly RowCone[];
  readonly isLinear: Uint8Array;
  /** The values are those of the linear parts. */
  readonly jacobianPattern: SparseMatrix;
  /** The values are those of Q. */
  readonly hessianPattern: SparseMatrix;
  readonly evaluationWork: number;
  private readonly quadratic: SparseMatrix;
  private readonly cost: Float64Array;
  private readonly constant: number;
  private readonly offsets: Float64Array;
  private readonly terms: readonly Term[];

  constructor({ problem, cones, rows, objective, structure }: Functions) {
    const { columns: n, rows: m } = problem.matrix;
    const entries = cones.flatMap((cone) => cone.entries);
    const starts = startsOf(
      cones.map(({ cone }) => cone),
      m,
    );
    this.lower = problem.lower;
    this.upper = problem.upper;
    this.cones = cones.map(({ cone }, c) => ({ cone, firstRow: starts[c] }));
    this.rowLower = Float64Array.from([...problem.rowLower, ...entries.map(() => -Infinity)]);
    this.rowUpper = Float64Array.from([...problem.rowUpper, ...entries.map(() => Infinity)]);
    this.offsets = Float64Array.from([...new Float64Array(m), ...entries.map(constantOf)]);
    this.isLinear = new Uint8Array(this.offsets.length).fill(1);
    this.quadratic = problem.hessian;
    this.cost = problem.cost.slice();

    const jacobian = new Rows([...rowsOf(problem.matrix), ...entries.map(withoutConstant)]);
    const terms = new Map<number, Term>();
    const take = (row: number, root: number) => {
      const sum = structure.summands(root);
      for (const [j, value] of sum.linear) {
        if (row === OBJECTIVE) this.cost[j] += value;
        else jacobian.add(row, j, value);
      }
      for (const [node, weight] of sum.terms) {
        const term = terms.get(node) ?? { tape: new Tape(structure.graph, node), uses: [] };
        terms.set(node, term);
        term.uses.push({ row, weight });
        if (row === OBJECTIVE) continue;
        this.isLinear[row] = 0;
        for (const j of term.tape.variables) jacobian.add(row, j, 0);
      }
      return sum.constant;
    };
    this.constant = problem.constant + take(OBJECTIVE, objective);
    for (const { row, node, lower, upper } of rows) {
      this.offsets[row] = take(row, node);
      this.rowLower[row] = lower;
      this.rowUpper[row] = upper;
    }
    this.terms = [...terms.values()];
    this.jacobianPattern = jacobian.build(n);
    const hessian = new Rows(rowsOf(problem.hessian));
    for (const { tape } of this.terms)
      for (const i of tape.variables) for (const j of tape.variables) hessian.add(i, j, 0);
    this.hessianPattern = hessian.build(n);
    this.placeTerms();
    const linearWork = 2 * (this.jacobianPattern.values.length + problem.hessian.values.length + n);
    this.evaluationWork = this.terms.reduce((work, { tape }) => work + tape.work, linearWork);
  }

  evaluate(x: Float64Array, rows: Float64Array): number {
    let objective = this.constant;
    for (let j = 0; j < this.cost.length; j++)
      objective += x[j] * (this.cost[j] + 0.5 * rowDot(this.quadratic, j, x));
    for (let i = 0; i < this.offsets.length; i++)
      rows[i] = this.offsets[i] + rowDot(this.jacobianPattern, i, x);
    for (const { tape, uses } of this.terms) {
      const value = tape.valueAt(x);
      if (Number.isNaN(value)) return value;
      for (const { row, weight } of uses) {
        if (row === OBJECTIVE) objective += weight * value;
        else rows[row] += weight * value;
      }
    }
    return objective;
  }

  differentiate(x: Float64Array, gradient: Float64Array, jacobian: Float64Array): void {
    for (let j = 0; j < this.cost.length; j++) gradient[j] = this.cost[j] + rowDot(this.quadratic, j, x);
    jacobian.set(this.jacobianPattern.values);
    for (const { tape, uses } of this.terms) {
      tape.differentiate();
      for (const { row, weight, places = tape.variables } of uses) {
        const target = row === OBJECTIVE ? gradient : jacobian;
        // A slope of ∞ · 0, as of a norm at its origin, is taken as zero. No bound rests on these.
        for (let p = 0; p < places.length; p++) target[places[p]] += weight * (tape.gradient[p] || 0);
      }
    }
  }

  hessian(x: Float64Array, objectiveWeight: number, multipliers: Float64Array, values: Float64Array): void {
    const own = this.hessianPattern.values;
    for (let k = 0; k < own.length; k++) values[k] = objectiveWeight * own[k];
    for (const { tape, uses, places = [] } of this.terms) {
      let factor = 0;
      for (const { row, weight } of uses)
        factor += weight * (row === OBJECTIVE ? objectiveWeight : -multipliers[row]);
      if (factor === 0) continue;
      tape.valueAt(x);
      tape.differentiate();
      tape.forEachCurvature((k, value) => {
        // x¹·⁵ has a slope at zero but no curvature, and a step from there needs only the slope.
        if (!Number.isFinite(value)) return;
        values[places[2 * k]] += factor * value;
        if (places[2 * k + 1] !== places[2 * k]) values[places[2 * k + 1]] += factor * value;
      });
    }
  }

  private placeTerms(): void {
    const [inJacobian, inHessian] = [placesOf(this.jacobianPattern), placesOf(this.hessianPattern)];
    for (const term of this.terms) {
      const { variables } = term.tape;
      for (const use of term.uses)
        if (use.row !== OBJECTIVE) use.places = variables.map((j) => entryOf(inJacobian, use.row, j));
      const places: number[] = [];
      for (const [p, i] of variables.entries())
        for (const j of variables.subarray(0, p + 1))
          places.push(entryOf(inHessian, i, j), entryOf(inHessian, j, i));
      term.places = Int32Array.from(places);
    }
  }
}
