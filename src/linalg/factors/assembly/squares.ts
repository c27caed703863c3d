// AssemblyScript. Passes over square matrices, each documented on the SquareAlgebra class.
import { Doubles } from "../../assembly/vector";
import { addEntryProducts, combine, dot } from "./products";

export function symmetrise(matrix: Doubles, order: i32): void {
  for (let i = 0; i < order; i++) {
    for (let j = 0; j < i; j++) {
      const mean = 0.5 * (matrix[i * order + j] + matrix[j * order + i]);
      matrix[i * order + j] = mean;
      matrix[j * order + i] = mean;
    }
  }
}

export function addScaledColumns(
  target: Doubles,
  matrix: Doubles,
  order: i32,
  scales: Doubles,
  count: i32,
): void {
  for (let i = 0; i < order; i++)
    addEntryProducts(target.from(i * order), matrix.from(i * order), scales, count);
}

export function addBorderProduct(target: Doubles, matrix: Doubles, order: i32, border: Doubles): void {
  for (let i = 0; i < order; i++) {
    const row = target.from(i * order);
    combine(row, row, 0.5 * matrix[i * order], border, order);
    row[0] += 0.5 * dot(matrix.from(i * order), border, order);
  }
}

export function multiplyEntries(
  target: Doubles,
  size: i32,
  a: Doubles,
  b: Doubles,
  order: i32,
  count: i32,
): void {
  for (let i = 0; i < count; i++) {
    const row = target.from(i * size);
    row.clear(i + 1);
    addEntryProducts(row, a.from(i * order), b.from(i * order), i + 1);
  }
}

/** target[i] = row i of a · row i of b. With a stride of zero, b is one vector. */
export function dotRows(target: Doubles, a: Doubles, order: i32, b: Doubles, strideOfB: i32): void {
  for (let i = 0; i < order; i++) target[i] = dot(a.from(i * order), b.from(i * strideOfB), order);
}
