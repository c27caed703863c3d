import { BasisStatus } from "../oracles/oracle.ts";
import type { ExactBound } from "../rational/decimal.ts";
import { solveLinearSystem, solveSingularSystem } from "../rational/linear-system.ts";
import { add, negate, type Rational, subtract, ZERO } from "../rational/rational.ts";
import { dot, type RationalRow, restricted } from "../rational/vector.ts";
import { areAffordable, ENTRY_WORK, type Poll } from "../rational/work.ts";
import { type ExactProgram, entriesOf, type PrimalDual, type Range } from "./program.ts";

export interface WorkingSet {
  /** The `BasisStatus` of each variable and then of each row. */
  readonly places: Uint8Array;
  /** Supplies held values, and the multipliers of the rows outside the working set. */
  readonly near: PrimalDual;
  /** The free variables' reduced costs, if not zero: under degeneracy, one may be free and yet at a bound. */
  readonly keptCosts?: readonly Rational[];
}

/** The bound at which a working set puts a variable or a row, if it does. */
export function boundAt(place: number, range: Range): ExactBound {
  if (place === BasisStatus.Lower) return range.lower;
  return place === BasisStatus.Upper ? range.upper : undefined;
}

/**
 * Solves the optimality system of a working set exactly. With F the free variables and W the working rows,
 *
 *     (Qx + c − Aᵀy)_F = 0,   (Ax)_W = the rows' bounds
 *
 * determine x_F and y_W. If the system is singular, what it leaves open stays near, and the equations that depend
 * on others may fail: the caller checks. Undefined on interruption.
 */
export function solveWorkingSet(
  program: ExactProgram,
  { places, near, keptCosts }: WorkingSet,
  interrupted: Poll,
): PrimalDual | undefined {
  const size = program.cost.length;
  const entries = entriesOf(program);
  if (interrupted(3 * ENTRY_WORK * entries)) return undefined;
  const unknownOfVariable = new Int32Array(size).fill(-1);
  const unknownOfRow = new Int32Array(program.rows.length).fill(-1);
  const defaults: Rational[] = [];
  const x = near.x.map((value, j) => {
    if (places[j] !== BasisStatus.Free) return boundAt(places[j], program.ranges[j]) ?? value;
    unknownOfVariable[j] = defaults.push(value) - 1;
    return ZERO;
  });
  const y = near.y.map((value, i) => {
    if (places[size + i] === BasisStatus.Free) return value;
    unknownOfRow[i] = defaults.push(negate(value)) - 1;
    return ZERO;
  });

  // The unknowns are x_F and −y_W, which makes the matrix symmetric.
  const equations: RationalRow[] = [];
  const rightSide: Rational[] = [];
  for (let j = 0; j < size; j++) {
    if (unknownOfVariable[j] < 0) continue;
    const equation = restricted(program.hessian[j], unknownOfVariable);
    equations.push(restricted(program.columns[j], unknownOfRow, equation));
    const cost = subtract(program.cost[j], keptCosts?.[j] ?? ZERO);
    rightSide.push(subtract(dot(program.columns[j], y), add(cost, dot(program.hessian[j], x))));
  }
  program.rows.forEach((row, i) => {
    if (unknownOfRow[i] < 0) return;
    equations.push(restricted(row, unknownOfVariable));
    rightSide.push(
      subtract(boundAt(places[size + i], program.rowRanges[i]) ?? dot(row, near.x), dot(row, x)),
    );
  });

  const solution =
    solveLinearSystem(equations, rightSide, interrupted) ??
    (interrupted() ? undefined : solveSingularSystem(equations, rightSide, defaults, interrupted));
  if (!solution || !areAffordable(solution, entries, interrupted)) return undefined;
  return {
    x: x.map((value, j) => (unknownOfVariable[j] < 0 ? value : solution[unknownOfVariable[j]])),
    y: y.map((value, i) => (unknownOfRow[i] < 0 ? value : negate(solution[unknownOfRow[i]]))),
  };
}
