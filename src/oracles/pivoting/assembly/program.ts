import { Matrix } from "../../../linalg/assembly/matrix";
import { Doubles, doubles } from "../../../linalg/assembly/vector";

/** A quadratic program. Its indices are the variables and then the rows, whose values are their activities. */
export class Program {
  readonly size: i32;
  readonly hessian: Matrix;
  readonly matrix: Matrix;
  readonly cost: Doubles;
  readonly lower: Doubles;
  readonly upper: Doubles;
  /** A value in the caller's terms is `unit` times the scaled one, and the same holds for the objective. */
  readonly unit: Doubles;
  objectiveUnit: f64 = 1;
  constant: f64 = 0;

  /** Only makes room. The caller fills it, and then has it scaled. */
  constructor(
    readonly variables: i32,
    readonly rows: i32,
    hessianEntries: i32,
    matrixEntries: i32,
  ) {
    this.size = variables + rows;
    this.hessian = Matrix.withRoom(variables, variables, hessianEntries);
    this.matrix = Matrix.withRoom(rows, variables, matrixEntries);
    this.cost = doubles(variables);
    this.lower = doubles(variables + rows);
    this.upper = doubles(variables + rows);
    this.unit = doubles(variables + rows);
  }

  scale(constant: f64, objectiveUnit: f64): void {
    const unit = this.unit;
    this.constant = constant / objectiveUnit;
    this.objectiveUnit = objectiveUnit;
    for (let j = 0; j < this.size; j++) {
      this.lower[j] /= unit[j];
      this.upper[j] /= unit[j];
      if (j < this.variables) {
        this.cost[j] *= unit[j] / objectiveUnit;
        this.scaleRow(this.hessian, j, unit[j] / objectiveUnit);
      } else this.scaleRow(this.matrix, j - this.variables, 1 / unit[j]);
    }
  }

  private scaleRow(matrix: Matrix, i: i32, factor: f64): void {
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
      matrix.values[k] *= factor * this.unit[matrix.index[k]];
  }
}
