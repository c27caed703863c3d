import type { SpecialisedSolver } from "../search/specialised.ts";
import { fastQpa } from "./fast-qpa/solver.ts";
import { leapsAndBounds } from "./leaps/solver.ts";
import { signMerging } from "./low-rank/solver.ts";
import { sparseLearning } from "./sparse-learning/solver.ts";

/** In the order in which the root offers them a problem. */
export const specialisedSolvers: readonly SpecialisedSolver[] = [
  signMerging,
  leapsAndBounds,
  sparseLearning,
  fastQpa,
];
