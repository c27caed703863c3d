import { linearOracle } from "../../constraints/convex-terms/convex-terms.ts";
import { InputError } from "../../model/errors.ts";
import type { Model } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import { integerBlocks } from "../../presolve/nonlinear/blocks.ts";
import { type ConvexForm, convexFormOf, NotConvex } from "../../presolve/nonlinear/convex-form.ts";
import { type Statement, statementOf } from "../../presolve/nonlinear/statement.ts";
import { counted } from "../../search/explanations.ts";
import {
  BENDERS,
  BRANCH_AND_BOUND,
  checkMethodNames,
  MISQP_STRATEGIES,
  OUTER_APPROXIMATION,
  PADOA,
  worksInRounds,
} from "../../search/methods.ts";
import type { Convexity, SearchHost } from "../../search/task.ts";
import { faultOfBox } from "./black-box.ts";

/** Tangents are added as rows, and nodes start from working sets, which these oracles do cheaply. */
const ORACLES = ["auto", "active-set", "simplex"];

export interface Choice {
  readonly statement: Statement;
  /** Absent if the strategy makes no use of convexity, or has none to use. */
  readonly form?: ConvexForm;
  readonly strategy: string;
  readonly oracle: string;
  readonly isMisqp: boolean;
  /** Whether it will end with no bound. */
  readonly isHeuristic: boolean;
  readonly convexity: Convexity;
  readonly warnings: readonly string[];
}

export function needsNonlinearSearch(model: Model, settings: Settings): boolean {
  return model.nonlinear !== undefined || worksInRounds(settings);
}

/** Decides how the model is searched, or refuses it. Every thread comes to the same choice. */
export function choose(model: Model, settings: Settings): Choice {
  checkFit(model, settings);
  const isMisqp = MISQP_STRATEGIES.includes(settings.strategy);
  const statement = statementOf(model);
  const heuristic = {
    statement,
    strategy: settings.strategy,
    oracle: settings.oracle,
    isMisqp,
    isHeuristic: true,
  };
  if (isMisqp) return { ...heuristic, convexity: "unknown", warnings: [] };
  let form: ConvexForm;
  try {
    form = convexFormOf(statement, {
      isDeclared: settings["assume-convex"],
      keepsHessian: settings.strategy !== PADOA && settings.strategy !== BENDERS,
    });
  } catch (error) {
    if (!(error instanceof NotConvex) || settings.strategy !== BENDERS) throw error;
    return {
      ...heuristic,
      convexity: "unknown",
      warnings: [`${BENDERS} is only a heuristic here: ${error.finding}`],
    };
  }
  const automatic = statement.problem.integer.includes(1) ? OUTER_APPROXIMATION : BRANCH_AND_BOUND;
  const declared =
    form.convexity === "declared" ? ["the model was declared convex, and could not be shown to be"] : [];
  return {
    statement,
    form,
    strategy: settings.strategy === "auto" ? automatic : settings.strategy,
    oracle: worksInRounds(settings) ? settings.oracle : linearOracle(settings),
    isMisqp,
    isHeuristic: settings.strategy === BENDERS && settings["benders-stop"] === "heuristic",
    convexity: form.convexity,
    warnings: [...form.warnings, ...declared],
  };
}

function checkFit({ nonlinear }: Model, settings: Settings): void {
  const { oracle, strategy, separator } = settings;
  checkMethodNames(settings);
  const isMisqp = MISQP_STRATEGIES.includes(strategy);
  if (nonlinear?.blackBox && !isMisqp)
    throw faultOfBox(
      nonlinear.blackBox,
      `has no derivatives or bounds; set strategy to one of ${MISQP_STRATEGIES.join(", ")}`,
    );
  const fitting = isMisqp ? ["auto"] : ORACLES;
  if (!fitting.includes(oracle))
    throw new InputError(
      `the ${oracle} oracle does not fit a nonlinear search; choose from ${fitting.join(", ")}`,
    );
  if (separator || settings["debug-solution"].length > 0)
    throw new InputError(`a nonlinear search takes no ${separator ? "separator" : "debug-solution"}`);
}

export function explainChoice(
  { statement, form, strategy, oracle, convexity, isHeuristic }: Choice,
  host: SearchHost,
): void {
  host.explain?.(
    "convexity",
    form ? `${convexity}, as ${counted(form.terms.length, "convex term")}` : convexity,
  );
  host.explain?.(
    "blocks",
    `${integerBlocks(statement).length} ${statement.model.blocks ? "declared" : "detected"}`,
  );
  host.explain?.("strategy", isHeuristic ? `${strategy}, as a heuristic` : strategy);
  host.explain?.("oracle", oracle);
}
