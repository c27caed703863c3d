import type { Model } from "../model/model.ts";
import { problemOf, type QuadraticProgram, senseFactor } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { addRow, matrixOfRows, rowDot, type SparseMatrix } from "../model/sparse.ts";
import { basisStatusOf, noLimits, type Oracle } from "../oracles/oracle.ts";
import { chooseOracle } from "../oracles/registry.ts";
import { ForcedVariables } from "./forced.ts";

/** Relative to its terms, a reduced cost this small is rounding. */
const NOISE = 1e-9;

/** In the model's own sense: Qx + c − Aᵀ·duals = reducedCosts. */
export interface DualValues {
  readonly duals: Float64Array;
  readonly reducedCosts: Float64Array;
}

/** The multipliers of the program that the point's discrete choices select, or undefined if it was not solved. */
export function findPrices(
  model: Model,
  values: Float64Array,
  settings: Settings,
  interrupted: () => boolean,
): DualValues | undefined {
  const problem = problemOf(model);
  const chosen = fixedByChoices(model, values);
  const forced = new ForcedVariables(problem, bindingRows(model, values, chosen), values, chosen);
  const { fixed } = forced;
  const free = [...fixed.keys()].filter((j) => !fixed[j]);
  const x = values.map((value, j) => (fixed[j] ? value : 0));
  const rows = bindingRows(model, values, fixed);
  const y = new Float64Array(model.rowNames.length);
  if (free.length > 0) {
    const program = substituted(problem, rows, free, x);
    const near = Float64Array.from(free, (j) => values[j]);
    const oracle = solvedFrom(near, program, settings, interrupted);
    if (!oracle) return undefined;
    for (const [k, j] of free.entries()) x[j] = oracle.x[k];
    for (const [k, i] of rows.entries()) y[i] = oracle.rowMultipliers[k];
  }
  forced.price(x, y);
  return pricesAt(model, x, y, chosen);
}

/** The prices at an optimum for its discrete choices, where y are the rows' multipliers in the objective to minimise. */
export function pricesAt(
  model: Model,
  x: Float64Array,
  y: Float64Array,
  fixed = fixedByChoices(model, x),
): DualValues {
  const problem = problemOf(model);
  const pull = new Float64Array(x.length);
  for (let i = 0; i < y.length; i++) if (y[i] !== 0) addRow(problem.matrix, i, y[i], pull);
  const factor = senseFactor(model);
  const reducedCosts = problem.cost.map((cost, j) => {
    const isInside = !fixed[j] && x[j] > problem.lower[j] + NOISE && x[j] < problem.upper[j] - NOISE;
    const curvature = rowDot(problem.hessian, j, x);
    const reduced = curvature + cost - pull[j];
    const size = Math.abs(curvature) + Math.abs(cost) + Math.abs(pull[j]);
    return Math.abs(reduced) <= NOISE * (size + (isInside ? 1 : 0)) ? 0 : factor * reduced;
  });
  return { duals: y.map((dual) => factor * dual + 0), reducedCosts };
}

/** An oracle at the program's optimum. Starting from what is tight at `near` spares most of a second solve. */
function solvedFrom(
  near: Float64Array,
  program: QuadraticProgram,
  settings: Settings,
  interrupted: () => boolean,
): Oracle | undefined {
  const { matrix, rowLower, rowUpper, lower, upper } = program;
  const method = chooseOracle(program);
  const limits = { ...noLimits, interrupted };
  const warm = method.create(program, settings);
  warm.startFrom?.(
    Uint8Array.from([
      ...near.map((value, j) => basisStatusOf(value, lower[j], upper[j])),
      ...rowLower.map((least, i) => basisStatusOf(rowDot(matrix, i, near), least, rowUpper[i])),
    ]),
  );
  if (warm.solve(limits) === "optimal") return warm;
  if (interrupted()) return undefined;
  // A degenerate point can suggest a working set that is all but singular.
  const cold = method.create(program, settings);
  return cold.solve(limits) === "optimal" ? cold : undefined;
}

function fixedByChoices(model: Model, values: Float64Array): Uint8Array {
  const [lower, upper] = [model.lower.values, model.upper.values];
  const fixed = model.integer.map((isInteger, j) => {
    const isOff = model.semicontinuous[j] && values[j] === 0 && (lower[j] > 0 || upper[j] < 0);
    return isInteger || isOff || lower[j] === upper[j] ? 1 : 0;
  });
  for (const { variables } of model.sets) for (const j of variables) if (values[j] === 0) fixed[j] = 1;
  return fixed;
}

/** The rows that are in force and have a variable left. */
function bindingRows(model: Model, values: Float64Array, fixed: Uint8Array): number[] {
  const { start, index } = model.matrix;
  const off = new Set(
    model.indicators.filter(({ variable, value }) => values[variable] !== value).map(({ row }) => row),
  );
  return [...model.rowNames.keys()].filter(
    (i) => !off.has(i) && index.subarray(start[i], start[i + 1]).some((j) => !fixed[j]),
  );
}

/** The program in the free variables, where `x` holds the others and zeros. No big M is left to spoil it. */
function substituted(
  { hessian, cost, matrix, rowLower, rowUpper, lower, upper }: QuadraticProgram,
  rows: readonly number[],
  free: readonly number[],
  x: Float64Array,
): QuadraticProgram {
  const place = new Int32Array(x.length).fill(-1);
  for (const [k, j] of free.entries()) place[j] = k;
  const part = ({ start, index, values }: SparseMatrix, kept: readonly number[]) => {
    const lines = kept.map((i) => {
      const columns = index.subarray(start[i], start[i + 1]).map((j) => place[j]);
      return {
        index: columns.filter((column) => column >= 0),
        values: values.subarray(start[i], start[i + 1]).filter((_, k) => columns[k] >= 0),
      };
    });
    return matrixOfRows(lines, free.length);
  };
  return {
    hessian: part(hessian, free),
    cost: Float64Array.from(free, (j) => cost[j] + rowDot(hessian, j, x)),
    constant: 0,
    matrix: part(matrix, rows),
    rowLower: Float64Array.from(rows, (i) => rowLower[i] - rowDot(matrix, i, x)),
    rowUpper: Float64Array.from(rows, (i) => rowUpper[i] - rowDot(matrix, i, x)),
    lower: Float64Array.from(free, (j) => lower[j]),
    upper: Float64Array.from(free, (j) => upper[j]),
  };
}
