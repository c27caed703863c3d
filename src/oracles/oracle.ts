import type { DomainHandle, PivotingSolverHandle } from "../core/generated/core.ts";
import type { RegionHandle } from "../core/region.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import type { Derived, Summand } from "../model/reasons.ts";
import type { Settings } from "../model/settings.ts";
import type { Constraint } from "../model/sparse.ts";

export type OracleStatus =
  /** `x` and the multipliers meet the optimality conditions within tolerance. */
  | "optimal"
  /** `bound` has reached the cutoff. */
  | "cut-off"
  /** `ray` holds row multipliers whose safe bound, without the objective, is positive. */
  | "infeasible"
  /** `x` is feasible, and `ray` is a direction along which the objective falls for ever. */
  | "unbounded"
  /** The work limit or an interruption came first. `bound` is still valid. */
  | "stalled"
  /** Numerical trouble. Says nothing about the problem. */
  | "failed";

/** Where a variable, or a row's activity, stands in a working set. */
export const BasisStatus = {
  /** Not in the working set: its multiplier is zero. */
  Free: 0,
  Lower: 1,
  Upper: 2,
  /** Held at its present value, away from its bounds, because nothing else determines it. */
  Held: 3,
} as const;

/** How near a bound the incumbent must be, relative to its size, to count as on it. */
const TIGHT = 1e-9;

/** The place that a variable's value, or a row's activity, suggests. */
export function basisStatusOf(value: number, lower: number, upper: number): number {
  const tolerance = TIGHT * (1 + Math.abs(value));
  if (value - lower <= tolerance) return BasisStatus.Lower;
  return upper - value <= tolerance ? BasisStatus.Upper : BasisStatus.Free;
}

export interface PrimalDualPoint {
  readonly x: Float64Array;
  readonly rowMultipliers: Float64Array;
}

export interface OracleLimits {
  /** Read at every iteration, so it may drop during a solve. */
  readonly cutoff: number;
  readonly iterations: number;
  /** No other program will be solved from this one's answer, which therefore needs no working set. */
  readonly isLast?: boolean;
  /** Polled now and then during a long solve. */
  interrupted(): boolean;
}

export const noLimits: OracleLimits = { cutoff: Infinity, iterations: Infinity, interrupted: () => false };

/**
 * Solves a convex quadratic program again and again as it changes, keeping its factors.
 *
 * Multipliers satisfy Qx + c − Aᵀy = reducedCosts. They are nonnegative at a lower bound and nonpositive at
 * an upper one. The result arrays belong to the oracle, and hold until it is next changed or solved.
 */
export interface Oracle {
  /** The program as it now stands, with every change applied. Read it again after rows have come or gone. */
  readonly program: QuadraticProgram;

  setBounds(variable: number, lower: number, upper: number): void;
  setRowBounds(row: number, lower: number, upper: number): void;
  setCost(variable: number, cost: number): void;
  /** They come last, and start outside the working set. */
  addRows(rows: readonly Constraint[]): void;
  /** Removes the rows for which `removed` is nonzero; the others keep their order, and may be moved in place. */
  removeRows(removed: Uint8Array): void;
  /**
   * Takes new values for a program of the same size, refactorises, and keeps the working set. A `nearby` program may
   * have further rows, and suits the present units.
   */
  replaceProgram(program: QuadraticProgram, nearby?: boolean): void;

  solve(limits: OracleLimits): OracleStatus;
  readonly x: Float64Array;
  readonly rowMultipliers: Float64Array;
  readonly reducedCosts: Float64Array;
  readonly ray: Float64Array;
  /** The safe bound of the last solve: no feasible point has a lower objective. */
  readonly bound: number;
  /** The objective that the last solve reached. Unchecked: good for steering the search, never for pruning. */
  readonly estimate: number;
  /** Iterations of all solves so far. */
  readonly iterations: number;
  /** Arithmetic of all solves so far, in units of a few nanoseconds. It never depends on a clock. */
  readonly work: number;

  /**
   * How fast the objective grows when a free variable is forced from its optimal value: about ½ · curvature ·
   * distance², if the working set stays as it is. Infinity where it cannot move, and NaN if unknown.
   */
  curvature(variable: number): number;
  /**
   * Row multipliers whose combination of rows involves no free variable but this one (a row of the simplex
   * tableau), or undefined if the working set gives none. They hold until the next call.
   */
  tableauRow(variable: number): Float64Array | undefined;

  /**
   * The `BasisStatus` of each variable and then of each row. A pivoting oracle's has a nonsingular optimality system; a
   * first-order oracle lists the active constraints, which may be dependent.
   */
  workingSet(): Uint8Array;
  /** A compact state from which this oracle, or a twin in another process, can resume. */
  warmStart(): Uint8Array;
  /** Resumes from a warm start. An empty one means a cold start. */
  restore(warmStart: Uint8Array): void;
  /** Starts from the `BasisStatus` of each variable and then of each row, if the method works with such a set. With `interrupted`, it gives up a factorisation that runs away, and starts from less. */
  startFrom?(workingSet: Uint8Array, interrupted?: () => boolean): void;
  /** Starts from a point and multipliers that are nearly optimal. */
  startNear(point: PrimalDualPoint, interrupted: () => boolean): void;

  /** Where others in the core can read its last answer and its tableau in place, if they can. */
  readonly inCore?: { readonly engine: PivotingSolverHandle; readonly region: RegionHandle };
  /** Takes a domain's changed bounds inside the core. False if it cannot reach them, and needs `setBounds`. */
  takeBounds?(domain: DomainHandle): boolean;
  /** Frees its memory at once, and not when it is collected. Nothing of it may be used afterwards. */
  release?(): void;
}

/** What a tree needs of an oracle. */
export interface NodeOracle
  extends Omit<
    Oracle,
    "addRows" | "removeRows" | "replaceProgram" | "tableauRow" | "startFrom" | "startNear"
  > {
  /** For one that improves its own relaxation as it goes: a count that rises whenever it has. */
  readonly tightenings?: number;
  /** The rows that its multipliers belong to, if those are not the problem's. They hold at every node. */
  readonly validRows?: QuadraticProgram;
  /** For an observer: those of the rows that are cuts and have a multiplier in y, each with its reason. */
  weightedCuts?(y: Float64Array): Summand<Derived>[];
  /** For an observer: the point that its multipliers belong to, if that is not `x`. */
  readonly dualPoint?: Float64Array;
  /** For an observer: those of the cones' entries, if it has solved a conic program. */
  readonly coneMultipliers?: Float64Array;
}

export interface NodeMethod {
  readonly name: string;
  /** Its optimum may lie further from its own bound than rounding explains. */
  readonly isApproximate?: boolean;
  /** Takes the nodes that it fails on, if the registered oracles do not fit. */
  readonly reserve?: NodeMethod;
  /** These solve ever tighter restrictions, for a point that meets the model. Their bounds say nothing. */
  readonly restrictions?: readonly NodeMethod[];
  create(program: QuadraticProgram, settings: Settings): NodeOracle;
}

export interface OracleMethod extends NodeMethod {
  /** Why the method cannot take this program, or undefined if it can. */
  refusal(program: QuadraticProgram): string | undefined;
  /** The oracle copies what it changes; `program` is left alone. */
  create(program: QuadraticProgram, settings: Settings): Oracle;
}
