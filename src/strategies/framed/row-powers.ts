import { isConic, type Model } from "../../model/model.ts";
import { rowOf } from "../../model/sparse.ts";

/** An absolute tolerance says too little of a row whose coefficients are all below the first, and too much above the second. */
const SMALL = 1e-3;
const LARGE = 1e4;
/** Scaling up makes no big M larger than this. */
const LARGEST_ENTRY = 1e9;
/** Scaling down leaves the last digit of a row of integers this many places after the point, well above the tolerance. */
const MOST_PLACES = 4;

/**
 * For each row, the power of ten that brings its coefficients near one, if they are far from it. Scaling down widens the
 * tolerance, so it is only for models whose oracles cannot meet that otherwise: those that do not pivot to the end.
 */
export function chooseRowPowers(
  model: Model,
  ofExpressions: ReadonlyMap<number, number[]> = new Map(),
): Int32Array {
  const { rows, start, index, values } = model.matrix;
  // The rows of a cone count as its first.
  const leader = Int32Array.from({ length: rows }, (_, i) => i);
  for (const { firstRow, offsets } of model.cones)
    leader.fill(firstRow, firstRow, firstRow + offsets.values.length);
  const least = new Float64Array(rows).fill(Infinity);
  const most = new Float64Array(rows);
  // The coefficient of an integer with two values may be a big M, which tells nothing of the row's unit.
  const mostOfOthers = new Float64Array(rows);
  const note = (i: number, entry: number, isOfSwitch: boolean) => {
    const size = Math.abs(entry);
    least[i] = Math.min(least[i], size);
    most[i] = Math.max(most[i], size);
    if (!isOfSwitch) mostOfOthers[i] = Math.max(mostOfOthers[i], size);
  };
  const isSwitch = (j: number) =>
    model.integer[j] === 1 && model.upper.values[j] - model.lower.values[j] <= 1;
  for (let i = 0; i < rows; i++)
    for (let k = start[i]; k < start[i + 1]; k++) note(leader[i], values[k], isSwitch(index[k]));
  for (const part of model.quadraticRows) for (const entry of part.values) note(part.row, entry, false);
  for (const [i, weights] of ofExpressions) for (const weight of weights) note(i, weight, false);

  const scalesDown = isConic(model) || model.nonlinear !== undefined;
  const powerFor = (size: number) => -Math.floor(Math.log10(size));
  return leader.map((i) => {
    if (most[i] === 0) return 0;
    if (least[i] >= LARGE) return scalesDown ? Math.max(powerFor(least[i]), lowestPower(model, i)) : 0;
    // Among switches alone, even the smallest step must exceed the tolerance, unless it is only a residue.
    const typical = mostOfOthers[i] || (most[i] <= 10 * LARGEST_ENTRY * least[i] ? least[i] : most[i]);
    return typical < SMALL ? Math.max(0, Math.min(powerFor(typical), powerFor(most[i] / LARGEST_ENTRY))) : 0;
  });
}

/** In 100000001·x + 100000000·y ≤ 200000000, the last digit decides which whole points there are. */
function lowestPower({ matrix, integer, rowLower, rowUpper }: Model, i: number): number {
  const { index, values } = rowOf(matrix, i);
  if (!index.some((j) => integer[j] === 1)) return -Infinity;
  const numbers = [...values, rowLower.values[i], rowUpper.values[i]].filter(
    (value) => Number.isFinite(value) && value !== 0,
  );
  return Math.min(
    0,
    numbers.reduce((most, value) => Math.max(most, placesOf(value)), -Infinity) - MOST_PLACES,
  );
}

/** How far after the point the last digit stands. Negative for a multiple of ten. */
function placesOf(value: number): number {
  const [digits, exponent] = Math.abs(value).toExponential().replace(".", "").split("e");
  return digits.length - 1 - Number(exponent);
}
