// Units for the variables and then the rows of a sparse matrix. An entry counts as |aᵢⱼ| · unit[j] / unit[row i].
import { Doubles, Integers, larger, smaller } from "../../assembly/vector";

/** Entries this far below the largest of a row or column are noise rather than a choice of units. */
const NOISE_SHARE = 1e-8;

/** Finds the least and the largest entry of each column and then of each row. */
export function measureEntries(
  rows: i32,
  columns: i32,
  start: Integers,
  index: Integers,
  values: Doubles,
  unit: Doubles,
  least: Doubles,
  most: Doubles,
): void {
  least.fill(Infinity, columns + rows);
  most.clear(columns + rows);
  for (let i = 0; i < rows; i++) {
    const row = columns + i;
    for (let k = start[i]; k < start[i + 1]; k++) {
      const j = index[k];
      const size = (abs(values[k]) * unit[j]) / unit[row];
      least[j] = smaller(least[j], size);
      most[j] = larger(most[j], size);
      least[row] = smaller(least[row], size);
      most[row] = larger(most[row], size);
    }
  }
}

/** Brings the geometric mean of each line's extremes to one, for the lines from `from` up to `to`. */
export function centreLines(
  from: i32,
  to: i32,
  columns: i32,
  unit: Doubles,
  least: Doubles,
  most: Doubles,
): void {
  for (let j = from; j < to; j++)
    rescale(j, columns, unit, least[j] < NOISE_SHARE * most[j] ? most[j] : sqrt(least[j] * most[j]));
}

/** Brings each line's largest entry halfway to one. A column's curvature counts as one of its entries. */
export function balanceLines(
  size: i32,
  columns: i32,
  unit: Doubles,
  most: Doubles,
  diagonal: Doubles,
  objectiveUnit: f64,
): void {
  for (let j = 0; j < size; j++) {
    const curvature: f64 = j < columns ? (diagonal[j] * (unit[j] * unit[j])) / objectiveUnit : 0;
    rescale(j, columns, unit, sqrt(larger(most[j], curvature)));
  }
}

function rescale(j: i32, columns: i32, unit: Doubles, size: f64): void {
  if (size > 0) unit[j] *= j < columns ? 1 / size : size;
}
