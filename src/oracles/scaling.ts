import type { QuadraticProgram } from "../model/problem.ts";
import { diagonalOf, type SparseMatrix } from "../model/sparse.ts";

/**
 * Powers of two, so that scaling loses nothing. A variable or a row's activity is `unit` times its scaled
 * value (variables first, then rows), and the objective is `objectiveUnit` times the scaled one.
 */
export interface Scaling {
  readonly unit: Float64Array;
  readonly objectiveUnit: number;
}

const GEOMETRIC_PASSES = 2;
const EQUILIBRATION_PASSES = 3;
/** Entries this far below the largest of a row or column are noise rather than a choice of units. */
const NOISE_SHARE = 1e-8;

function powerOfTwo(value: number): number {
  return 2 ** Math.max(-100, Math.min(100, Math.round(Math.log2(value))));
}

/** The geometric mean of the nonzero magnitudes, or zero if there are none. */
export function typicalMagnitude(values: Float64Array): number {
  let sum = 0;
  let count = 0;
  for (let k = 0; k < values.length; k++) {
    if (values[k] === 0) continue;
    sum += Math.log(Math.abs(values[k]));
    count++;
  }
  return count === 0 ? 0 : Math.exp(sum / count);
}

/** Brings the entries of [Q Aᵀ; A 0] near one, so that one set of pivot tolerances suits every model. */
export function chooseScaling({ matrix, hessian, cost }: QuadraticProgram): Scaling {
  const n = matrix.columns;
  const unit = new Float64Array(n + matrix.rows).fill(1);
  const least = new Float64Array(unit.length);
  const most = new Float64Array(unit.length);
  const rescale = (j: number, size: number) => {
    if (size > 0) unit[j] *= j < n ? 1 / size : size;
  };

  for (let half = 0; half < 2 * GEOMETRIC_PASSES; half++) {
    measureEntries(matrix, unit, least, most);
    const [from, to] = half % 2 === 0 ? [n, unit.length] : [0, n];
    for (let j = from; j < to; j++)
      rescale(j, least[j] < NOISE_SHARE * most[j] ? most[j] : Math.sqrt(least[j] * most[j]));
  }

  const diagonal = diagonalOf(hessian);
  const objectiveUnit = powerOfTwo(
    typicalMagnitude(diagonal.map((entry, j) => entry * unit[j] ** 2)) ||
      typicalMagnitude(cost.map((entry, j) => entry * unit[j])) ||
      1,
  );
  for (let pass = 0; pass < EQUILIBRATION_PASSES; pass++) {
    measureEntries(matrix, unit, least, most);
    for (let j = 0; j < unit.length; j++) {
      const curvature = j < n ? (diagonal[j] * unit[j] ** 2) / objectiveUnit : 0;
      rescale(j, Math.sqrt(Math.max(most[j], curvature)));
    }
  }
  return { unit: unit.map(powerOfTwo), objectiveUnit };
}

/** Gives each row the unit that brings its largest entry near one, in the units that the variables have. */
export function chooseRowUnits(
  { rows, columns, start, index, values }: SparseMatrix,
  unit: Float64Array,
): void {
  for (let i = 0; i < rows; i++) {
    let most = 0;
    for (let k = start[i]; k < start[i + 1]; k++) most = Math.max(most, Math.abs(values[k]) * unit[index[k]]);
    const ratio = most / unit[columns + i];
    if (!(ratio > 0.5 && ratio < 2)) unit[columns + i] = powerOfTwo(most || 1);
  }
}

function measureEntries(
  matrix: SparseMatrix,
  unit: Float64Array,
  least: Float64Array,
  most: Float64Array,
): void {
  const { start, index, values, rows, columns } = matrix;
  least.fill(Infinity);
  most.fill(0);
  for (let i = 0; i < rows; i++) {
    const row = columns + i;
    for (let k = start[i]; k < start[i + 1]; k++) {
      const j = index[k];
      const size = (Math.abs(values[k]) * unit[j]) / unit[row];
      if (size < least[j]) least[j] = size;
      if (size > most[j]) most[j] = size;
      if (size < least[row]) least[row] = size;
      if (size > most[row]) most[row] = size;
    }
  }
}

type Matrices = Pick<QuadraticProgram, "hessian" | "matrix">;

export function scaleMatrices({ hessian, matrix }: Matrices, { unit, objectiveUnit }: Scaling): Matrices {
  return {
    hessian: scaleMatrix(hessian, unit, (j) => unit[j] / objectiveUnit),
    matrix: scaleMatrix(matrix, unit, (i) => 1 / unit[matrix.columns + i]),
  };
}

export function scaleProgram(program: QuadraticProgram, scaling: Scaling): QuadraticProgram {
  const { unit, objectiveUnit } = scaling;
  const n = program.cost.length;
  return {
    ...scaleMatrices(program, scaling),
    constant: program.constant / objectiveUnit,
    cost: program.cost.map((entry, j) => (entry * unit[j]) / objectiveUnit),
    lower: program.lower.map((bound, j) => bound / unit[j]),
    upper: program.upper.map((bound, j) => bound / unit[j]),
    rowLower: program.rowLower.map((bound, i) => bound / unit[n + i]),
    rowUpper: program.rowUpper.map((bound, i) => bound / unit[n + i]),
  };
}

/** Multiplies entry (i, j) by rowFactor(i) · unit[j]. */
function scaleMatrix(
  matrix: SparseMatrix,
  unit: Float64Array,
  rowFactor: (i: number) => number,
): SparseMatrix {
  const { rows, columns, start, index } = matrix;
  const values = new Float64Array(start[rows]);
  for (let i = 0; i < rows; i++) {
    const factor = rowFactor(i);
    for (let k = start[i]; k < start[i + 1]; k++) values[k] = matrix.values[k] * factor * unit[index[k]];
  }
  return { rows, columns, start, index, values };
}
