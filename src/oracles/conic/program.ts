import type { QuadraticProgram } from "../../model/problem.ts";
import { withRowsOf } from "../../model/rows.ts";
import { emptyMatrix } from "../../model/sparse.ts";
import { type Cone, type ConeSystem, startsOf } from "../cones/cone.ts";
import { type StackedProgram, stacked } from "../first-order/iteration.ts";
import type { OracleLimits } from "../oracle.ts";
import type { Corrector } from "../repair.ts";
import type { Aggregate } from "../safe-bound.ts";
import { chooseScaling, type Scaling, scaleProgram } from "../scaling.ts";

/**
 * A stacked program whose last rows are the entries of cones. Both limits of such a row are the apex's entry: for
 * multipliers in the dual cone, the safe bound of the cone is then that of equations.
 */
export interface ConicProgram extends StackedProgram {
  readonly cones: readonly Cone[];
  /** Where each cone begins in the stack, and where the last one ends. */
  readonly starts: Int32Array;
  /** For each row, how far rounding may have moved its limits. */
  readonly limitErrors?: Float64Array;
}

/** The steps of a method for conic programs. It concludes nothing: the engine checks its iterates. */
export interface ConicIteration {
  readonly x: Float64Array;
  /** One for each entry of the stack. Those of a cone lie in its dual. */
  readonly multipliers: Float64Array;
  /** Where they are heading, if the program is unbounded or infeasible. */
  readonly drift: { readonly x: Float64Array; readonly multipliers: Float64Array };
  /** Iterations between two checks. */
  readonly interval: number;
  readonly mostIterations: number;
  readonly work: number;
  /** Its own count of iterations, if a check need not follow each `interval` of them. */
  readonly steps?: number;
  /** Part of its multipliers, if it has constraints of its own. */
  readonly aggregated?: Aggregate;
  /** Starts a solve of the program as it now stands. The limits' cutoff is scaled as the program is. */
  begin(limits: OracleLimits): void;
  /** False if it can get no further. */
  advance(): boolean;
  /** Whether it is making good progress, and its iterate can be neither optimal, nor cut off, nor near a ray. */
  isFarFromAnswer?(cutoff: number, looseness: number): boolean;
  /** Its own ways to remove residuals from these multipliers, if it has Newton's equations for that. */
  correctors?(multipliers: Float64Array): Corrector[];
  /** The iterate after a step that removes its violations, and goes `margin` further into each cone. */
  feasiblePoint?(margin: number): Float64Array | undefined;
  // As for an oracle, in the program's units.
  warmStart?(): Uint8Array;
  restore?(warmStart: Uint8Array): void;
  startNear?(x: Float64Array, multipliers: Float64Array): void;
  curvature?(variable: number): number;
}

export function withoutCones(columns: number): ConeSystem {
  return { cones: [], matrix: emptyMatrix(0, columns), offsets: new Float64Array() };
}

/** The program and its cones as one, in units that bring its entries near one. A cone's entries share a unit. */
export function scaledConicProgram(
  source: QuadraticProgram,
  { cones, matrix, offsets }: ConeSystem,
): { program: ConicProgram; scaling: Scaling } {
  const apexes = offsets.map((offset) => -offset);
  const joined = withRowsOf(source, { matrix, rowLower: apexes, rowUpper: apexes });
  const starts = startsOf(cones, source.matrix.columns + source.matrix.rows);
  const scaling = chooseScaling(joined);
  for (let c = 0; c < cones.length; c++) {
    let [sum, used] = [0, 0];
    for (let e = starts[c]; e < starts[c + 1]; e++) {
      if (matrix.start[e - starts[0] + 1] === matrix.start[e - starts[0]]) continue;
      sum += Math.log2(scaling.unit[e]);
      used++;
    }
    scaling.unit.fill(2 ** Math.round(sum / (used || 1)), starts[c], starts[c + 1]);
  }
  return { program: { ...stacked(scaleProgram(joined, scaling)), cones, starts }, scaling };
}
