import { exactContextOf } from "../../src/exact/context.ts";
import { solveProgram } from "../../src/exact/driver.ts";
import { exactly } from "../../src/exact/model-program.ts";
import { objectiveOf } from "../../src/exact/program.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { decimalOf } from "../../src/rational/decimal.ts";
import { add, toNumber } from "../../src/rational/rational.ts";

const means = exactContextOf(resolveSettings({ "refinement-rounds": "3" }), () => false);
const MOST_NODES = 60;

/** The optimum of a convex problem, by branch and bound in rationals. Undefined if that takes long. */
export function exactOptimum(problem) {
  const program = exactly(problem);
  const end = (value) => (Number.isFinite(value) ? decimalOf(value) : undefined);
  let best = { value: Infinity, x: undefined };
  const open = [{ lower: problem.lower.slice(), upper: problem.upper.slice() }];
  for (let nodes = 0; open.length > 0; nodes++) {
    const { lower, upper } = open.pop();
    for (const rule of problem.implications) {
      if (lower[rule.binary] !== rule.value || upper[rule.binary] !== rule.value) continue;
      lower[rule.variable] = Math.max(lower[rule.variable], rule.lower);
      upper[rule.variable] = Math.min(upper[rule.variable], rule.upper);
    }
    const ranges = Array.from(lower, (_, j) => ({ lower: end(lower[j]), upper: end(upper[j]) }));
    const answer = solveProgram({ ...program, ranges }, means);
    if (answer.status === "infeasible") continue;
    if (answer.status !== "optimal" || nodes === MOST_NODES) return undefined;
    const value = toNumber(add(objectiveOf(program, answer.optimum), decimalOf(problem.constant)));
    if (value >= best.value) continue;
    const { x } = answer.optimum;
    const fractional = x.findIndex(({ n, d }, j) => problem.integer[j] && n % d !== 0n);
    const undecided = problem.implications.find(({ binary }) => lower[binary] < upper[binary])?.binary;
    const j = fractional >= 0 ? fractional : undecided;
    if (j === undefined) best = { value, x: Float64Array.from(x, toNumber) };
    else {
      const below = Math.min(Number(x[j].n / x[j].d) - Number(x[j].n % x[j].d < 0n), upper[j] - 1);
      open.push(
        { lower: lower.slice(), upper: upper.with(j, below) },
        { lower: lower.with(j, below + 1), upper },
      );
    }
  }
  return best;
}
