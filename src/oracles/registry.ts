import { InputError } from "../model/errors.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import { admm } from "../named/oracles/admm/method.ts";
import { gpad } from "../named/oracles/gpad/method.ts";
import { activeSet } from "./active-set/method.ts";
import { interiorPoint } from "./interior-point/method.ts";
import type { OracleMethod } from "./oracle.ts";
import { simplex } from "./simplex/method.ts";

export const oracleMethods: readonly OracleMethod[] = [activeSet, simplex, gpad, admm, interiorPoint];

export function oracleNamed(name: string): OracleMethod {
  const method = oracleMethods.find((candidate) => candidate.name === name);
  if (method) return method;
  const names = oracleMethods.map((candidate) => candidate.name).join(", ");
  throw new InputError(`there is no oracle ${JSON.stringify(name)}; choose from auto, ${names}`);
}

/** The named oracle, or for "auto" the one that suits the program. */
export function chooseOracle(program: QuadraticProgram, name = "auto"): OracleMethod {
  const method = name === "auto" ? bestSuited(program).method : oracleNamed(name);
  const refusal = method.refusal(program);
  if (refusal) throw new InputError(`the ${method.name} oracle does not fit this model: ${refusal}`);
  return method;
}

/** On a linear program, dense arithmetic beats the simplex method only for so many rows that are so full. */
const DENSE_ROWS = 10;
const DENSE_FULLNESS = 0.2;

/** Dense SIMD passes beat sparse ones on small programs, and on larger ones whose data is dense. */
export function bestSuited(program: QuadraticProgram): { method: OracleMethod; reason: string } {
  const { hessian, matrix } = program;
  const order = matrix.rows + matrix.columns;
  const entriesPerLine = (hessian.values.length + 2 * matrix.values.length) / Math.max(order, 1);
  // Entries of Q fill the sparse factors. Those of rows do so only where the rows are mostly full.
  const fullness = matrix.values.length / Math.max(matrix.rows * matrix.columns, 1);
  if (hessian.values.length === 0 && (fullness < DENSE_FULLNESS || matrix.rows < DENSE_ROWS))
    return { method: simplex, reason: "the objective is linear, and the basis is sparse or small" };
  const largestDense = Math.floor(100 + (25 * hessian.values.length) / Math.max(order, 1) + 600 * fullness);
  const reason =
    `${order} variables and rows with ${entriesPerLine.toFixed(1)} entries each; ` +
    `at that density, dense arithmetic pays up to ${largestDense}`;
  if (order > largestDense) return { method: simplex, reason };
  const refusal = activeSet.refusal(program);
  if (refusal) return { method: simplex, reason: `${activeSet.name} does not fit: ${refusal}` };
  return { method: activeSet, reason };
}

/** For a program on the side of a search: the named oracle if it takes programs without cones, and else `auto`'s. */
export function auxiliaryOracle(program: QuadraticProgram, name: string): OracleMethod {
  return chooseOracle(program, oracleMethods.some((method) => method.name === name) ? name : "auto");
}
