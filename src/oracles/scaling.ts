import { FactorMemory } from "../linalg/factors/memory.ts";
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
/**
 * Where the rows' entries still span more than this after the geometric passes, the small ones are no matter of
 * units, as in a kernel that decays with distance. Centring on them would distort the entries that count.
 */
const WIDEST_SPREAD = 1e5;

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

/** The ratio of a row's largest entry to its least, as a geometric mean over the entries. */
function typicalSpread(
  { rows, columns, start }: SparseMatrix,
  { least, most }: Record<"least" | "most", Float64Array>,
): number {
  let sum = 0;
  for (let i = 0; i < rows; i++) {
    const ratio = most[columns + i] / least[columns + i];
    if (ratio > 1 && ratio < Infinity) sum += (start[i + 1] - start[i]) * Math.log(ratio);
  }
  return Math.exp(sum / Math.max(start[rows], 1));
}

/** Brings the entries of [Q Aᵀ; A 0] near one, so that one set of pivot tolerances suits every model. */
export function chooseScaling({ matrix, hessian, cost }: QuadraticProgram): Scaling {
  const { rows, columns } = matrix;
  const size = columns + rows;
  return FactorMemory.borrow(40 * size + 4 * matrix.index.length + 8 * matrix.values.length, (memory) => {
    const { measureEntries, centreLines, balanceLines } = memory.kernels;
    const units = memory.doubles(size).fill(1);
    const diagonal = memory.copyOfDoubles(diagonalOf(hessian));
    const extremes = { least: memory.doubles(size), most: memory.doubles(size) };
    const [unit, least, most, start, index, values] = [
      units,
      extremes.least,
      extremes.most,
      memory.copyOfIntegers(matrix.start),
      memory.copyOfIntegers(matrix.index),
      memory.copyOfDoubles(matrix.values),
    ].map(({ byteOffset }) => byteOffset);
    const measure = () => measureEntries(rows, columns, start, index, values, unit, least, most);

    for (let pass = 0; pass < GEOMETRIC_PASSES; pass++) {
      measure();
      centreLines(columns, size, columns, unit, least, most);
      measure();
      centreLines(0, columns, columns, unit, least, most);
    }
    if (typicalSpread(matrix, extremes) > WIDEST_SPREAD) units.fill(1);
    const objectiveUnit = powerOfTwo(
      typicalMagnitude(diagonal.map((entry, j) => entry * units[j] ** 2)) ||
        typicalMagnitude(cost.map((entry, j) => entry * units[j])) ||
        1,
    );
    for (let pass = 0; pass < EQUILIBRATION_PASSES; pass++) {
      measure();
      balanceLines(size, columns, unit, most, diagonal.byteOffset, objectiveUnit);
    }
    return { unit: units.map(powerOfTwo), objectiveUnit };
  });
}

/** Gives each row the unit that brings its largest entry near one, in the units that the variables have. */
export function chooseRowUnits(
  { rows, columns, start, index, values }: SparseMatrix,
  unit: Float64Array,
  firstRow = 0,
): void {
  for (let i = firstRow; i < rows; i++) {
    let most = 0;
    for (let k = start[i]; k < start[i + 1]; k++) most = Math.max(most, Math.abs(values[k]) * unit[index[k]]);
    const ratio = most / unit[columns + i];
    if (!(ratio > 0.5 && ratio < 2)) unit[columns + i] = powerOfTwo(most || 1);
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
