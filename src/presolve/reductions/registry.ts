import type { Settings } from "../../model/settings.ts";
import type { WorkingProblem } from "../working-problem.ts";
import { tightenAllBounds, tightenIntegerBounds } from "./bound-tightening.ts";
import { tightenCoefficients } from "./coefficient-tightening.ts";
import { fixByDuality } from "./dual-fixing.ts";
import { mergeDuplicateRows } from "./duplicate-rows.ts";
import { removeEnvelopes } from "./envelopes.ts";
import { removeFixedColumns } from "./fixed-columns.ts";
import { roundIntegerRows } from "./gcd.ts";
import { resolveImplications } from "./implications.ts";
import { probe } from "./probing.ts";
import { removeRedundantRows } from "./redundant-rows.ts";
import { expandResiduals } from "./residuals.ts";
import { removeSingletonColumns } from "./singleton-columns.ts";
import { removeSingletonRows } from "./singleton-rows.ts";
import { substituteEquations } from "./substitution.ts";
import { fixBySymmetry } from "./symmetry.ts";

export interface Reduction {
  /** The parameter that turns it off. */
  readonly name: Extract<keyof Settings, `presolve-${string}`>;
  /** A stage runs when the earlier ones have nothing left to do. */
  readonly stage: 0 | 1 | 2 | 3;
  /** `since` is the workspace's clock when this reduction last began, or zero. */
  apply(space: WorkingProblem, since: number): void;
}

export const reductions: readonly Reduction[] = [
  { name: "presolve-implications", stage: 0, apply: resolveImplications },
  { name: "presolve-fixed-columns", stage: 0, apply: removeFixedColumns },
  { name: "presolve-singleton-rows", stage: 0, apply: removeSingletonRows },
  { name: "presolve-redundant-rows", stage: 0, apply: removeRedundantRows },
  { name: "presolve-bounds", stage: 0, apply: tightenIntegerBounds },
  { name: "presolve-dual-fixing", stage: 0, apply: fixByDuality },
  { name: "presolve-coefficients", stage: 0, apply: tightenCoefficients },
  { name: "presolve-duplicate-rows", stage: 1, apply: mergeDuplicateRows },
  { name: "presolve-singleton-columns", stage: 1, apply: removeSingletonColumns },
  { name: "presolve-envelopes", stage: 1, apply: removeEnvelopes },
  { name: "presolve-substitution", stage: 1, apply: substituteEquations },
  { name: "presolve-residuals", stage: 1, apply: expandResiduals },
  { name: "presolve-gcd", stage: 1, apply: roundIntegerRows },
  { name: "presolve-bounds", stage: 2, apply: tightenAllBounds },
  { name: "presolve-symmetry", stage: 3, apply: fixBySymmetry },
  { name: "presolve-probing", stage: 3, apply: probe },
];
