import type { Problem } from "../../model/problem.ts";
import { diagonalOf, entryOf, rowOf, type SparseMatrix, type SparseRow } from "../../model/sparse.ts";
import type { Definition } from "../selection/rules.ts";
import { hessianOf, type Selection, selectionOf } from "../selection/selection.ts";

/** The design is held dense, and may take 1 GB. */
const MOST_ENTRIES = 2 ** 27;
const MOST_COUPLED = 3000;
/** A residual's bounds count as implied if the features' bounds keep it this near to them, relative to its terms. */
const IMPLIED_SHARE = 1e-9;

/**
 * The loss at offset + factor · row · x, where only the features among the row's variables count. It is half the
 * square, or weight · log(1 + exp).
 */
export interface Observation extends SparseRow {
  readonly factor: number;
  readonly offset: number;
  readonly weight: number;
}

/** A selection whose objective is a loss plus terms in one feature each. The arrays are by feature. */
export interface Regression extends Selection {
  readonly isLogistic: boolean;
  readonly observations: readonly Observation[];
  /** Q, where it couples the features. It then holds the whole loss and the ridge. */
  readonly gram?: SparseMatrix;
  readonly ridges: Float64Array;
  readonly costs: Float64Array;
  /** The objective with no feature chosen, apart from the loss; and a bound on its rounding. */
  readonly constant: number;
  readonly constantError: number;
  /** The share of the design's entries, or of Q's, that are not zero. */
  readonly density: number;
}

/** The problem as a regression, or why it is none. */
export function regressionOf(problem: Problem): Regression | string {
  const selection = selectionOf(problem);
  if (typeof selection === "string") return selection;
  const { variables, binaries, offValues, featureOf, slots, fewest } = selection;
  const { cost } = problem;
  const ones = [
    ...binaries.filter((_, f) => offValues[f] === 1),
    ...[...cost.keys()].filter((j) => problem.integer[j] && selection.rules.lower[j] === 1),
  ];
  const constants = [problem.constant, ...ones.map((binary) => cost[binary])];
  const prices = selection.prices.slice();
  const [first] = prices.filter((_, f) => binaries[f] >= 0);
  if (fewest === slots && binaries.every((binary, f) => binary < 0 || prices[f] === first)) {
    constants.push(first * slots);
    prices.fill(0);
  }
  if (prices.some((price) => price < 0 || (price > 0 && fewest > 0)))
    return "no feature may be rewarded, nor be priced if some must be chosen";
  const losses = lossesOf(problem, selection);
  if (!losses) return "its residuals and losses must have no bounds, and its residuals no linear cost";

  const quadratic = hessianOf(problem, selection);
  const ridges = diagonalOf(quadratic);
  const isCoupled = variables.some((_, f) => rowOf(quadratic, f).index.some((other) => other !== f));
  const squares: Observation[] = [];
  for (const square of losses.squares) {
    const { index, values, factor, offset } = square;
    const isShort = index.length <= 2 && offset === 0 && !isCoupled;
    const places = isShort ? [0, 1].filter((k) => featureOf[index[k]] >= 0) : [];
    if (places.length === 1) ridges[featureOf[index[places[0]]]] += (factor * values[places[0]]) ** 2;
    else squares.push(square);
  }
  const isLogistic = losses.logistic.length > 0;
  const observations = isLogistic ? losses.logistic : squares;
  if (
    [isCoupled, squares.length > 0, isLogistic].filter(Boolean).length !== 1 ||
    ridges.some((ridge) => ridge < 0)
  )
    return "its loss must be one of a Q, squared residuals and logistic terms";

  const count = variables.length;
  const size = count * (isCoupled ? count : observations.length);
  if (size > MOST_ENTRIES || (isCoupled && count > MOST_COUPLED))
    return `its ${size} entries would not fit a dense table`;
  const entries = observations.reduce((sum, { index }) => sum + index.length, 0);
  const magnitude = constants.reduce((sum, value) => sum + Math.abs(value), 0);
  return {
    ...selection,
    prices,
    isLogistic,
    observations,
    gram: isCoupled ? quadratic : undefined,
    ridges,
    costs: Float64Array.from(variables, (j) => cost[j]),
    constant: constants.reduce((sum, value) => sum + value),
    constantError: (constants.length + 4) * Number.EPSILON * magnitude,
    density: (isCoupled ? quadratic.values.length : entries) / size,
  };
}

/** The residuals' squares and the handlers' terms, as functions of the features. */
function lossesOf(problem: Problem, selection: Selection) {
  const { cost, hessian, lower, upper } = problem;
  const { rules } = selection;
  const [squares, logistic]: Observation[][] = [[], []];
  const times = (inner: Observation, factor: number, shift = 0) => ({
    ...inner,
    factor: factor * inner.factor,
    offset: factor * inner.offset + shift,
  });
  const defined = new Map<number, Observation>();
  for (const definition of selection.residuals) {
    const { variable, row, factor, offset } = definition;
    const curvature = entryOf(hessian, variable, variable);
    if (cost[variable] !== 0 || curvature < 0 || !isFree(problem, selection, definition)) return undefined;
    const observation = { ...rowOf(problem.matrix, row), factor, offset, weight: 1 };
    if (curvature === 0) defined.set(variable, observation);
    else squares.push(times(observation, Math.sqrt(curvature)));
  }
  for (const { index, values, offset, own, isSquare } of selection.terms) {
    if (own.some((j) => rules.lower[j] !== lower[j] || rules.upper[j] !== upper[j])) return undefined;
    const inner = index.length === 1 && defined.get(index[0]);
    const argument = inner
      ? times(inner, values[0], offset)
      : { index, values, factor: 1, offset, weight: 1 };
    if (isSquare) squares.push(times(argument, Math.sqrt(2 * cost[own[0]])));
    else logistic.push({ ...argument, weight: cost[own[0]] });
  }
  return { squares, logistic };
}

/** Ignoring a bound never makes the tree's bounds wrong, but its points would miss the model. */
function isFree(
  problem: Problem,
  selection: Selection,
  { variable, row, factor, offset }: Definition,
): boolean {
  const { rules, featureOf, lower, upper } = selection;
  if (rules.lower[variable] === -Infinity && rules.upper[variable] === Infinity) return true;
  const { index, values } = rowOf(problem.matrix, row);
  let [least, most] = [offset, offset];
  for (const [k, j] of index.entries()) {
    const coefficient = factor * values[k];
    if (j === variable || coefficient === 0) continue;
    least += coefficient * (coefficient > 0 ? lower : upper)[featureOf[j]];
    most += coefficient * (coefficient > 0 ? upper : lower)[featureOf[j]];
  }
  const slack = IMPLIED_SHARE * (most - least < Infinity ? most - least : 0);
  return rules.lower[variable] <= least + slack && rules.upper[variable] >= most - slack;
}
