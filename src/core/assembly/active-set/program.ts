import { Matrix } from "../../../linalg/assembly/matrix";
import { Doubles } from "../../../linalg/assembly/vector";

/** A quadratic program. Its indices are the variables and then the rows, whose values are their activities. */
export class Program {
  readonly variables: i32;
  readonly rows: i32;
  readonly size: i32;

  /** Scales the data in place. A value in the caller's terms is `unit` times the scaled one, and so is the objective. */
  constructor(
    readonly hessian: Matrix,
    readonly matrix: Matrix,
    readonly constant: f64,
    readonly cost: Doubles,
    readonly lower: Doubles,
    readonly upper: Doubles,
    readonly unit: Doubles,
    readonly objectiveUnit: f64,
  ) {
    this.variables = matrix.columns;
    this.rows = matrix.rows;
    this.size = matrix.columns + matrix.rows;
    this.constant = constant / objectiveUnit;
    for (let j = 0; j < this.size; j++) {
      lower[j] /= unit[j];
      upper[j] /= unit[j];
      if (j < this.variables) {
        cost[j] *= unit[j] / objectiveUnit;
        this.scaleRow(hessian, j, unit[j] / objectiveUnit);
      } else this.scaleRow(matrix, j - this.variables, 1 / unit[j]);
    }
  }

  private scaleRow(matrix: Matrix, i: i32, factor: f64): void {
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
      matrix.values[k] *= factor * this.unit[matrix.index[k]];
  }
}
