// AssemblyScript. What follows from the design once and for all.
import { dot } from "../../../linalg/factors/assembly/products";
import { offsets, weights } from "./logistic";
import { addConstant, columns, cost, design, diagonal, isLogistic, rows, scale } from "./memory";

export function measureDesign(): void {
  if (isLogistic) measureLogistic();
  else expandSquares();
}

/** ½‖Ax + o‖² = ½xᵀAᵀAx + oᵀAx + ½‖o‖², whose rounding Cauchy and Schwarz bound by the norms. */
function expandSquares(): void {
  for (let j = 0; j < columns; j++) {
    const column = design.from(j * rows);
    diagonal[j] = dot(column, column, rows);
    scale[j] = sqrt(diagonal[j]);
    cost[j] += dot(column, offsets, rows);
  }
  const square = dot(offsets, offsets, rows);
  addConstant(0.5 * square, 0, sqrt(square));
}

/** No multiplier exceeds its weight, and no entropy one. */
function measureLogistic(): void {
  for (let j = 0; j < columns; j++) {
    const column = design.from(j * rows);
    let sum: f64 = 0;
    let square: f64 = 0;
    for (let i = 0; i < rows; i++) {
      sum += weights[i] * abs(column[i]);
      square += weights[i] * column[i] * column[i];
    }
    scale[j] = sum;
    diagonal[j] = square / 4;
  }
  let magnitude: f64 = 0;
  for (let i = 0; i < rows; i++) magnitude += weights[i] * (1 + abs(offsets[i]));
  addConstant(0, magnitude, 1);
}
