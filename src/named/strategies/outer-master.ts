import { hasFaintSlope } from "../../constraints/convex-terms/far-slopes.ts";
import type { ConvexRelaxation } from "../../constraints/convex-terms/relaxation.ts";
import type { CutVector } from "../../model/handler.ts";
import type { Problem } from "../../model/problem.ts";
import { withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import { cutoffFor, withinCutoff } from "../../search/gap.ts";
import { NEGLIGIBLE_MISS } from "../../search/outer/approximation.ts";
import {
  type Driver,
  Finding,
  type RoundContext,
  type Sample,
  sample,
} from "../../strategies/nonlinear/rounds.ts";
import { assignmentOf, solveMaster } from "./master.ts";

/** The assignments whose continuous programs have been solved, with what came of each. */
export function visitsOf(samples: readonly Sample[]): Map<string, Sample> {
  const visits = samples.filter(({ kind }) => kind === Finding.Feasible || kind === Finding.Infeasible);
  return new Map(visits.map((visit) => [visit.assignment.join(), visit]));
}

/** Tells whether a point's assignment is none of the visits'. */
export function noveltyAmong(samples: readonly Sample[], problem: Problem): (x: Float64Array) => boolean {
  const visits = visitsOf(samples);
  return (x) => !visits.has(assignmentOf(problem, x).join());
}

/** Tangents whose points agree in single precision are one. */
function keyOf({ constraint, z }: CutVector, isTangent: boolean): string {
  return `${constraint} ${isTangent ? z.filter((_, k) => k % 2 === 0) : z}`;
}

/** The master problem of a convex model: its linear rows, and the cuts at every point that has been sampled. */
export class OuterMaster {
  constructor(
    private readonly relaxation: ConvexRelaxation,
    private readonly problem: Problem,
    private readonly settings: Settings,
  ) {}

  /**
   * Raises the driver's bound, and gives points whose assignments are new, the best first. With none, it has learned
   * cuts instead or was interrupted. Undefined if it can do no more.
   */
  propose(driver: Driver, context: RoundContext, most: number): Float64Array[] | undefined {
    const { relaxation, settings } = this;
    const { host } = context;
    const cuts = this.cutsOf(driver.samples);
    const rows = relaxation.rows.rowsOf([...cuts.values()]);
    const problem = withRows(this.problem, rows);
    const isSafe = !hasFaintSlope(rows, problem, relaxation.rows);
    // Halfway into the gap, so that a master with no point below it closes the job's gap with room to spare.
    const best = host.upperBound();
    const cutoff = withinCutoff((best + cutoffFor(best, settings)) / 2, settings);
    const isNew = noveltyAmong(driver.samples, problem);
    const { points, bound, isFinished } = solveMaster(
      problem,
      { cutoff, isNew },
      relaxation.local,
      settings,
      context,
    );
    if (isSafe) driver.bound = Math.max(driver.bound, bound);
    const proposals = points
      .map(({ values }) => values)
      .filter(isNew)
      .slice(0, most);
    if (!isFinished) return proposals;
    if (points.length === 0) return undefined;

    const [{ values }] = points;
    relaxation.local.offer(values, host);
    if (driver.bound >= cutoffFor(host.upperBound(), settings)) return undefined;
    const cutAt = sample(Finding.Master, { point: values });
    const learns = [...this.cutsOf([cutAt]).keys()].some((key) => !cuts.has(key));
    if (learns) driver.samples.push(cutAt);
    return learns || proposals.length > 0 ? proposals : undefined;
  }

  private cutsOf(samples: readonly Sample[]): Map<string, CutVector> {
    const { rows } = this.relaxation;
    const least = NEGLIGIBLE_MISS * this.settings["feasibility-tolerance"];
    const cuts = new Map<string, CutVector>();
    for (const { kind, point, multipliers } of samples) {
      if (point.length === 0 || kind === Finding.Relaxed || kind === Finding.Guess) continue;
      for (const cut of kind === Finding.Master
        ? rows.separating(point, least)
        : rows.touching(point, multipliers)) {
        const key = keyOf(cut, cut.constraint >= rows.system.cones.length);
        if (!cuts.has(key)) cuts.set(key, cut);
      }
    }
    return cuts;
  }
}
