import { conesOfModel } from "./cones/lowering.ts";
import type { ConstraintKind } from "./kind.ts";

/** The kinds of constraint that a problem may have besides its rows and implications. */
export const constraintKinds: ConstraintKind[] = [
  { isInModel: true, isInPlan: true, handlerOf: conesOfModel },
  { isInModel: true, handlerOf: ({ convexTerms }) => convexTerms },
];
