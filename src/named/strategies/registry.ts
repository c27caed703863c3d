import type { LocalSolver } from "../../constraints/convex-terms/local.ts";
import type { ConvexRelaxation } from "../../constraints/convex-terms/relaxation.ts";
import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { MISQP_STRATEGIES, PADOA } from "../../search/methods.ts";
import type { Evaluator } from "../../strategies/nonlinear/black-box.ts";
import type { RoundStrategy } from "../../strategies/nonlinear/rounds.ts";
import { Benders } from "./benders/benders.ts";
import { MisqpDriver } from "./misqp-driver.ts";
import { OuterMaster } from "./outer-master.ts";
import { Padoa } from "./padoa.ts";

/** What a strategy that works in rounds starts from. */
export interface RoundStart {
  readonly local: LocalSolver;
  readonly anchors: readonly Float64Array[];
  /** Of a convex model: its form, and that form's problem with the first cuts. */
  readonly convex?: { readonly relaxation: ConvexRelaxation; readonly problem: Problem };
  readonly evaluator?: Evaluator;
}

export function createRoundStrategy(
  { local, anchors, convex, evaluator }: RoundStart,
  settings: Settings,
): RoundStrategy {
  if (MISQP_STRATEGIES.includes(settings.strategy))
    return new MisqpDriver(local.statement, anchors[0], evaluator, settings);
  if (convex && settings.strategy === PADOA) return new Padoa(convex.relaxation, convex.problem, settings);
  return new Benders(
    local,
    anchors,
    convex && new OuterMaster(convex.relaxation, convex.problem, settings),
    settings,
  );
}
