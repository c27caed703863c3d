/** The search of a model with cones or quadratic rows. */
import type { Model } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { fillEpigraphs } from "../../presolve/conic/epigraphs.ts";
import { systemOf } from "../../presolve/conic/forms.ts";
import { unmasked } from "../../presolve/conic/hidden-rotation.ts";
import {
  type ConicLowering,
  lowerCones,
  meetsRowCones,
  roundingWarnings,
} from "../../presolve/conic/lowering.ts";
import {
  extended,
  presolveConic,
  presolveToNorm,
  type ReducedConic,
  withClosedCones,
} from "../../presolve/conic/presolve.ts";
import {
  isSemidefiniteCone,
  presolveMatrices,
  withEntryVariables,
} from "../../presolve/conic/semidefinite.ts";
import { dropConstructs, liftPoint } from "../../presolve/constructs.ts";
import { convexify } from "../../presolve/convexify.ts";
import { DebugSolution } from "../../search/debug-solution.ts";
import { relaxationHeuristics } from "../../search/heuristics/registry.ts";
import type { SolutionMap } from "../../search/incumbents.ts";
import { BRANCH_AND_BOUND, needsCones, OUTER_APPROXIMATION } from "../../search/methods.ts";
import { rootNode } from "../../search/node.ts";
import { incumbentAt, type PlannedCones, reducedSolutionMap, type SearchPlan } from "../../search/plan.ts";
import { lowered } from "../../search/root.ts";
import { Tally } from "../../search/statistics.ts";
import { type RootResult, type SearchHost, type SubtreeResult, zeroCounters } from "../../search/task.ts";
import { Tree } from "../../search/tree.ts";
import { Workspace } from "../../search/workspace.ts";
import { withFirstCuts } from "./first-cuts.ts";
import { jordanRounding } from "./jordan-rounding.ts";
import {
  type ConicChoice,
  checkFit,
  chooseConicMethod,
  chooseForNorm,
  conicNodeMethod,
  mayUseSingleCone,
} from "./methods.ts";
import { lockRounding, randomisedRounding } from "./semidefinite-rounding.ts";
import { separatedSolutionMap, separationOf } from "./separators.ts";
import { SlaterStatistics } from "./slater.ts";

/** The work of each heuristic, and of the first nodes, as a multiple of the root's work plus an allowance. */
const WORK_MULTIPLE = 2;
const ALLOWANCE = 1e7;

export type Searched = ConicLowering["searched"];

/** When a method for cones is asked for, no quadratic row moves into the objective. */
export function searchedPart(model: Model, settings: Settings): Searched {
  const lowering = lowerCones(model);
  return needsCones(settings) ? lowering : lowering.searched;
}

/** Links the model to the problem that `searched.linear` is lowered to. */
export function conicSolutionMap(model: Model, { linear, cones }: Searched, settings: Settings): SolutionMap {
  const { epigraphs } = lowerCones(model);
  return {
    check(x) {
      const values = dropConstructs(linear, x);
      const point = incumbentAt(model, values, settings, () => fillEpigraphs(model, epigraphs, values));
      return point && meetsRowCones(cones, values, settings["feasibility-tolerance"]) ? point : undefined;
    },
    locate: (x) => dropConstructs(linear, x).subarray(0, model.variableNames.length),
    project: ({ values }) => liftPoint(linear, values),
  };
}

interface Prepared {
  readonly choice: ConicChoice;
  readonly warnings: string[];
  readonly given: SearchPlan["problem"];
  /** Undefined if the model is infeasible. */
  readonly reduced: ReducedConic | undefined;
}

/** Presolves the model, chooses its method, and gives it the form that suits that. */
export function presolveForMethod(model: Model, settings: Settings, interrupted: () => boolean): Prepared {
  const { linear, cones } = searchedPart(model, settings);
  const { problem: given, warnings, debugSolution } = lowered(linear, settings);
  warnings.push(...roundingWarnings(model, cones, settings["assume-convex"]));
  const start = { problem: given, cones, postsolves: [], debugSolution };
  const prepared = (choice: ConicChoice, reduced: ReducedConic | undefined): Prepared => {
    if (reduced) checkFit(choice.oracle, reduced.problem, conesOf(reduced));
    return {
      choice,
      warnings,
      given,
      reduced: reduced && { ...reduced, problem: convexify(reduced.problem) },
    };
  };
  if (settings.separator) {
    // Presolve would take the rows for all the constraints.
    const reason = "it alone takes a separation routine";
    return prepared(
      { strategy: BRANCH_AND_BOUND, oracle: "ellipsoid", reason },
      presolveConic(start, { ...settings, presolve: false }, interrupted),
    );
  }
  if (cones.length === 1 && !isSemidefiniteCone(cones[0]) && mayUseSingleCone(settings)) {
    const reduced = presolveToNorm(start, settings, interrupted);
    const choice =
      settings.oracle === "auto"
        ? reduced && chooseForNorm(reduced.problem, conesOf(reduced))
        : chooseConicMethod(given, cones, settings);
    if (choice) return prepared(choice, reduced);
  }
  const hasMatrices = cones.some(isSemidefiniteCone);
  const reduced = (hasMatrices ? presolveMatrices : presolveConic)(start, settings, interrupted);
  const choice = chooseConicMethod(reduced?.problem ?? given, reduced?.cones ?? cones, settings);
  if (!reduced) return prepared(choice, reduced);
  const closed = {
    ...reduced,
    problem: withClosedCones(reduced.problem, reduced.cones),
    cones: reduced.cones.map(unmasked),
  };
  // Presolve would put the entries' definitions back.
  if (hasMatrices && choice.strategy === BRANCH_AND_BOUND)
    return prepared(choice, withEntryVariables(closed));
  return prepared(
    choice,
    presolveConic(
      choice.strategy === OUTER_APPROXIMATION ? extended(closed, settings) : closed,
      settings,
      interrupted,
    ),
  );
}

function conesOf({ problem, cones }: ReducedConic): ConeSystem {
  return systemOf(cones, problem.cost.length);
}

interface Planned extends Pick<Prepared, "choice" | "warnings"> {
  /** It has no cones if the model is infeasible. */
  readonly plan: SearchPlan;
  readonly effort?: { readonly work: number; readonly iterations: number };
}

export function planConic(model: Model, settings: Settings, interrupted: () => boolean): Planned {
  const { choice, warnings, given, reduced } = presolveForMethod(model, settings, interrupted);
  const { oracle } = choice;
  if (!reduced)
    return { choice, warnings, plan: { problem: given, postsolves: [], oracle, debugSolution: undefined } };
  const { problem, postsolves, debugSolution } = reduced;
  const system = conesOf(reduced);
  const isOuter = choice.strategy === OUTER_APPROXIMATION;
  const cut = isOuter ? withFirstCuts(reduced, system, settings, interrupted) : undefined;
  const cones = { system: cut?.system ?? system, coreRows: problem.matrix.rows };
  return {
    choice,
    warnings,
    effort: cut,
    plan: { problem: cut?.problem ?? problem, postsolves, oracle, debugSolution, cones },
  };
}

export function solveConicRoot(
  model: Model,
  settings: Settings,
  host: SearchHost,
  onBound?: (bound: number) => void,
): { result: RootResult; plan: SearchPlan } {
  const { choice, warnings, plan, effort } = planConic(model, settings, () => host.interrupted());
  const about = { oracle: choice.oracle, strategy: choice.strategy, warnings };
  if (!plan.cones) {
    const nothing = { frontier: [], closedBound: Infinity, statistics: new Float64Array() };
    const counters = { ...zeroCounters(), nodes: 1 };
    return { plan, result: { ...about, ...nothing, incumbent: host.incumbent(), counters } };
  }
  const { tree, space } = createConicTree(model, plan, plan.cones, settings);
  space.otherWork += effort?.work ?? 0;
  space.otherIterations += effort?.iterations ?? 0;
  const slater = settings["slater-statistics"]
    ? new SlaterStatistics(plan.cones.system, settings)
    : undefined;
  slater?.watch(space.relaxation.oracle);
  const first = searchFirstNodes(tree, space, host, onBound);
  if (slater) warnings.push(`${slater}`);
  return { plan, result: { ...first, ...about } };
}

function searchFirstNodes(
  tree: Tree,
  space: Workspace,
  host: SearchHost,
  onBound?: (bound: number) => void,
): SubtreeResult {
  const { relaxation, incumbents, statistics, settings } = space;
  incumbents.attach(host);
  let root = rootNode(-Infinity, new Uint8Array());
  // Without integers the tree's one node is this solve.
  if (space.integers.length > 0 && relaxation.solve(root.warmStart) === "optimal") {
    const { bound } = relaxation.oracle;
    const x = relaxation.oracle.x.slice();
    root = rootNode(bound, relaxation.warmStart());
    onBound?.(bound);
    statistics.totals[Tally.RootWork] = space.work;
    tree.heuristics.findFirst({ ...root, x }, WORK_MULTIPLE * space.work + ALLOWANCE, Infinity);
  }
  const budgets = { workBudget: WORK_MULTIPLE * space.work + ALLOWANCE, nodeBudget: settings["node-limit"] };
  const result = tree.solve({ nodes: [root], ...budgets, statistics: statistics.totals.slice() }, host);
  const counters = { ...result.counters, work: space.work, iterations: space.iterations };
  if (result.frontier.length === 0) counters.nodes ||= 1;
  return { ...result, statistics: statistics.totals, counters };
}

export function createConicTree(
  model: Model,
  { problem, postsolves, oracle, debugSolution }: SearchPlan,
  cones: PlannedCones,
  settings: Settings,
): { tree: Tree; space: Workspace; system: ConeSystem } {
  const separation = settings.separator ? separationOf(model, settings.separator) : undefined;
  const written = conicSolutionMap(model, searchedPart(model, settings), settings);
  const whole = separation
    ? separatedSolutionMap(written, separation, settings["feasibility-tolerance"])
    : written;
  const solutionMap = postsolves.reduce(reducedSolutionMap, whole);
  // These would take the rows for the whole problem.
  const safe = { ...settings, rescue: false, presolve: false, disjunctions: false };
  const space = new Workspace(
    problem,
    conicNodeMethod(oracle, problem, cones, separation),
    solutionMap,
    safe,
  );
  const ofMatrices = model.cones.some(({ kind }) => kind === "semidefinite")
    ? [lockRounding(cones.system), randomisedRounding]
    : [];
  const heuristics = separation
    ? relaxationHeuristics
    : [...relaxationHeuristics, ...ofMatrices, jordanRounding(cones.system)];
  return {
    tree: new Tree(space, heuristics, debugSolution && new DebugSolution(problem, debugSolution)),
    space,
    system: cones.system,
  };
}
