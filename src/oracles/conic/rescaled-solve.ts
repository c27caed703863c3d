import { objectiveAt } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { isFarOut, mayRestOnRounding } from "../far-bounds.ts";
import type { OracleLimits } from "../oracle.ts";
import type { ConicAnswer } from "./answer.ts";
import { ConicEngine, LENIENCE, USUAL_GAP } from "./engine.ts";
import type { ConicIteration, ConicProgram } from "./program.ts";
import { Rescaling } from "./rescaling.ts";
import { Violations } from "./violations.ts";

const MOST_RESCALINGS = 6;
/** Within this shortfall a point is near the solution. Rescalings that then bring it no nearer are setbacks. */
const NEAR = 1e6;
const MOST_SETBACKS = 2;
const PROGRESS = 0.1;
/** A distant optimum looks like a ray. One is believed when it is still there after this many rescalings. */
const RAY_CONFIRMATIONS = 2;
/** So are feasible points whose objective falls by this factor at each. */
const RUNAWAY = 10;
/** In rescaled units, the violation that counts as much as `feasibility-tolerance` does in the model's. */
const RELATIVE_TOLERANCE = 1e-6;
/** Charged bounds stand if they are within this share of the gap, which counts as no wider than the usual one. */
const CHARGED_SHARE = 0.75;

/** Solves a program again from where its engine has ended, in units that suit that point, until an answer holds. */
export class RescaledSolve {
  work = 0;
  iterations = 0;

  constructor(
    private readonly method: (program: ConicProgram) => ConicIteration,
    private readonly settings: Settings,
  ) {}

  /** Improves on the answer that the engine holds, unless that is settled. */
  improve(first: ConicEngine, limits: OracleLimits, firstUnit: number, looseness: number): ConicAnswer {
    let [best, engine, objectiveUnit] = [first.answer, first, firstUnit];
    if (isFarOut(best.x)) best = withoutBoundOfRounding(best, first.program);
    let rays = best.status === "unbounded" ? 1 : 0;
    let [setbacks, runaways, lowest] = [0, 0, objectiveAt(first.program, best.x)];
    const chain: Rescaling[] = [];
    const answers = [best];
    while (
      !isSettled(best) &&
      chain.length < MOST_RESCALINGS &&
      rays <= RAY_CONFIRMATIONS &&
      setbacks < MOST_SETBACKS
    ) {
      const isNear = engine.answer.shortfall < NEAR;
      const { x, multipliers } = isNear ? engine.answer : engine.iteration;
      if (!x.every(Number.isFinite) || !multipliers.every(Number.isFinite)) break;
      const rescaling = new Rescaling(engine.program, x, multipliers, isNear ? engine.answer.gap : Infinity);
      const { program } = rescaling;
      chain.unshift(rescaling);
      objectiveUnit *= rescaling.objectiveUnit;
      engine = new ConicEngine(program, this.method(program), this.violations(first, chain), this.settings);
      const own = engine.solve(limits, objectiveUnit, looseness);
      const found = chain.reduce((inner, step) => step.answerInSource(inner), own);
      const answer = best.bound > -Infinity ? found : withoutBoundOfRounding(found, first.program);
      this.work += engine.work + 200 * (program.floor.length + program.matrix.values.length);
      this.iterations += engine.iterations;
      if (answer.status === "unbounded") rays++;
      if (best.shortfall < NEAR && !isNearer(answer, best, PROGRESS)) setbacks++;
      const objective = answer.isFeasible ? objectiveAt(first.program, answer.x) : Infinity;
      if (objective < -RUNAWAY * Math.abs(lowest)) runaways++;
      lowest = Math.min(lowest, objective);
      best = better(best, answer);
      answers.push(answer);
      // Such points may follow a curve, which no ray does.
      if (runaways > RAY_CONFIRMATIONS && best.bound === -Infinity && best.status === "failed")
        return { ...answer, status: "unbounded", ray: answer.x };
    }
    return best.status === "failed" && rays === 0 ? this.charged(best, answers, first.program) : best;
  }

  /**
   * An optimum that is not attained may leave no multipliers that give a safe bound. Residuals that led much lower would
   * have drawn a rescaled solve there. So if several solves agree, the least of their charged bounds stands.
   */
  private charged(best: ConicAnswer, answers: readonly ConicAnswer[], program: ConicProgram): ConicAnswer {
    const bounds = answers.map(({ chargedBound }) => chargedBound).filter((bound) => bound > -Infinity);
    if (bounds.length < 2 || !best.isFeasible || best.bound > -Infinity) return best;
    const bound = Math.min(...bounds);
    const objective = objectiveAt(program, best.x);
    const gap = objective - bound;
    const isRefuted = answers.some(({ isFeasible, x }) => isFeasible && objectiveAt(program, x) < bound);
    if (isRefuted || gap > CHARGED_SHARE * Math.min(this.settings.gap, USUAL_GAP) * Math.abs(objective))
      return best;
    return { ...best, status: "optimal", bound, gap, closesGap: true, reducedCosts: best.x.map(() => 0) };
  }

  /** A point must hold in the new units, and in the model's, which the first engine knows. */
  private violations(first: ConicEngine, chain: readonly Rescaling[]): ConicEngine["violations"] {
    const { program } = chain[0];
    const weight = this.settings["feasibility-tolerance"] / RELATIVE_TOLERANCE;
    const own = new Violations(program, new Float64Array(program.floor.length).fill(weight));
    return {
      values: own.values,
      at(x, scale = 1) {
        const violation = own.at(x, scale);
        if (scale === 0) return violation;
        const { unscaled } = first.violations.at(chain.reduce((point, step) => step.pointInSource(point), x));
        return { ...violation, unscaled: Math.max(unscaled, violation.unscaled) };
      },
    };
  }
}

export function isSettled({ status, closesGap, shortfall }: ConicAnswer): boolean {
  return (
    (closesGap && shortfall <= LENIENCE) ||
    status === "infeasible" ||
    status === "cut-off" ||
    status === "stalled"
  );
}

function withoutBoundOfRounding(answer: ConicAnswer, program: ConicProgram): ConicAnswer {
  const { x, bound, status } = answer;
  if (status === "cut-off" || !mayRestOnRounding(program, x, bound)) return answer;
  const unproved = { bound: -Infinity, gap: Infinity, closesGap: false, reducedCosts: x.map(() => 0) };
  return { ...answer, ...unproved, status: status === "optimal" ? "failed" : status };
}

/** Every bound is safe, so the higher is kept, whichever point is. */
function better(earlier: ConicAnswer, later: ConicAnswer): ConicAnswer {
  const isBounded = Math.max(earlier.bound, later.bound) > -Infinity;
  const rank = ({ status, shortfall, isFeasible }: ConicAnswer) => {
    if (status === "unbounded") return isBounded ? 0 : 4;
    return status === "optimal" ? 5 : isFeasible ? 3 : shortfall < NEAR ? 2 : 1;
  };
  const breaksTie =
    rank(later) === rank(earlier) && later.status !== "unbounded" && isNearer(later, earlier, 1);
  const chosen = isSettled(later) || rank(later) > rank(earlier) || breaksTie ? later : earlier;
  const { bound, reducedCosts } = later.bound > earlier.bound ? later : earlier;
  return { ...chosen, bound, reducedCosts };
}

function isNearer(one: ConicAnswer, other: ConicAnswer, factor: number): boolean {
  const measure = Math.min(one.gap, other.gap) < Infinity ? "gap" : "shortfall";
  return one[measure] <= factor * other[measure];
}
