import { InputError } from "../model/errors.ts";
import type { Model } from "../model/model.ts";
import type { Problem } from "../model/problem.ts";
import { doubtfulBlocks, fixedVariables } from "./convexity-blocks.ts";
import { curvatureJudge } from "./convexity-curvature.ts";
import { describeShortfall, shortfallOf } from "./convexity-rounding.ts";

export interface ConvexityVerdict {
  /**
   * "binary": convex once `convexify` has shifted the diagonal of the two-valued integers.
   * "rounding": convex only up to rounding, with or without such a shift.
   */
  readonly kind: "convex" | "rounding" | "binary";
  readonly warning?: string;
}

const MOST_NAMES = 6;

/**
 * Applies the convexity policy to the variables that are not fixed, and refuses an objective that fails it.
 * `problem` is a minimisation; `sense` is that of the user's model, and only words the messages. A long test may
 * end in an `Interruption`.
 */
export function assessConvexity(
  problem: Problem,
  variableNames: readonly string[],
  sense: Model["sense"] = "min",
  interrupted?: () => boolean,
): ConvexityVerdict {
  const [shape, wrongWay, goal] =
    sense === "min" ? ["convex", "downwards", "minimised"] : ["concave", "upwards", "maximised"];
  const judge = curvatureJudge(problem, interrupted);
  const rounded: number[] = [];
  let shifted = false;
  for (const block of doubtfulBlocks(problem.hessian, fixedVariables(problem))) {
    const curvature = judge(block);
    if (curvature.kind === "nonconvex") {
      const { shares } = curvature;
      const involved = [...shares.keys()]
        .filter((i) => shares[i] !== 0)
        .sort((a, b) => shares[b] - shares[a]);
      const names = listNames(
        involved.map((i) => block.variables[i]),
        variableNames,
      );
      const shortfall = shortfallOf(block.matrix);
      const distance = shortfall ? ` ${describeShortfall(shortfall)}.` : "";
      throw new InputError(
        `the model is nonconvex: a ${goal} objective must be ${shape}, but this one curves ${wrongWay} along ` +
          `a direction in ${names}.${distance} If it is ${shape} wherever the constraints hold, set ` +
          "assume-convex=on. To look for a good point with no bound, set strategy=benders-miqp or misqp",
      );
    }
    if (curvature.kind === "convex") continue;
    if (curvature.kind === "remedied" && curvature.remedy.rounded)
      for (const j of block.variables) rounded.push(j);
    else shifted = true;
  }
  if (rounded.length === 0) return { kind: shifted ? "binary" : "convex" };
  const names = listNames(rounded, variableNames);
  return {
    kind: "rounding",
    warning: `the objective is ${shape} only up to rounding in ${names}; it is solved as if it were ${shape}`,
  };
}

/** With no allowance for rounded data. What a rounded Q of low rank leaves, once its squares are out, is not. */
export function isConvex(problem: Problem): boolean {
  try {
    return assessConvexity(problem, []).kind !== "rounding";
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Names the first few variables, in the model's order, and counts the rest. */
function listNames(variables: readonly number[], variableNames: readonly string[]): string {
  const named = variables.slice(0, MOST_NAMES).sort((a, b) => a - b);
  const words = named.map((j) => variableNames[j]);
  if (variables.length > named.length) words.push(`${variables.length - named.length} more`);
  return words.length === 1 ? words[0] : `${words.slice(0, -1).join(", ")} and ${words.at(-1)}`;
}
