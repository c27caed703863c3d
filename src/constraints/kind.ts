import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import type { SearchHandler } from "../search/handler.ts";
import type { ConvexTerms } from "./convex-terms/convex-terms.ts";

/** What a problem's handlers are made from. */
export interface ConstraintSource {
  readonly model: Model;
  readonly settings: Settings;
  /** Of a model with expressions. */
  readonly convexTerms?: ConvexTerms;
}

export interface ConstraintKind {
  /** Checking a point against the model covers these constraints too. */
  readonly isInModel?: boolean;
  /** The plan holds its handler. Any other is made anew on each thread, and follows the plan's presolves. */
  readonly isInPlan?: boolean;
  /** On the lowered problem, whose first variables are the model's. Undefined if there are no such constraints. */
  handlerOf(source: ConstraintSource): SearchHandler | undefined;
}
