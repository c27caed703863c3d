import { dot } from "../../linalg/vectors.ts";
import { withColumns } from "../../model/columns.ts";
import { objectiveAt, type Problem } from "../../model/problem.ts";
import { withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import { rowDot } from "../../model/sparse.ts";
import { type ConeSystem, startsOf } from "../../oracles/cones/cone.ts";
import { ConicOracle } from "../../oracles/conic/conic-oracle.ts";
import { embedding } from "../../oracles/interior-point/method.ts";
import { equationOf, type Form, formsOf, rowOfForm, scaled, sumOf } from "../../presolve/conic/forms.ts";
import { type Heuristic, RETIRE } from "../../search/heuristics/heuristic.ts";
import { solveOnTheSpot } from "../../search/heuristics/subproblem.ts";
import type { Incumbents, SolutionMap } from "../../search/incumbents.ts";
import { SingleThreadHost } from "../../search/single-thread-host.ts";
import { allConstraints } from "../all.ts";

/** The hybrid gives this share of its programs to the primal heuristic. */
const PRIMAL_SHARE = 0.3;
const SAME_DIRECTION = 1 - 1e-9;
/** Smaller entries of a direction are the interior-point method's noise. */
const NOISE = 1e-7;

export interface Rounding {
  /** How many mixed-integer programs were solved, and how many it took to find a first point. */
  readonly programs: number;
  readonly firstAfter: number | undefined;
  /** From the dual heuristic, within the gap: no point is below it. Infinity if there is none. */
  readonly bound: number;
  readonly work: number;
}

/**
 * The rounding heuristics of Çay, Pólik and Terlaky. A point of a second-order cone with the axis e and the direction
 * d ⊥ e has the frame (e ± d)/2. Frames span a polyhedron inside the cone, and as cuts they bound one around it.
 */
export class JordanRounding {
  private readonly directions: Float64Array[][];
  private readonly entries: Form[][];
  private readonly starts: Int32Array;
  private readonly fixing: ConicOracle;
  private programs = 0;
  private firstAfter: number | undefined;
  private bound = -Infinity;
  private work = 0;
  /** φ: the objective's weight in the penalty problem. */
  private weight = 0.5;

  constructor(
    private readonly problem: Problem,
    private readonly system: ConeSystem,
    private readonly incumbents: Incumbents,
    private readonly settings: Settings,
    private readonly workLimit: number,
  ) {
    this.directions = system.cones.map(() => []);
    this.entries = formsOf(system);
    this.starts = startsOf(system.cones);
    this.fixing = new ConicOracle(problem, system, embedding, settings);
  }

  /** `relaxed` is the optimum of the relaxation. Points go to the incumbents. */
  run(relaxed: Float64Array, stopsAtFirst: boolean): Rounding {
    const variant = this.settings["jordan-rounding"];
    const most = this.settings["jordan-programs"];
    this.addFrames(relaxed);
    const isDone = () =>
      this.bound >= this.incumbents.cutoff || (stopsAtFirst && this.firstAfter !== undefined);
    while (
      this.programs < most &&
      this.work < this.workLimit &&
      !isDone() &&
      !this.incumbents.interrupted()
    ) {
      const isPrimal = {
        primal: true,
        dual: false,
        off: false,
        "primal-dual": this.programs % 2 === 0,
        hybrid: this.programs < PRIMAL_SHARE * most,
      }[variant];
      if (!isPrimal) this.roundOutside();
      else if (variant === "primal-dual") this.roundInside();
      else this.penalise(this.roundInside());
    }
    const { programs, firstAfter, bound, work } = this;
    return { programs, firstAfter, bound, work };
  }

  /** MIPR: each cone's entries are a nonnegative combination of its frames. True if that has a solution. */
  private roundInside(): boolean {
    let columns = this.problem.cost.length;
    const rows = this.system.cones.flatMap((_, c) => {
      const frames = this.framesOf(c);
      const index = frames.map(() => columns++);
      return this.entries[c].map((entry, k) =>
        equationOf(sumOf([entry, { index, values: frames.map((frame) => -frame[k]) }])),
      );
    });
    const { x } = this.solveMixed(withRows(this.widened(columns), rows));
    if (x) this.fixAndRelax(x);
    return x !== undefined;
  }

  /** MIDR: each frame is a cut. */
  private roundOutside(): void {
    const rows = this.system.cones.flatMap((_, c) =>
      this.framesOf(c).map((frame) => rowOfForm(this.along(c, frame))),
    );
    const { x, bound } = this.solveMixed(withRows(this.problem, rows));
    this.bound = Math.max(this.bound, bound);
    if (!x) return;
    this.addFrames(x);
    this.fixAndRelax(x);
  }

  /** PEN: the relaxation with a price on the 1-norm of its entries along the known directions, for a new one. */
  private penalise(wasFeasible: boolean): void {
    const { problem, system } = this;
    this.weight = wasFeasible ? (1 + this.weight) / 2 : this.programs > 1 ? this.weight / 2 : this.weight;
    const n = problem.cost.length;
    let columns = n;
    const rows = this.directions.flatMap((directions, c) =>
      directions.flatMap((direction) => {
        const size = { index: [columns++], values: [1] };
        return [1, -1].map((sign) => rowOfForm(sumOf([size, scaled(this.along(c, direction), sign)])));
      }),
    );
    const program = withRows(this.widened(columns), rows);
    program.cost.fill(
      ((1 - this.weight) / this.weight) * (Math.sqrt(dot(problem.cost, problem.cost)) || 1),
      n,
    );
    const x = this.solveConic(
      new ConicOracle(
        program,
        { ...system, matrix: { ...system.matrix, columns } },
        embedding,
        this.settings,
      ),
    );
    if (x) this.addFrames(x);
  }

  /** FR: the conic program with the integers of `x`. */
  private fixAndRelax(x: Float64Array): void {
    const { problem, fixing, incumbents } = this;
    for (let j = 0; j < problem.cost.length; j++)
      if (problem.integer[j]) fixing.setBounds(j, Math.round(x[j]), Math.round(x[j]));
    const best = this.solveConic(fixing);
    if (best) this.addFrames(best);
    if (incumbents.offer(best ?? x.slice(0, problem.cost.length)) < Infinity)
      this.firstAfter ??= this.programs;
  }

  private solveMixed(polyhedral: Problem): { x: Float64Array | undefined; bound: number } {
    const problem = { ...polyhedral, handlers: [] };
    const constraints = allConstraints(problem);
    const host = new SingleThreadHost(() => this.incumbents.interrupted());
    const tolerance = this.settings["feasibility-tolerance"];
    const solutionMap: SolutionMap = {
      check: (x) =>
        constraints.violation(x) <= tolerance
          ? { objective: objectiveAt(problem, x), values: x.slice() }
          : undefined,
      project: ({ values }) => values.slice(),
    };
    const share =
      (this.workLimit - this.work) / Math.min(3, this.settings["jordan-programs"] - this.programs++);
    const { counters, frontier, closedBound } = solveOnTheSpot(problem, {
      solutionMap,
      settings: { ...this.settings, oracle: "auto", cutoff: Number.NaN },
      host,
      workLimit: share,
    });
    this.work += counters.work;
    const bound = frontier.reduce(
      (least, node) => Math.min(least, node.bound),
      Math.min(closedBound, host.upperBound()),
    );
    return { x: host.incumbent()?.values, bound };
  }

  private solveConic(oracle: ConicOracle): Float64Array | undefined {
    const before = oracle.iterations > 0 ? oracle.work : 0;
    const status = oracle.solve({
      cutoff: Infinity,
      iterations: Infinity,
      interrupted: () => this.incumbents.interrupted(),
    });
    this.work += oracle.work - before;
    return status === "optimal" ? oracle.x : undefined;
  }

  private addFrames(x: Float64Array): void {
    const { cones, matrix, offsets } = this.system;
    for (const [c, { centre, size }] of cones.entries()) {
      const s = centre.map((_, k) => rowDot(matrix, this.starts[c] + k, x) + offsets[this.starts[c] + k]);
      const height = dot(s, centre);
      const across = s.map((entry, k) => entry - height * centre[k]);
      const length = Math.sqrt(dot(across, across));
      // On the axis, any direction will do.
      const direction =
        length > NOISE
          ? across.map((entry) => (Math.abs(entry) > NOISE * length ? entry / length : 0))
          : centre.map((_, k) => +(k === size - 1 && centre[k] === 0));
      if (this.directions[c].every((known) => Math.abs(dot(known, direction)) < SAME_DIRECTION))
        this.directions[c].push(direction);
    }
  }

  private framesOf(c: number): Float64Array[] {
    const { centre } = this.system.cones[c];
    return this.directions[c].flatMap((d) =>
      [1, -1].map((sign) => centre.map((entry, k) => (entry + sign * d[k]) / 2)),
    );
  }

  private along(c: number, vector: Float64Array): Form {
    return sumOf(this.entries[c].map((entry, k) => scaled(entry, vector[k])));
  }

  private widened(columns: number): Problem {
    return withColumns(this.problem, new Array(columns - this.problem.cost.length).fill(0));
  }
}

/** Runs once, if the cheaper heuristics have found nothing. */
export function jordanRounding(system: ConeSystem): Heuristic {
  return {
    stage: "rescue",
    applies: ({ settings }) =>
      settings["jordan-rounding"] !== "off" &&
      system.cones.every(({ kind }) => kind === "second-order" || kind === "rotated"),
    run(space, { x, workLimit }) {
      const { problem, incumbents, settings } = space;
      space.otherWork += new JordanRounding(
        problem,
        system,
        incumbents,
        settings,
        workLimit - space.work,
      ).run(x, true).work;
      return RETIRE;
    },
  };
}
