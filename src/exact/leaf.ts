/** The continuous problem that an incumbent's choices leave, in independent pieces, and what is known of each. */
import type { Model } from "../model/model.ts";
import { type Rational, ZERO } from "../rational/rational.ts";
import type { StatedConvexity } from "../verify/document.ts";
import type { PartAtIncumbent } from "./fallback.ts";
import type { WorkingSet } from "./kkt.ts";
import type { Evaluation } from "./program.ts";
import type { ReducedProgram } from "./reduction.ts";
import type { ExactSolveResult } from "./solve.ts";

export interface Piece extends PartAtIncumbent {
  outcome?: ExactSolveResult;
  /** An exactly feasible pair. */
  found?: Evaluation;
}

/** An iterate of a piece whose exact solution was put off. */
export interface PieceEstimate {
  readonly piece: Piece;
  workingSet: WorkingSet;
  point: Evaluation;
}

export interface Leaf {
  readonly model: Model;
  readonly reduction: ReducedProgram;
  readonly pieces: readonly Piece[];
  /** Whether the objective is convex in the open variables, if that is known. */
  readonly convex: boolean | undefined;
  /** What shows that, or nearly that, where the exact test would take too long. */
  readonly convexity?: StatedConvexity;
}

/** The model's point, the multipliers of the kept rows, and the reduced costs of the open variables. */
export function assembled(
  { model, reduction, pieces }: Leaf,
  estimates: readonly PieceEstimate[] = [],
): Record<"x" | "y" | "reducedCosts", Rational[]> {
  const x = [...reduction.fixedValues];
  const y = model.rowNames.map(() => ZERO);
  const reducedCosts = x.map(() => ZERO);
  const place = ({ part }: Piece, point: Evaluation) => {
    part.variables.forEach((j, k) => {
      x[j] = point.x[k];
      reducedCosts[j] = point.reducedCosts[k];
    });
    part.rows.forEach((i, k) => {
      const { row, sign } = reduction.sourceOf(i, point.y[k].n > 0n ? "lower" : "upper");
      y[row] = sign?.(point.y[k]) ?? point.y[k];
    });
  };
  for (const piece of pieces) if (piece.found) place(piece, piece.found);
  for (const { piece, point } of estimates) place(piece, point);
  return { x, y, reducedCosts };
}
