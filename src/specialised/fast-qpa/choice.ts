import { InputError } from "../../model/errors.ts";
import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { diagonalOf } from "../../model/sparse.ts";
import { FAST_QPA } from "../../search/methods.ts";
import { type Sphere, sphereOf } from "./sphere.ts";

const MOST_VARIABLES = 2000;
/** The kernel keeps this many numbers at most: 256 MB. */
const MOST_ENTRIES = 2 ** 25;
/** In the sense of `Sphere.condition`. Beyond it, the allowance for rounding would swallow the bounds. */
const WORST_CONDITION = 1e9;
export const NEARLY_SINGULAR = "it needs a strictly convex objective, and Q is too nearly singular";

// What `auto` asks for.
const FEWEST_INTEGERS = 12;
const MOST_INTEGERS = 150;
const MOST_AUTO_VARIABLES = 600;
const LEAST_DENSITY = 0.3;
const MOST_ROWS = 50;

export interface EnumerationChoice {
  readonly sphere: Sphere;
  readonly reason: string;
}

/** Whether this presolved problem is to be enumerated. Throws if that was asked for and cannot be done. */
export function chooseEnumeration(problem: Problem, settings: Settings): EnumerationChoice | undefined {
  const { oracle, prove } = settings;
  if (prove || (oracle !== FAST_QPA && oracle !== "auto")) return undefined;
  const reason = oracle === "auto" ? attraction(problem) : "as asked";
  if (!reason) return undefined;
  const sphere = sphereOrRefusal(problem);
  return typeof sphere === "string" ? refuse(settings, sphere) : { sphere, reason };
}

/** Leaves the problem to the general tree, or throws if the enumeration was asked for. */
export function refuse({ oracle }: Settings, reason: string): undefined {
  if (oracle !== "auto") throw new InputError(`the ${FAST_QPA} oracle does not fit this model: ${reason}`);
}

function sphereOrRefusal(problem: Problem): Sphere | string {
  const n = problem.cost.length;
  if (problem.implications.length > 0) return "it cannot enforce on/off conditions that have no safe big-M";
  if (n > MOST_VARIABLES) return `it takes up to ${MOST_VARIABLES} variables, and presolve leaves ${n}`;
  const integers = count(problem, (j) => problem.integer[j] === 1);
  const rows = problem.matrix.rows + count(problem, (j) => isBounded(problem, j));
  if ((integers + 2) * rows * (integers + rows) > MOST_ENTRIES)
    return `its tables for ${integers} integers and ${rows} rows and bounds would outgrow 256 MB`;
  const sphere = diagonalOf(problem.hessian).every((entry) => entry > 0) ? sphereOf(problem) : undefined;
  if (!sphere) return "it needs a strictly convex objective, and Q is not positive definite";
  return sphere.condition <= WORST_CONDITION ? sphere : NEARLY_SINGULAR;
}

/** Why a fixed order should beat the general tree, if it should: cheap nodes pay where Q decides more than rows do. */
function attraction(problem: Problem): string | undefined {
  const { integer, priority, hessian, matrix, lower, upper } = problem;
  const n = integer.length;
  const integers = count(problem, (j) => integer[j] === 1);
  if (integers < FEWEST_INTEGERS || integers > MOST_INTEGERS || n > MOST_AUTO_VARIABLES) return undefined;
  if (hessian.values.length < LEAST_DENSITY * n * n) return undefined;
  if (new Set(priority.filter((_, j) => integer[j] === 1)).size > 1) return undefined;
  const rows = matrix.rows + count(problem, (j) => integer[j] === 0 && isBounded(problem, j));
  const general = count(problem, (j) => integer[j] === 1 && upper[j] - lower[j] > 1);
  if (rows > MOST_ROWS || 2 * general < integers) return undefined;
  return `Q is dense and definite, and ${general} general integers meet only ${rows} ${rows === 1 ? "row" : "rows"}`;
}

function isBounded({ lower, upper }: Problem, j: number): boolean {
  return lower[j] > -Infinity || upper[j] < Infinity;
}

function count({ integer }: Problem, test: (j: number) => boolean): number {
  return integer.reduce((sum, _, j) => sum + (test(j) ? 1 : 0), 0);
}
