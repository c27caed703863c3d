import { InputError } from "../../model/errors.ts";
import type { Problem, QuadraticProgram } from "../../model/problem.ts";
import { hasIntegers } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { type ConicMethod, ConicOracle } from "../../oracles/conic/conic-oracle.ts";
import { faultOfSingleCone } from "../../oracles/conic/norm.ts";
import { conicMethodNamed, conicMethods, refusalOf } from "../../oracles/conic/registry.ts";
import { Ellipsoid, type SeparationOracle } from "../../oracles/ellipsoid/ellipsoid.ts";
import { embedding } from "../../oracles/interior-point/method.ts";
import { CONSTANT, type ConeOnForms, systemOf } from "../../presolve/conic/forms.ts";
import { freeStepsOf, ROUGHLY } from "../../presolve/conic/locks.ts";
import { BRANCH_AND_BOUND, OUTER_APPROXIMATION } from "../../search/methods.ts";
import { outerMethod } from "../../search/outer/outer-oracle.ts";
import type { SearchMethod } from "../../search/search-method.ts";
import { ConicLeafSolver } from "./leaf-solver.ts";
import { PenaltyLadder } from "./penalty-ladder.ts";
import { isSemidefiniteCone } from "./semidefinite-presolve.ts";
import { inUnits } from "./separators.ts";

/** Outer approximation adds rows and starts from working sets, which these oracles do cheaply. */
const PIVOTING = ["active-set", "simplex"];
/** With more rows than this for each variable, holding only the active ones beats a tableau of them all. */
const MANY_ROWS = 3;
/** Outer approximation suits semidefinite cones with up to so many entries, of which an integer touches this share. */
const MOST_CUT_ENTRIES = 1000;
const SPARSE_MATRICES = 0.3;
/** Nor does it suit a model in which this share of all terms belong to variables that are in so many cones. */
const COUPLED_SHARE = 0.7;
const MANY_CONES = 400;
/**
 * A point within tolerance of a cone may still miss a row of large terms that the cone stands for. It is then sought
 * inside the cones, by these multiples of `feasibility-tolerance`.
 */
const MARGINS = [0.03, 1, 30];

export interface ConicChoice {
  readonly strategy: string;
  readonly oracle: string;
  readonly reason: string;
}

/** The strategy follows from the oracle: cones are either solved at every node, or replaced by cuts. */
export function strategyOf(oracle: string): string {
  return conicMethodNamed(oracle) ? BRANCH_AND_BOUND : OUTER_APPROXIMATION;
}

export function hasMatrices({ cones }: ConeSystem): boolean {
  return cones.some(({ kind }) => kind === "semidefinite");
}

/** Whether the settings allow a method that is made for one cone. */
export function mayUseSingleCone({ oracle, strategy }: Settings): boolean {
  if (oracle === "auto") return strategy !== OUTER_APPROXIMATION;
  return conicMethodNamed(oracle)?.needs.includes(faultOfSingleCone) ?? false;
}

/** For `auto`. A norm of single variables is left to outer approximation, which knows more about each square. */
export function chooseForNorm(problem: Problem, system: ConeSystem): ConicChoice | undefined {
  const { start } = system.matrix;
  if (!hasIntegers(problem) || start.every((first, i) => i < 2 || first - start[i - 1] <= 1))
    return undefined;
  const reasons = {
    ...(problem.matrix.rows > MANY_ROWS * problem.cost.length && {
      ellipsoid: "the objective is a definite norm, under many rows",
    }),
    perspective: "the one cone is a norm, so each node is a few warm quadratic programs",
  };
  for (const [oracle, reason] of Object.entries(reasons)) {
    const method = conicMethodNamed(oracle);
    if (method && !refusalOf(method, problem, system)) return { strategy: BRANCH_AND_BOUND, oracle, reason };
  }
  return undefined;
}

/**
 * Whether semidefinite cones hold most entries. Cuts do well all the same on small, sparse matrices that only grow with
 * the integers, as in a truss: they are then covering rows, whose coefficients shrink.
 */
function resistsCuts(problem: Problem, cones: readonly ConeOnForms[]): boolean {
  const entriesOf = (some: readonly ConeOnForms[]) => some.reduce((sum, { cone }) => sum + cone.size, 0);
  const matrices = cones.filter(isSemidefiniteCone);
  if (2 * entriesOf(matrices) <= entriesOf(cones)) return false;
  const system = systemOf(matrices, problem.cost.length);
  const integers = [...new Set(system.matrix.index)].filter((j) => problem.integer[j] === 1);
  const isFree = freeStepsOf(system, ROUGHLY);
  const isCovering = integers.length > 0 && integers.every((j) => isFree(j, 1) || isFree(j, -1));
  const isSparse = system.matrix.values.length <= SPARSE_MATRICES * integers.length * entriesOf(matrices);
  return !(entriesOf(matrices) <= MOST_CUT_ENTRIES && isSparse && isCovering);
}

/**
 * Whether the model is mostly cones that share their variables, as a loss over many samples is. Every node then needs a
 * dense cut and a pivot for each cone, which costs their number squared, where the Newton system grows in proportion.
 */
function areCoupled({ cost, matrix, hessian }: Problem, cones: readonly ConeOnForms[]): boolean {
  if (cones.length < MANY_CONES) return false;
  const uses = new Int32Array(cost.length);
  for (const { entries } of cones)
    for (const { index } of entries) for (const j of index) if (j !== CONSTANT) uses[j]++;
  const shared = uses.reduce((sum, count) => sum + (count < MANY_CONES ? 0 : count), 0);
  const all = uses.reduce((sum, count) => sum + count, matrix.values.length + hessian.values.length);
  return shared > COUPLED_SHARE * all;
}

export function chooseConicMethod(
  problem: Problem,
  cones: readonly ConeOnForms[],
  settings: Settings,
): ConicChoice {
  const { oracle, strategy } = settings;
  if (oracle !== "auto") {
    const fitting = [...conicMethods.map(({ name }) => name), ...PIVOTING].filter(
      (name) => strategy === "auto" || strategyOf(name) === strategy,
    );
    if (fitting.includes(oracle)) return { strategy: strategyOf(oracle), oracle, reason: "as asked" };
    const under = strategy === "auto" ? "" : ` under ${strategy}`;
    throw new InputError(
      `the ${oracle} oracle does not fit this model: it has cones, which${under} need one of ${fitting.join(", ")}`,
    );
  }
  if (strategy === BRANCH_AND_BOUND || (strategy === "auto" && !hasIntegers(problem)))
    return {
      strategy: BRANCH_AND_BOUND,
      oracle: "interior-point",
      reason: strategy === "auto" ? "no integer is left" : "as asked",
    };
  if (strategy === "auto" && resistsCuts(problem, cones))
    return {
      strategy: BRANCH_AND_BOUND,
      oracle: "interior-point",
      reason: "cuts follow its semidefinite cones too slowly",
    };
  if (strategy === "auto" && areCoupled(problem, cones))
    return {
      strategy: BRANCH_AND_BOUND,
      oracle: "interior-point",
      reason: "its many cones share their variables, so each node would need a dense cut for each",
    };
  return {
    strategy: OUTER_APPROXIMATION,
    // Cuts come and go at most nodes, which costs the sparse factors less than the dense ones.
    oracle: "simplex",
    reason: strategy === "auto" ? "its nodes start warm, which interior-point solves cannot" : "as asked",
  };
}

export function checkFit(oracle: string, problem: Problem, system: ConeSystem): void {
  const method = conicMethodNamed(oracle);
  const refusal = method && refusalOf(method, problem, system);
  if (refusal) throw new InputError(`the ${oracle} oracle does not fit this model: ${refusal}`);
}

/** The named oracle for this problem's cones. The interior-point method takes the nodes that defeat it. */
export function conicSearchMethod(
  chosen: string,
  problem: Problem,
  system: ConeSystem,
  coreRows: number,
  separation?: SeparationOracle,
): SearchMethod {
  const methodNamed = (name: string, conic = conicMethodNamed(name)?.method): SearchMethod => {
    if (!conic)
      return outerMethod(
        problem,
        name,
        (outer) => new ConicLeafSolver(outer, system, coreRows, problem.integer),
      );
    const create = (program: QuadraticProgram, settings: Settings) =>
      conic === embedding && hasMatrices(system)
        ? new PenaltyLadder(program, system, settings)
        : new ConicOracle(program, system, conic, settings);
    return { name, isApproximate: true, create, strategy: BRANCH_AND_BOUND, cutting: { create } };
  };
  const separating: ConicMethod | undefined =
    separation && ((program, _, unit) => new Ellipsoid(program, inUnits(separation, unit)));
  // A later presolve may leave a problem that the oracle no longer fits.
  const named = conicMethodNamed(chosen);
  const name = named && !separation && refusalOf(named, problem, system) ? "interior-point" : chosen;
  return {
    ...methodNamed(name, separating),
    reserve: methodNamed(name === "interior-point" ? "simplex" : "interior-point"),
    restrictions: (separation ? [] : MARGINS).map((margin) => ({
      name: "interior-point",
      create: (program, settings) =>
        new ConicOracle(
          program,
          narrowed(system, margin * settings["feasibility-tolerance"]),
          embedding,
          settings,
        ),
    })),
  };
}

/** With e a cone's centre, s − εe ∈ K. */
function narrowed(system: ConeSystem, margin: number): ConeSystem {
  const centres = system.cones.flatMap(({ centre }) => [...centre]);
  return { ...system, offsets: system.offsets.map((offset, i) => offset - margin * centres[i]) };
}
