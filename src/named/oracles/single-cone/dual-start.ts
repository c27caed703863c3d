import type { QuadraticProgram } from "../../../model/problem.ts";
import type { Settings } from "../../../model/settings.ts";
import { type Constraint, matrixOfRows, rowOf, transpose } from "../../../model/sparse.ts";
import type { ConeSystem } from "../../../oracles/cones/cone.ts";
import type { OracleLimits } from "../../../oracles/oracle.ts";
import { chooseOracle } from "../../../oracles/registry.ts";

/** The pull of the homogenising variable towards one, which keeps it off zero. */
const PULL = 1e-3;
const LEAST_SCALE = 1e-6;

/** Multipliers of the bounds and rows, and of the cone. */
export interface DualPoint {
  readonly linear: Float64Array;
  readonly cone: Float64Array;
  readonly isRay: boolean;
}

/** The paper's LagrangeDual. The linear program gives multipliers that leave the cone none, unless it is unbounded. */
export function dualStart(
  program: QuadraticProgram,
  constraints: readonly Constraint[],
  system: ConeSystem,
  settings: Settings,
  limits: OracleLimits,
): DualPoint | undefined {
  const oracle = chooseOracle(program).create(program, settings);
  const status = oracle.solve(limits);
  const cone = new Float64Array(system.offsets.length);
  if (status === "infeasible")
    return { linear: Float64Array.from([...program.cost.map(() => 0), ...oracle.ray]), cone, isRay: true };
  if (status !== "optimal") return deepestMultipliers(program, constraints, system, settings, limits);
  return {
    linear: Float64Array.from([...oracle.reducedCosts, ...oracle.rowMultipliers]),
    cone,
    isRay: false,
  };
}

/** Problem (23): minimise ‖z̄‖² over α·cost = Aᵀy + Gᵀ(1, z̄). If that is at most one, (y, 1, z̄)/α is feasible. */
function deepestMultipliers(
  { cost }: QuadraticProgram,
  constraints: readonly Constraint[],
  { matrix, offsets }: ConeSystem,
  settings: Settings,
  limits: OracleLimits,
): DualPoint | undefined {
  const free = { lower: -Infinity, upper: Infinity };
  const unknowns = [
    ...constraints.map((row) => ({
      row,
      lower: row.upper < Infinity ? -Infinity : 0,
      upper: row.lower > -Infinity ? Infinity : 0,
      weight: 0,
    })),
    ...Array.from(offsets, (_, k) => ({
      row: rowOf(matrix, k),
      ...(k === 0 ? { lower: 1, upper: 1 } : free),
      weight: k === 0 ? 0 : 1,
    })),
    { row: nonzeros(cost.map((entry) => -entry)), lower: LEAST_SCALE, upper: Infinity, weight: PULL },
  ];
  const diagonal = unknowns.map(({ weight }, k) =>
    weight > 0 ? { index: [k], values: [weight] } : { index: [], values: [] },
  );
  const zeros = new Float64Array(cost.length);
  const program = {
    hessian: matrixOfRows(diagonal, unknowns.length),
    cost: new Float64Array(unknowns.length).fill(-PULL, -1),
    constant: 0,
    matrix: transpose(
      matrixOfRows(
        unknowns.map(({ row }) => row),
        cost.length,
      ),
    ),
    rowLower: zeros,
    rowUpper: zeros,
    lower: Float64Array.from(unknowns, ({ lower }) => lower),
    upper: Float64Array.from(unknowns, ({ upper }) => upper),
  };
  const oracle = chooseOracle(program).create(program, settings);
  if (oracle.solve(limits) !== "optimal") return undefined;
  const values = oracle.x.map((value) => value / oracle.x[unknowns.length - 1]);
  return {
    linear: values.subarray(0, constraints.length),
    cone: values.subarray(constraints.length, -1),
    isRay: false,
  };
}

function nonzeros(vector: Float64Array): { index: number[]; values: number[] } {
  const index = [...vector.keys()].filter((j) => vector[j] !== 0);
  return { index, values: index.map((j) => vector[j]) };
}
