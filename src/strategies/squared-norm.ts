/** A model that minimises one norm is searched by the norm's square. Outside the search, all is in the model's terms. */
import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import type { SquaredNorm } from "../presolve/conic/objective-cones.ts";
import { pruningLevel } from "../search/gap.ts";
import type { SolutionMap } from "../search/incumbents.ts";
import type { Incumbent, SearchHost, SubtreeResult, SubtreeSolver } from "../search/task.ts";
import { innerHost, leastBound } from "../search/task.ts";

/** Covers the rounding of a conversion, so that a bound stays one. */
const ROUNDING = 4 * Number.EPSILON;

/**
 * The same search, with the square scaled up to about one at a known objective. A search takes an objective of 1e-10
 * for all but zero, though that is the square of 1e-5.
 */
export function magnified(problem: Problem, norm: SquaredNorm, objective: number): [Problem, SquaredNorm] {
  const length = (objective - norm.constant) / norm.slope;
  if (!(length > 0 && length < 1)) return [problem, norm];
  const unit = 2 ** Math.ceil(Math.log2(Math.max(length, Number.EPSILON)));
  const scaled = (value: number) => value / unit ** 2;
  const hessian = { ...problem.hessian, values: problem.hessian.values.map(scaled) };
  return [
    { ...problem, hessian, cost: problem.cost.map(scaled), constant: scaled(problem.constant) },
    { ...norm, slope: norm.slope * unit },
  ];
}

export class SquaredSearch {
  /** With gaps on the square that close the model's. */
  readonly settings: Settings;
  /** By their values, the objectives that points have in the model. A root would lose the last digit. */
  private readonly objectives = new WeakMap<Float64Array, number>();

  constructor(
    private readonly norm: SquaredNorm,
    private readonly given: Settings,
  ) {
    const gap = Math.min(given.gap, 1);
    const cutoff = this.squareOf(given.cutoff + 4 * ROUNDING * Math.abs(given.cutoff));
    this.settings = {
      ...given,
      gap: gap * (2 - gap),
      "abs-gap": (given["abs-gap"] / norm.slope) ** 2,
      cutoff,
    };
  }

  solutionMap(written: SolutionMap): SolutionMap {
    return { ...written, check: (x) => this.squared(written.check(x)) };
  }

  host(host: SearchHost): SearchHost {
    const { norm, given } = this;
    let known: [Incumbent | undefined, Incumbent | undefined] = [undefined, undefined];
    return innerHost(host, {
      upperBound: () => this.squareOf(host.upperBound()),
      incumbent: () => {
        const best = host.incumbent();
        if (best !== known[0]) known = [best, this.squared(best)];
        return known[1];
      },
      improve: ({ objective, values }) =>
        host.improve({ objective: this.objectives.get(values) ?? this.boundOf(objective), values }),
      // No norm is negative, which bounds on its square can show only up to their rounding.
      interrupted: () => pruningLevel(host.upperBound(), given) <= norm.constant || host.interrupted(),
      othersIdle: host.othersIdle?.bind(host),
      repair: host.repair?.bind(host),
      noteRelaxation: host.noteRelaxation?.bind(host),
      explain: host.explain?.bind(host),
    });
  }

  /** The model's bound, for one on the square. */
  boundOf(square: number): number {
    const { constant, slope } = this.norm;
    return (1 - ROUNDING) * (constant + slope * Math.sqrt(Math.max(square, 0)));
  }

  resultOf<Result extends SubtreeResult>(result: Result, host: SearchHost): Result {
    const level = pruningLevel(host.upperBound(), this.given);
    const nodes = result.frontier.map((node) => ({ ...node, bound: this.boundOf(node.bound) }));
    const closed = nodes.filter(({ bound }) => bound >= level);
    return {
      ...result,
      frontier: nodes.filter(({ bound }) => bound < level),
      closedBound: leastBound({ frontier: closed, closedBound: this.boundOf(result.closedBound) }),
      incumbent: host.incumbent(),
    };
  }

  solver(inner: SubtreeSolver): SubtreeSolver {
    return {
      solve: (task, host) => {
        const nodes = task.nodes.map((node) => ({
          ...node,
          bound: (1 - ROUNDING) * this.squareOf(node.bound),
        }));
        return this.resultOf(inner.solve({ ...task, nodes }, this.host(host)), host);
      },
    };
  }

  squareOf(objective: number): number {
    const length = (objective - this.norm.constant) / this.norm.slope;
    return length * Math.abs(length);
  }

  private squared(point: Incumbent | undefined): Incumbent | undefined {
    if (point) this.objectives.set(point.values, point.objective);
    return point && { ...point, objective: this.squareOf(point.objective) };
  }
}
