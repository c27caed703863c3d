/** Looks for a point before any relaxation is solved, since that of a large problem may outlast the time limit. */
import { type Allowance, Budget, sizeOf } from "../../model/budget.ts";
import type { CutSource } from "../../model/handler.ts";
import { hasHandlers, hasIntegers, type Problem } from "../../model/problem.ts";
import { Random } from "../../model/random.ts";
import { withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import { diagonalOf, sparseDot } from "../../model/sparse.ts";
import type { Incumbents } from "../incumbents.ts";
import { completeAlone } from "./completion.ts";
import { type Assigned, FixAndPropagate } from "./fix-and-propagate.ts";
import { FeasibilityJump, JUMP } from "./jump.ts";

/** The relaxation of a smaller problem is solved so soon that its roundings come first. */
const LEAST_SIZE = 20_000;
/** With a smaller `orderOf`, it is solved sooner than further tries would end. */
const LEAST_ORDER = 10_000;
const REPAIR = { fixed: 0, perEntry: 100 };
const LAST_TRY = { fixed: 0, perEntry: 2000 };
const MOST_CUT_ROUNDS = 12;
/** Tangents reach a curved constraint only in the limit. So a cut asks for more than it lacks, and more each round. */
const FIRST_OVERSHOOT = 0.02;
const OVERSHOOT_GROWTH = 3;
/** A point further out would move the search's origin there. */
const FAR = 1e6;

/** What the steps of a relaxation grow with: the rows, and at most two columns for each. */
export function orderOf({ matrix: { rows, columns } }: Problem): number {
  return rows + Math.min(columns, 2 * rows);
}

type Rank = (j: number, range: number) => number;

interface Found {
  readonly x: Float64Array;
  readonly objective: number;
}

export class FirstPoint {
  private ownWork = 0;
  private readonly random: Random;
  private readonly fixing: FixAndPropagate;
  private readonly interrupted = () => this.incumbents.interrupted();
  private sources: CutSource[] | undefined;
  /** The tries that failed, the nearest first. */
  private readonly misses: Assigned[] = [];

  constructor(
    private readonly problem: Problem,
    private readonly incumbents: Incumbents,
    private readonly settings: Settings,
    /** False where the relaxation is the sooner or the surer way, as it is for a continuous problem. */
    private readonly persists = hasIntegers(problem) &&
      (orderOf(problem) >= LEAST_ORDER || hasHandlers(problem)),
  ) {
    this.random = new Random(settings.seed);
    this.fixing = new FixAndPropagate(problem, this.interrupted);
  }

  get work(): number {
    return this.ownWork + this.fixing.work;
  }

  /** Integers first. A wide range most likely belongs to a variable that follows the others, such as a state. */
  readonly narrowFirst: Rank = (j, range) =>
    this.problem.integer[j] ? 0 : Math.max(1, Math.min(64 + Math.ceil(Math.log2(range)), 255));

  /** Aims at zero, at the integers' safer bounds, and at the least of each square in the model's own order. */
  tryBriefly(): boolean {
    const { cost, hessian, integer } = this.problem;
    if (this.reach(new Float64Array(cost.length), this.narrowFirst)) return true;
    if (!this.persists) return false;
    const diagonal = diagonalOf(hessian);
    const cheapest = cost.map((slope, j) => this.moderate(j, diagonal[j] > 0 ? -slope / diagonal[j] : 0));
    const safest = cheapest.map((value, j) =>
      integer[j] ? this.moderate(j, this.fixing.leaning[j] < 0 ? -Infinity : Infinity) : value,
    );
    return (this.reach(safest, this.narrowFirst) ?? this.reach(cheapest, () => 0)) !== undefined;
  }

  /** After `tryBriefly`: longer jumps, and a solve for the continuous variables of the nearest miss. */
  tryLonger(): boolean {
    const { problem, incumbents, settings } = this;
    const { integer, upper } = problem;
    const origin = new Float64Array(upper.length);
    const allOn = upper.map((bound, j) => (integer[j] === 1 && bound < Infinity ? bound : 0));
    const jumps = (start: Float64Array, allowance: Allowance) => {
      const x = this.jump(problem, start, allowance);
      return x !== undefined && this.offer(x) !== undefined;
    };
    if (jumps(origin, JUMP) || jumps(allOn, JUMP)) return true;
    if (orderOf(problem) < LEAST_ORDER) return false;
    const [nearest] = this.misses;
    if (nearest && integer.includes(0) && !hasHandlers(problem)) {
      const budget = this.budget(LAST_TRY);
      completeAlone(problem, nearest.x, incumbents, settings, budget);
      this.ownWork += budget.spent;
    }
    return incumbents.host.upperBound() < Infinity || jumps(origin, LAST_TRY);
  }

  /** Offers a point near `wanted`, if it finds one. The handlers' constraints join the rows as cuts. */
  reach(wanted: Float64Array, rankOf: Rank): Found | undefined {
    const { problem, fixing } = this;
    if (!this.settings["fix-and-propagate"] || this.interrupted()) return undefined;
    let rows = problem;
    let target: Float64Array = wanted.map((value, j) => (problem.integer[j] ? Math.round(value) : value));
    for (let round = 0; round < MOST_CUT_ROUNDS; round++) {
      const assigned = fixing.run(target, rankOf, rows);
      if (!assigned) return undefined;
      const direct = assigned.deadEnds === 0 && this.offer(assigned.x);
      if (direct) return direct;
      const x = this.persists ? this.jump(rows, assigned.x, REPAIR) : undefined;
      if (!x) {
        this.misses.push(assigned);
        this.misses.sort((a, b) => a.deadEnds - b.deadEnds);
        return undefined;
      }
      const repaired = this.offer(x);
      if (repaired) return repaired;
      this.sources ??= (problem.handlers ?? []).map((handler) => handler.cuts(problem));
      const overshoot = FIRST_OVERSHOOT * OVERSHOOT_GROWTH ** round;
      const cuts = this.sources
        .flatMap((source) => source.rowsOf(source.separating(x, 0)))
        .map((cut) => ({ ...cut, lower: cut.lower + overshoot * (cut.lower - sparseDot(cut, x)) }));
      if (cuts.length === 0) return undefined;
      [rows, target] = [withRows(rows, cuts), x];
    }
    return undefined;
  }

  private offer(x: Float64Array): Found | undefined {
    const objective = this.incumbents.offer(x);
    return objective < Infinity ? { x, objective } : undefined;
  }

  private moderate(j: number, value: number): number {
    const within = Math.max(this.problem.lower[j], Math.min(value, this.problem.upper[j]));
    return Math.abs(within) <= FAR ? within : 0;
  }

  private budget(allowance: Allowance): Budget {
    return new Budget(allowance, sizeOf(this.problem), this.interrupted);
  }

  private jump(rows: Problem, start: Float64Array, allowance: Allowance): Float64Array | undefined {
    const budget = this.budget(allowance);
    if (!this.settings["feasibility-jump"] || !budget.isLeft) return undefined;
    const x = new FeasibilityJump(rows, start, this.random, budget).run();
    this.ownWork += budget.spent;
    return x;
  }
}

/** For a problem with integers that is not small. Returns the work done. */
export function findFirstPoint(problem: Problem, incumbents: Incumbents, settings: Settings): number {
  if (sizeOf(problem) < LEAST_SIZE || !hasIntegers(problem) || incumbents.interrupted()) return 0;
  const search = new FirstPoint(problem, incumbents, settings);
  if (!search.tryBriefly()) search.tryLonger();
  return search.work;
}
