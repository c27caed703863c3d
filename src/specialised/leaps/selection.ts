import type { Problem, QuadraticProgram } from "../../model/problem.ts";
import { emptyMatrix, matrixOfRows, rowOf } from "../../model/sparse.ts";

/** A problem whose only choice is which features may be nonzero. A feature is a continuous variable. */
export interface Selection {
  /** The objective over the features, with the bounds that they have when chosen, and no rows. */
  readonly program: QuadraticProgram;
  /** For each feature: its variable, and the binary that chooses it, or −1 if it is always chosen. */
  readonly variables: Int32Array;
  readonly binaries: Int32Array;
  /** How many binaries may be one. */
  readonly slots: number;
}

/** lower ≤ variable ≤ upper while the binary has the value. */
type Condition = Problem["implications"][number];

/** The problem as a selection, or why it is none. */
export function selectionOf(problem: Problem): Selection | string {
  const { integer, cost, hessian, lower, upper } = problem;
  const all = [...integer.keys()];
  const switches = all.filter((j) => integer[j] === 1);
  const isSwitch = (j: number) =>
    lower[j] === 0 && upper[j] === 1 && cost[j] === 0 && hessian.start[j] === hessian.start[j + 1];
  if (!switches.every(isSwitch)) return "its integers must be binaries that are not in the objective";
  const rules = rulesOf(problem, switches.length);
  if (typeof rules === "string") return rules;

  const variables = Int32Array.from(all.filter((j) => integer[j] === 0));
  const featureOf = new Int32Array(all.length).fill(-1);
  for (const [f, j] of variables.entries()) featureOf[j] = f;
  const binaries = new Int32Array(variables.length).fill(-1);
  const pick = (values: Float64Array) => Float64Array.from(variables, (j) => values[j]);
  const [off, on] = [0, 1].map(() => ({ lower: pick(lower), upper: pick(upper) }));
  for (const condition of rules.conditions) {
    const f = featureOf[condition.variable];
    if (f < 0 || (binaries[f] >= 0 && binaries[f] !== condition.binary)) return ONE_TO_ONE;
    binaries[f] = condition.binary;
    const box = condition.value === 0 ? off : on;
    box.lower[f] = Math.max(box.lower[f], condition.lower);
    box.upper[f] = Math.min(box.upper[f], condition.upper);
  }
  const used = binaries.filter((binary) => binary >= 0);
  if (used.length !== switches.length || new Set(used).size !== used.length) return ONE_TO_ONE;
  // Only then is a subset no better than a set that holds it.
  const nests = (f: number) =>
    off.lower[f] === 0 && off.upper[f] === 0 && on.lower[f] <= 0 && on.upper[f] >= 0;
  if (!binaries.every((binary, f) => binary < 0 || nests(f)))
    return "a variable must be zero while its binary is, and may be zero otherwise";

  const rows = Array.from(variables, (j) => {
    const { index, values } = rowOf(hessian, j);
    return { index: index.map((other) => featureOf[other]), values };
  });
  const program = {
    hessian: matrixOfRows(rows, variables.length),
    cost: pick(cost),
    constant: problem.constant,
    matrix: emptyMatrix(0, variables.length),
    rowLower: new Float64Array(),
    rowUpper: new Float64Array(),
    ...on,
  };
  return { program, variables, binaries, slots: rules.slots };
}

const ONE_TO_ONE = "each binary must switch one continuous variable of its own";

/** Reads each row as the limit on the binaries' sum, or as what one binary allows of one variable. */
function rulesOf(problem: Problem, switches: number): { slots: number; conditions: Condition[] } | string {
  const { matrix, integer, rowLower, rowUpper } = problem;
  const conditions = [...problem.implications];
  let [fewest, slots] = [0, Infinity];
  for (let i = 0; i < matrix.rows; i++) {
    const { index, values } = rowOf(matrix, i);
    // The range of t in rowLower ≤ coefficient · t + rest ≤ rowUpper.
    const range = (coefficient: number, rest: number) => {
      const ends = [(rowLower[i] - rest) / coefficient, (rowUpper[i] - rest) / coefficient];
      return { lower: Math.min(...ends), upper: Math.max(...ends) };
    };
    if (index.length === switches && index.every((j, k) => integer[j] === 1 && values[k] === values[0])) {
      const { lower, upper } = range(values[0], 0);
      fewest = Math.max(fewest, Math.ceil(lower - 1e-9));
      slots = Math.min(slots, Math.floor(upper + 1e-9));
    } else if (index.length === 2 && integer[index[0]] !== integer[index[1]]) {
      const own = integer[index[0]];
      for (const value of [0, 1] as const) {
        const allowed = range(values[own], value * values[1 - own]);
        conditions.push({ binary: index[1 - own], value, variable: index[own], ...allowed });
      }
    } else return "its rows may only switch variables off, and limit how many are on";
  }
  return fewest <= slots && slots < switches
    ? { slots, conditions }
    : "it needs a limit on how many binaries are one";
}

export function subsetsOf({ binaries, slots }: Selection): number {
  const candidates = binaries.filter((binary) => binary >= 0).length;
  let subsets = 1;
  for (let k = 0; k < slots; k++) subsets *= (candidates - k) / (k + 1);
  return subsets;
}
