import type { ConvexForm } from "../../presolve/nonlinear/convex-form.ts";
import type { SolutionMap } from "../../search/incumbents.ts";
import { type LocalSolver, solutionMapOf } from "./local.ts";
import { TangentRows } from "./tangent-rows.ts";

/** A convex form with the means of cutting it and of solving its continuous programs. */
export class ConvexRelaxation {
  readonly rows: TangentRows;
  /** Links the form's problem to the model. */
  readonly solutionMap: SolutionMap;

  /** At one of the `anchors`, each term should have a slope. */
  constructor(
    readonly form: ConvexForm,
    readonly local: LocalSolver,
    readonly anchors: readonly Float64Array[],
  ) {
    this.rows = new TangentRows(form, anchors);
    this.solutionMap = solutionMapOf(local.statement, local.jobSettings, (x) => this.rows.lift(x));
  }
}
