import { INTEGRALITY_TOLERANCE } from "../core/integrality.ts";
import type { ConstraintHandler, CutSource, CutVector, Propagator } from "../model/handler.ts";
import type { Problem } from "../model/problem.ts";
import { integersOf } from "../model/problem.ts";
import { Random } from "../model/random.ts";
import { byPremise, tangentCuts } from "../model/reasons.ts";
import type { Settings } from "../model/settings.ts";
import { impliedBounds } from "../oracles/implied-bounds.ts";
import type { NodeMethod } from "../oracles/oracle.ts";
import { Conflicts } from "./conflicts/conflicts.ts";
import { disjunctionsOf } from "./disjunctions/detection.ts";
import { Disjunctions } from "./disjunctions/disjunctions.ts";
import { lowerSide, NodeDomain, upperSide } from "./domain.ts";
import { Incumbents, type SolutionMap } from "./incumbents.ts";
import { type BoundChange, type Duals, dualsOf, type SearchObserver } from "./observer.ts";
import { Pseudocosts } from "./pseudocosts.ts";
import { Relaxation } from "./relaxation.ts";
import { Statistics } from "./statistics.ts";
import { type ReasonKind, type Technique, uses } from "./techniques.ts";

/** As a share of a variable's range. */
const ROUNDING_ROOM = 1e-12;

/** One thread's means of working on one problem, which the tree, branching and the heuristics share. */
export class Workspace {
  readonly problem: Problem;
  readonly settings: Settings;
  readonly integers: Int32Array;
  readonly domain: NodeDomain;
  readonly disjunctions: Disjunctions;
  readonly incumbents: Incumbents;
  readonly relaxation: Relaxation;
  readonly conflicts: Conflicts;
  readonly statistics: Statistics;
  readonly pseudocosts: Pseudocosts;
  readonly random: Random;
  /** Work and iterations spent outside this workspace's own domain and oracle. */
  otherWork = 0;
  otherIterations = 0;
  learn: SearchObserver["learn"] = undefined;
  private readonly propagators: { handler: ConstraintHandler; propagator: Propagator; source?: CutSource }[];

  /** Techniques that give other kinds of reason than those `allowed` are off. */
  constructor(
    problem: Problem,
    method: NodeMethod,
    solutionMap: SolutionMap,
    settings: Settings,
    private readonly allowed?: readonly ReasonKind[],
  ) {
    this.problem = problem;
    this.settings = settings;
    this.integers = Int32Array.from(integersOf(problem));
    this.domain = new NodeDomain(problem, settings["feasibility-tolerance"], settings.propagation);
    this.disjunctions = new Disjunctions(disjunctionsOf(problem, settings), problem, this.domain);
    this.incumbents = new Incumbents(problem, solutionMap, settings, this.uses("objective-grid"));
    this.relaxation = new Relaxation(problem, method, this.domain, this.incumbents, settings);
    this.conflicts = new Conflicts(
      problem,
      this.domain,
      this.incumbents,
      this.relaxation,
      settings,
      this.uses("conflict-analysis"),
    );
    this.statistics = new Statistics(problem.cost.length);
    this.pseudocosts = new Pseudocosts(this.statistics.totals);
    this.random = new Random(settings.seed);
    const { handlers = [] } = problem;
    this.propagators =
      this.uses("propagation") && this.uses("handler-propagation")
        ? handlers.flatMap((handler) => {
            const propagator = handler.propagator?.(problem);
            return propagator ? [{ handler, propagator }] : [];
          })
        : [];
  }

  get work(): number {
    return this.relaxation.work + this.domain.work + this.disjunctions.work + this.otherWork;
  }

  get iterations(): number {
    return this.relaxation.totalIterations + this.otherIterations;
  }

  /** Frees its memory in the core. Nothing of it may be used afterwards. */
  release(): void {
    this.relaxation.release();
    this.domain.region.release();
  }

  uses(name: Technique): boolean {
    return uses(this.settings, name, this.allowed);
  }

  /** From now on, lessons go to this listener. It first hears what the bounds and the objective's grid rest on. */
  teach(learn: NonNullable<SearchObserver["learn"]>): void {
    this.learn = this.conflicts.learn = learn;
    impliedBounds(this.problem, learn);
    const { origin, step } = this.incumbents.grid;
    if (step > 0) learn({ kind: "grid", origin, step });
  }

  /** Of the relaxation that was just solved. */
  duals(isInfeasible: boolean): Duals {
    return dualsOf(this.relaxation.oracle, isInfeasible, this.learn !== undefined);
  }

  /** Narrows the domain by the handlers' constraints, as far as `accepts` does. False if it has not moved. */
  propagateHandlers(accepts?: (change: BoundChange) => boolean): boolean {
    if (this.propagators.length === 0) return false;
    const { domain, problem } = this;
    let hasMoved = false;
    for (const entry of this.propagators) {
      const { handler, propagator } = entry;
      const move = (side: number, value: number, cutFor: (isUpper: boolean) => CutVector) => {
        if (accepts) {
          entry.source ??= handler.cuts(problem);
          const [cut] = tangentCuts({ ...problem, handlers: [handler] }, entry.source, [
            cutFor(side % 2 === 1),
          ]);
          if (
            !cut ||
            !accepts({
              kind: "bound-change",
              side,
              value,
              cause: { kind: "handler", reason: byPremise(cut) },
            })
          )
            return;
        }
        domain.tighten(side, value);
        hasMoved = true;
      };
      propagator(domain, (j, lower, upper, cutFor) => {
        this.otherWork += 20;
        if (lower > domain.lower[j]) move(lowerSide(j), lower + 0, cutFor);
        if (upper < domain.upper[j]) move(upperSide(j), upper + 0, cutFor);
      });
    }
    return hasMoved;
  }

  /** Lists the integers that `x` leaves undecided: fractional, or integral with an implication unmet. */
  listUndecided(x: Float64Array, list: Int32Array): number {
    const { integers, domain } = this;
    let count = 0;
    for (let k = 0; k < integers.length; k++) {
      const j = integers[k];
      if (Math.abs(x[j] - Math.round(x[j])) > INTEGRALITY_TOLERANCE && !domain.isFixed(j)) list[count++] = j;
    }
    const tolerance = 0.1 * this.settings["feasibility-tolerance"];
    let listed: Set<number> | undefined;
    for (const { binary, value, variable, lower, upper } of this.problem.implications) {
      if (Math.abs(x[binary] - value) > INTEGRALITY_TOLERANCE || domain.isFixed(binary)) continue;
      const unmet = x[variable] < lower - tolerance || x[variable] > upper + tolerance;
      if (!unmet) continue;
      listed ??= new Set(list.subarray(0, count));
      if (!listed.has(binary)) list[count++] = binary;
      listed.add(binary);
    }
    this.otherWork += 3 * integers.length + 5 * this.problem.implications.length;
    return count;
  }

  /**
   * Fixes the integers at the rounded values of `x`, solves for the rest and offers the result as an incumbent.
   * Returns its objective, or Infinity. The domain is left as it was; the oracle is not.
   */
  complete(x: Float64Array, stopsEarly = true): number {
    const { relaxation } = this;
    return this.withIntegersOf(x, () => {
      if (relaxation.solve(undefined, stopsEarly) !== "optimal") return Infinity;
      this.fixSwitchedOff();
      const objective = this.offerOptimum();
      return objective === Infinity && relaxation.solveSubstituted() === "optimal"
        ? this.offerOptimum()
        : objective;
    });
  }

  /** Offers a point that meets the rows within tolerance, and completes it. It counts as it is only as a last resort. */
  offerAndComplete(x: Float64Array): void {
    this.withIntegersOf(x, () => this.offerOptimum(x));
    this.complete(x);
    if (this.incumbents.host.upperBound() === Infinity) this.incumbents.offer(x);
  }

  private withIntegersOf(x: Float64Array, offer: () => number): number {
    const { domain } = this;
    const mark = domain.mark;
    for (const j of this.integers) domain.fix(j, Math.round(x[j]) + 0);
    const objective = domain.propagate() ? offer() : Infinity;
    domain.undo(mark);
    return objective;
  }

  /** Propagation leaves a variable that a big M holds at zero the room of its rounding. No bound may rest on this. */
  private fixSwitchedOff(): void {
    const { domain, problem } = this;
    const { lower, upper } = domain;
    for (let j = 0; j < lower.length; j++) {
      const room = (upper[j] - lower[j]) / (problem.upper[j] - problem.lower[j]);
      if (room > 0 && room < ROUNDING_ROOM && lower[j] <= 0 && upper[j] >= 0) domain.fix(j, 0);
    }
  }

  /**
   * Offers an oracle's point, with every integer fixed. It is first moved into the node's bounds: beside large
   * coefficients, what a big M lets through within tolerance can be much of the objective.
   */
  offerOptimum(x = this.relaxation.oracle.x): number {
    const { lower, upper } = this.domain;
    const point = x.slice();
    if (this.integers.length > 0 || this.settings["exact-incumbents"])
      for (let j = 0; j < lower.length; j++) point[j] = Math.min(Math.max(x[j], lower[j]), upper[j]);
    return this.incumbents.offer(point);
  }
}
