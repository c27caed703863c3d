import type { Problem } from "../../model/problem.ts";
import { integersOf } from "../../model/problem.ts";
import {
  type ColumnBounds,
  entryOf,
  matrixOfRows,
  rowDot,
  rowOf,
  type SparseMatrix,
  sparseDot,
} from "../../model/sparse.ts";
import { handlersOf, type LossTerm } from "../../search/handler.ts";
import { type Definition, INTEGRALITY, OTHER_ROWS, type Rules, rangeIn, rulesOf } from "./rules.ts";

/**
 * A problem whose only choice is which features may be nonzero. A feature is a continuous variable that does not follow
 * from others. The arrays are by feature, and the bounds are those that it has when it is chosen.
 */
export interface Selection extends ColumnBounds {
  readonly variables: Int32Array;
  /** By variable: its feature, or −1. */
  readonly featureOf: Int32Array;
  /** The binary that chooses it, or −1 if it is always chosen; and that binary's value while it is not. */
  readonly binaries: Int32Array;
  readonly offValues: Uint8Array;
  /** What choosing it adds to the objective, and what each unit of its magnitude does. */
  readonly prices: Float64Array;
  readonly absoluteCosts: Float64Array;
  /** How many may be chosen, and how many must be. */
  readonly slots: number;
  readonly fewest: number;
  /** The defined variables that have a square in the objective or are the argument of a term. */
  readonly residuals: readonly Definition[];
  readonly terms: readonly LossTerm[];
  readonly rules: Rules;
}

const ONE_TO_ONE = "each binary must switch one continuous variable of its own";

/** The problem as a selection, or why it is none. */
export function selectionOf(problem: Problem): Selection | string {
  const { integer, cost, hessian } = problem;
  const isSwitch = (j: number) =>
    problem.lower[j] >= 0 && problem.upper[j] <= 1 && hessian.start[j] === hessian.start[j + 1];
  const all = [...integer.keys()];
  const switches = integersOf(problem);
  if (switches.length === 0 || !switches.every(isSwitch))
    return "its integers must be binaries that are not in Q";
  if (2 * switches.length > all.length) return ONE_TO_ONE;
  const parts = handlersOf(problem).map((handler) => handler.lossTerms?.(problem));
  if (parts.includes(undefined))
    return "its only cones or expressions may be squares and logistic losses in the objective";
  const terms = parts.flat() as LossTerm[];
  const rules = rulesOf(problem, terms);
  if (!rules) return OTHER_ROWS;

  const following = [
    ...terms.flatMap(({ own }) => own),
    ...rules.definitions.map(({ variable }) => variable),
    ...rules.envelopes.keys(),
  ];
  const follows = new Set(following);
  const variables = Int32Array.from(all.filter((j) => integer[j] === 0 && !follows.has(j)));
  const featureOf = new Int32Array(all.length).fill(-1);
  for (const [f, j] of variables.entries()) featureOf[j] = f;
  if (follows.size < following.length || all.some((j) => rules.isInLoss[j] && featureOf[j] < 0))
    return OTHER_ROWS;

  const links = linksOf(problem, rules, variables, featureOf);
  if (typeof links === "string") return links;
  const { binaries, offValues } = links;
  const used = binaries.filter((binary) => binary >= 0);
  const open = switches.filter((j) => rules.lower[j] < rules.upper[j]).length;
  if (open === 0 || used.length !== open || new Set(used).size !== open) return ONE_TO_ONE;
  const prices = Float64Array.from(binaries, (binary, f) =>
    binary < 0 ? 0 : (1 - 2 * offValues[f]) * cost[binary],
  );
  const limits = limitsOf(problem, rules, links);
  if (!limits) return OTHER_ROWS;
  return { variables, featureOf, ...links, prices, ...limits, terms, rules };
}

type Links = Pick<Selection, "lower" | "upper" | "binaries" | "offValues" | "absoluteCosts" | "residuals">;

/** Gathers what holds for each feature, also through its envelopes and the activities of its indicators' rows. */
function linksOf(
  problem: Problem,
  rules: Rules,
  variables: Int32Array,
  featureOf: Int32Array,
): Links | string {
  const { cost, matrix, hessian } = problem;
  const pick = (values: Float64Array) => Float64Array.from(variables, (j) => values[j]);
  const boxes = [0, 1].map(() => ({ lower: pick(rules.lower), upper: pick(rules.upper) }));
  const absoluteCosts = new Float64Array(variables.length);
  const conditioned = new Set(rules.conditions.map(({ variable }) => variable));
  const copies = new Map<number, { feature: number; factor: number }>();
  for (const { variable, row, factor } of rules.definitions.filter(({ variable }) =>
    conditioned.has(variable),
  )) {
    const { index, values } = rowOf(matrix, row);
    const other = index[0] === variable ? 1 : 0;
    if (cost[variable] !== 0) return OTHER_ROWS;
    copies.set(variable, { feature: featureOf[index[other]], factor: factor * values[other] });
  }
  /** The feature whose bounds these are, or −1. */
  const narrow = (value: number, j: number, lower: number, upper: number): number => {
    const [envelope, copy] = [rules.envelopes.get(j), copies.get(j)];
    if (envelope && (lower > 0 || upper < 0)) return -1;
    const f = copy?.feature ?? featureOf[envelope?.of ?? j];
    const factor = envelope?.up ?? copy?.factor ?? 1;
    const ends = [(envelope ? -upper : lower) / factor, upper / factor];
    if (f < 0) return f;
    boxes[value].lower[f] = Math.max(boxes[value].lower[f], ends[factor > 0 ? 0 : 1]);
    boxes[value].upper[f] = Math.min(boxes[value].upper[f], ends[factor > 0 ? 1 : 0]);
    return f;
  };
  for (const [j, { of, up, down }] of rules.envelopes) {
    if (up !== down || cost[j] < 0 || entryOf(hessian, j, j) !== 0) return OTHER_ROWS;
    absoluteCosts[featureOf[of]] += up * cost[j];
  }
  for (const j of [...rules.envelopes.keys(), ...copies.keys()])
    if ([0, 1].some((value) => narrow(value, j, rules.lower[j], rules.upper[j]) < 0)) return OTHER_ROWS;

  const binaries = new Int32Array(variables.length).fill(-1);
  for (const { binary, value, variable, lower, upper } of rules.conditions) {
    const f = narrow(value, variable, lower, upper);
    if (f < 0 || (binaries[f] >= 0 && binaries[f] !== binary)) return ONE_TO_ONE;
    binaries[f] = binary;
  }
  const isZero = (value: number, f: number) => boxes[value].lower[f] === 0 && boxes[value].upper[f] === 0;
  const offValues = Uint8Array.from(binaries, (_, f) => (isZero(1, f) && !isZero(0, f) ? 1 : 0));
  const [lower, upper] = (["lower", "upper"] as const).map((side) =>
    Float64Array.from(offValues, (off, f) => boxes[1 - off][side][f]),
  );
  // Only then is a subset no better than a set that holds it.
  const nests = (binary: number, f: number) =>
    binary < 0 ? lower[f] <= upper[f] : isZero(offValues[f], f) && lower[f] <= 0 && upper[f] >= 0;
  if (!binaries.every(nests)) return "a variable must be zero while its binary is, and may be zero otherwise";
  const residuals = rules.definitions.filter(({ variable }) => !copies.has(variable));
  return { lower, upper, binaries, offValues, absoluteCosts, residuals };
}

/** Undefined unless each sum of binaries counts all the chosen features, and some count meets them all. */
function limitsOf(problem: Problem, { sums, lower: fixed }: Rules, { binaries, offValues }: Links) {
  const signs = new Int8Array(problem.cost.length);
  const none = fixed.slice();
  let [fewest, slots] = [0, 0];
  for (const [f, binary] of binaries.entries()) {
    if (binary < 0) continue;
    signs[binary] = 1 - 2 * offValues[f];
    none[binary] = offValues[f];
    slots++;
  }
  const switches = slots;
  for (const i of sums) {
    const { index, values } = rowOf(problem.matrix, i);
    const weights = values.map((value, k) => value * signs[index[k]]).filter((weight) => weight !== 0);
    if (weights.length !== switches || weights.some((weight) => weight !== weights[0])) return undefined;
    const { lower, upper } = rangeIn(problem, i, weights[0], rowDot(problem.matrix, i, none));
    fewest = Math.max(fewest, Math.ceil(lower - INTEGRALITY));
    slots = Math.min(slots, Math.floor(upper + INTEGRALITY));
  }
  return fewest <= slots ? { fewest, slots } : undefined;
}

/** The problem's point at which these features are chosen and have these values, with others at zero if it needs more. */
export function pointOf(
  problem: Problem,
  { variables, binaries, offValues, fewest, rules, terms }: Selection,
  features: readonly number[],
  values: ArrayLike<number>,
): Float64Array {
  const x = rules.lower.map((least, j) => (problem.integer[j] ? least : 0));
  const chosen = new Set(features.filter((f) => binaries[f] >= 0));
  for (const [f, binary] of binaries.entries()) {
    if (binary < 0) continue;
    if (chosen.size < fewest) chosen.add(f);
    x[binary] = chosen.has(f) ? 1 - offValues[f] : offValues[f];
  }
  for (const [k, f] of features.entries()) x[variables[f]] = values[k];
  for (const [j, { of, up }] of rules.envelopes) x[j] = up * Math.abs(x[of]);
  for (const { variable, row, factor, offset } of rules.definitions)
    x[variable] = offset + factor * rowDot(problem.matrix, row, x);
  for (const term of terms) {
    const argument = term.offset + sparseDot(term, x);
    const loss = term.isSquare
      ? argument ** 2
      : Math.max(argument, 0) + Math.log1p(Math.exp(-Math.abs(argument)));
    const own = [loss, Math.exp(-loss), Math.exp(argument - loss)];
    for (const [k, j] of term.own.entries()) x[j] = own[k];
  }
  return x;
}

/** Q among the features. */
export function hessianOf({ hessian }: Problem, { variables, featureOf }: Selection): SparseMatrix {
  const rows = Array.from(variables, (j) => {
    const { index, values } = rowOf(hessian, j);
    return { index: index.map((other) => featureOf[other]), values };
  });
  return matrixOfRows(rows, variables.length);
}
