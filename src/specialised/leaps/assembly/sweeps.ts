// The passes over a sweep's lower triangle, whose rows are an even `stride` apart. Members are listed in ascending
// order. Each pass runs along whole rows, two entries at a time, and leaves out the other features by a mask or a zero.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles, Integers } from "../../../linalg/assembly/vector";

export let stride: i32 = 0;
/** Room for a number for each feature. The mask has every bit set at the members that a pass has reached. */
export let mask = changetype<Doubles>(0);
export let scratch = changetype<Doubles>(0);
/** After `findPair`: what choosing both gains. */
export let pairGain: f64 = 0;

function admit(i: i32): void {
  store<i64>(mask.address + 8 * i, -1);
}

/** Writes the source with p eliminated, on the members. The target may be the source. */
export function eliminate(
  matrix: Doubles,
  vector: Doubles,
  sourceMatrix: Doubles,
  sourceVector: Doubles,
  p: i32,
  index: Integers,
  count: i32,
): void {
  const column = scratch;
  const inversePivot = 1 / sourceMatrix[p * (stride + 1)];
  const pivotEntry = sourceVector[p];
  column.clear(stride);
  for (let a = 0; a < count; a++) {
    const i = index[a];
    column[i] = sourceMatrix[max(i, p) * stride + min(i, p)];
  }
  for (let a = 0; a < count; a++) {
    const i = index[a];
    const row = matrix.from(i * stride);
    const sourceRow = sourceMatrix.from(i * stride);
    const factor = column[i] * inversePivot;
    const factors = f64x2.splat(factor);
    vector[i] = sourceVector[i] - factor * pivotEntry;
    for (let j = 0; j <= i; j += 2)
      row.setPair(j, f64x2.sub(sourceRow.pair(j), f64x2.mul(factors, column.pair(j))));
  }
}

/** For each member i, writes vᵢ² / 2 Σⱼ |Mᵢⱼ| at its place in the list. */
export function divideByRowSums(
  costs: Doubles,
  matrix: Doubles,
  vector: Doubles,
  index: Integers,
  count: i32,
): void {
  const sums = scratch;
  const reached = mask;
  sums.clear(stride);
  reached.clear(stride);
  for (let a = 0; a < count; a++) {
    const i = index[a];
    const row = matrix.from(i * stride);
    let total = f64x2.splat(0);
    for (let j = 0; j < i; j += 2) {
      const sizes = v128.and(f64x2.abs(row.pair(j)), reached.pair(j));
      total = f64x2.add(total, sizes);
      sums.setPair(j, f64x2.add(sums.pair(j), sizes));
    }
    sums[i] = row[i] + f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1);
    admit(i);
  }
  for (let a = 0; a < count; a++) costs[a] = (0.5 * vector[index[a]] * vector[index[a]]) / sums[index[a]];
}

/**
 * The first pair of members j < i, numbered i · stride + j and from `first` on, whose choice may gain more than
 * `enough`; or −1.
 */
export function findPair(
  matrix: Doubles,
  vector: Doubles,
  index: Integers,
  count: i32,
  first: i32,
  enough: f64,
): i32 {
  const diagonal = scratch;
  const reached = mask;
  reached.clear(stride);
  for (let a = 0; a < count; a++) diagonal[index[a]] = matrix[index[a] * (stride + 1)];
  for (let a = 0; a < count; a++) {
    const i = index[a];
    const row = matrix.from(i * stride);
    const gain = (0.5 * vector[i] * vector[i]) / diagonal[i];
    const inversePivot = f64x2.splat(1 / diagonal[i]);
    const ownSlope = f64x2.splat(vector[i]);
    const needed = f64x2.splat(2 * (enough - gain));
    for (let j = max(0, first - i * stride) & ~1; j < i; j += 2) {
      const factor = f64x2.mul(row.pair(j), inversePivot);
      const slope = f64x2.sub(vector.pair(j), f64x2.mul(factor, ownSlope));
      const curvature = f64x2.sub(diagonal.pair(j), f64x2.mul(factor, row.pair(j)));
      const square = f64x2.mul(slope, slope);
      let promising = i64x2.bitmask(
        v128.andnot(reached.pair(j), f64x2.le(square, f64x2.mul(needed, curvature))),
      );
      if (promising === 0) continue;
      if (i * stride + j < first) promising &= 2;
      if (promising === 0) continue;
      const ratio = f64x2.div(square, curvature);
      pairGain = gain + 0.5 * (promising & 1 ? f64x2.extract_lane(ratio, 0) : f64x2.extract_lane(ratio, 1));
      return i * stride + j + ctz(promising);
    }
    admit(i);
  }
  return -1;
}
