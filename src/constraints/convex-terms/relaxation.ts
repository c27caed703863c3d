import type { Problem } from "../../model/problem.ts";
import { constraintsOf, isLimited, replaceRows, withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import { withoutZeros } from "../../model/sparse.ts";
import type { SmoothResult } from "../../oracles/nonlinear/program.ts";
import { type NodeMethod, noLimits, type OracleStatus } from "../../oracles/oracle.ts";
import { chooseOracle } from "../../oracles/registry.ts";
import { liftPoint } from "../../presolve/constructs.ts";
import type { ConvexForm } from "../../presolve/nonlinear/convex-form.ts";
import { addRootCuts } from "../../search/cuts/root-cuts.ts";
import { relaxationHeuristics } from "../../search/heuristics/registry.ts";
import type { SolutionMap } from "../../search/incumbents.ts";
import type { Counters } from "../../search/task.ts";
import { Tree } from "../../search/tree.ts";
import { Workspace } from "../../search/workspace.ts";
import { type TangentMeans, TangentOracle } from "./leaf-solver.ts";
import type { LocalSolver } from "./local.ts";
import { TangentRows } from "./tangent-rows.ts";

/** While integer cuts move the point, the terms that it misses by this share of the worst miss are cut too. */
const MISS_SHARE = 0.1;
const LEAST_MISS = 1e-6;

/** The oracle for the tangents' programs. Cuts come and go at most nodes, which costs sparse factors less. */
export function linearOracle({ oracle }: Settings): string {
  return oracle === "auto" ? "simplex" : oracle;
}

/** A convex form with the means of cutting it and of solving its continuous programs. */
export class ConvexRelaxation {
  readonly rows: TangentRows;

  /** At one of the `anchors`, each term should have a slope. */
  constructor(
    readonly form: ConvexForm,
    readonly local: LocalSolver,
    readonly anchors: readonly Float64Array[],
    private readonly settings: Settings,
  ) {
    this.rows = new TangentRows(form, anchors);
  }

  /** The form's problem with the tangents that every node starts from, and the bound that they give. */
  withFirstTangents(
    relaxed: SmoothResult,
    interrupted: () => boolean,
    counters: Counters,
  ): { problem: Problem; status: OracleStatus; bound: number } {
    const { form, rows, anchors } = this;
    const near = relaxed.status === "unbounded" ? [] : rows.touching(relaxed.x, relaxed.rowMultipliers);
    const given = withRows(
      form.problem,
      rows.rowsOf([...near, ...rows.flanking(relaxed.x), ...rows.touching(anchors[0])]),
    );
    const oracle = this.method({ solvesEveryNode: false }).create(given, this.settings);
    const status = oracle.solve({ ...noLimits, interrupted });
    counters.work += oracle.work;
    counters.iterations += oracle.iterations;
    const added = constraintsOf(oracle.program).slice(given.matrix.rows).filter(isLimited);
    const problem = replaceRows(given, [...constraintsOf(given), ...added]);
    const hasBound = status === "optimal" || status === "stalled";
    return {
      problem: { ...problem, matrix: withoutZeros(problem.matrix) },
      status,
      bound: hasBound ? oracle.bound : -Infinity,
    };
  }

  withIntegerCuts(problem: Problem, interrupted: () => boolean, counters: Counters): Problem {
    const { rows } = this;
    const separateCones = (x: Float64Array) =>
      rows
        .rowsOf(rows.separating(x, LEAST_MISS, MISS_SHARE))
        .map(({ index, values, lower }) => ({ index, values: values.map((value) => -value), upper: -lower }));
    const cut = addRootCuts(
      { problem, cliques: [], impliedBounds: [], warmStart: new Uint8Array(), separateCones },
      this.settings,
      { effort: 1, cutoff: () => Infinity, interrupted },
    );
    counters.work += cut.work;
    counters.iterations += cut.iterations;
    return cut.problem;
  }

  /** A search of the form's problem, which may have further rows and tighter bounds. */
  tree(
    problem: Problem,
    options: Pick<TangentMeans, "solvesEveryNode" | "onSolved">,
  ): { tree: Tree; space: Workspace } {
    const { local, rows } = this;
    const solutionMap: SolutionMap = {
      check: (x) => local.check(x),
      project: ({ values }) => rows.lift(liftPoint(local.statement.linear, values)),
    };
    // These would take the rows for the whole problem.
    const settings = { ...this.settings, rescue: false, presolve: false, disjunctions: false };
    const space = new Workspace(problem, this.method(options), solutionMap, settings);
    return { tree: new Tree(space, relaxationHeuristics), space };
  }

  private method(options: Pick<TangentMeans, "solvesEveryNode" | "onSolved">): NodeMethod {
    const means = { ...options, rows: this.rows, local: this.local, start: this.anchors[0] };
    const named = (name: string): NodeMethod => ({
      name,
      isApproximate: true,
      create: (program, settings) => new TangentOracle(program, chooseOracle(program, name), means, settings),
    });
    const name = linearOracle(this.settings);
    // A fresh polyhedron has its own scaling, and none of the cuts that defeated the first.
    return { ...named(name), reserve: named("simplex") };
  }
}
