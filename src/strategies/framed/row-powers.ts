import { isBinaryVariable } from "../../model/frame.ts";
import type { Model } from "../../model/model.ts";

/** An absolute tolerance says too little of a row whose coefficients are all below the first, and too much above the second. */
const SMALL = 1e-3;
const LARGE = 1e4;
/** Scaling up makes no big M larger than this. */
const LARGEST_ENTRY = 1e9;

/** For each row, the power of ten that brings its coefficients near one, if they are far from it. */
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
  // A binary's coefficient may be a big M, which tells nothing of the row's unit.
  const mostOfOthers = new Float64Array(rows);
  const note = (i: number, entry: number, isOfBinary: boolean) => {
    const size = Math.abs(entry);
    least[i] = Math.min(least[i], size);
    most[i] = Math.max(most[i], size);
    if (!isOfBinary) mostOfOthers[i] = Math.max(mostOfOthers[i], size);
  };
  for (let i = 0; i < rows; i++)
    for (let k = start[i]; k < start[i + 1]; k++)
      note(leader[i], values[k], isBinaryVariable(model, index[k]));
  for (const part of model.quadraticRows) for (const entry of part.values) note(part.row, entry, false);
  for (const [i, weights] of ofExpressions) for (const weight of weights) note(i, weight, false);

  const powerFor = (size: number) => -Math.floor(Math.log10(size));
  return leader.map((i) => {
    if (most[i] === 0) return 0;
    if (least[i] >= LARGE) return powerFor(least[i]);
    const typical = mostOfOthers[i] || most[i];
    return typical < SMALL ? Math.max(0, Math.min(powerFor(typical), powerFor(most[i] / LARGEST_ENTRY))) : 0;
  });
}
