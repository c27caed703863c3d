import { type DecimalMatrix, decimalOf, EntryReader } from "./decimal.ts";
import { abs, bitLength, lcm } from "./integer.ts";
import type { IntegerRow } from "./lifting.ts";
import { add, commonDenominator, isLess, magnitude, numeratorOver, type Rational, ZERO } from "./rational.ts";
import { schurComplement } from "./schur-complement.ts";
import { type PrincipalBlock, ShiftedCholesky } from "./shifted-cholesky.ts";
import { ProductSum } from "./vector.ts";
import { ENTRY_WORK, type Poll, productWork } from "./work.ts";

/** Rounding bends about half of a singular matrix's flat directions downwards, so a few tries find one. */
const DIRECTIONS_TRIED = 12;
/** A block up to this order is decided faster than its directions are tried, and too fast to interrupt. */
const SMALL_ORDER = 24;
/** Lifting costs a solve for each failed pivot, and elimination grows with the factor's width. About here they break even. */
const SOLVES_PER_WIDTH = 10;

/**
 * Decides exactly whether sign · matrix, which is symmetric, is positive semidefinite on the included indices.
 * Undefined means that it was interrupted first, or that a block needs an elimination of more than `mostEffort`: its
 * order to the fourth power, times the bits of an entry.
 */
export function isSemidefinite(
  matrix: DecimalMatrix,
  sign: 1 | -1,
  included: Uint8Array,
  interrupted: Poll = () => false,
  mostEffort = Infinity,
): boolean | undefined {
  const { start, index, values } = matrix;
  const position = new Int32Array(included.length).fill(-1);
  for (let root = 0; root < included.length; root++) {
    if (!included[root] || position[root] >= 0 || start[root] === start[root + 1]) continue;
    const isolated = start[root + 1] === start[root] + 1 && index[start[root]] === root;
    if (isolated && sign * values[start[root]] > 0) continue;
    const members = [root];
    position[root] = 0;
    for (let next = 0; next < members.length; next++) {
      for (let k = start[members[next]], end = start[members[next] + 1]; k < end; k++) {
        if (included[index[k]] && position[index[k]] < 0) position[index[k]] = members.push(index[k]) - 1;
      }
    }
    // Reversed breadth-first order keeps the factors of a sparse block near the diagonal.
    members.reverse();
    for (let i = 0; i < members.length; i++) position[members[i]] = i;
    const verdict = isSemidefiniteBlock({ matrix, sign, members, position }, interrupted, mostEffort);
    if (!verdict) return verdict;
  }
  return true;
}

/** Floating point decides a block that is definite or clearly indefinite, and exact arithmetic the rest. */
function isSemidefiniteBlock(
  block: PrincipalBlock,
  interrupted: Poll,
  mostEffort: number,
): boolean | undefined {
  const order = block.members.length;
  const cholesky = new ShiftedCholesky(block);
  const failed: number[] = [];
  for (let i = 0; i < order; i++) {
    if (
      i % 64 === 63 &&
      interrupted(cholesky.workOf(i - 63, i + 1), i === 63 ? cholesky.workOf(i, order) : 0)
    )
      return undefined;
    if (cholesky.addRow()) continue;
    failed.push(i);
    if (order <= SMALL_ORDER) break;
    if (failed.length <= DIRECTIONS_TRIED && curvesDown(block, cholesky.lastDirection())) return false;
  }
  if (failed.length === 0 || isDiagonallyDominant(block)) return true;
  const rows = integerRows(block, interrupted);
  if (!rows) return undefined;
  const bits = rows.reduce(
    (most, { values }) => values.reduce((longest, value) => Math.max(longest, bitLength(abs(value))), most),
    0,
  );
  if (order ** 4 * bits > mostEffort) return undefined;
  // The rows with positive pivots are proved definite, so the block is semidefinite if their complement is.
  const lifts = order > SMALL_ORDER && failed.length <= SOLVES_PER_WIDTH * cholesky.averageWidth();
  return hasNonnegativePivots((lifts && schurComplement(rows, failed, interrupted)) || rows, interrupted);
}

/** A positive multiple of the block. */
function integerRows(block: PrincipalBlock, interrupted: Poll): IntegerRow[] | undefined {
  const rows: Map<number, Rational>[] = [];
  let denominator = 1n;
  for (let i = 0; i < block.members.length; i++) {
    if (i >= SMALL_ORDER && interrupted(2 * ENTRY_WORK * rows[i - 1].size)) return undefined;
    rows.push(exactRow(block, i));
    for (const value of rows[i].values()) denominator = lcm(denominator, value.d);
  }
  return rows.map((row) => ({
    index: [...row.keys()],
    values: Array.from(row.values(), (value) => numeratorOver(value, denominator)),
  }));
}

/** Whether vᵀAv < 0, exactly. */
function curvesDown(block: PrincipalBlock, direction: Float64Array): boolean {
  if (!direction.every(Number.isFinite)) return false;
  const v = Array.from(direction, decimalOf);
  const denominator = commonDenominator(v);
  const whole = v.map((value) => numeratorOver(value, denominator));
  const curvature = new ProductSum();
  whole.forEach((factor, i) => {
    if (factor === 0n) return;
    for (const [j, entry] of exactRow(block, i, i + 1)) {
      curvature.add(entry, { n: (j === i ? factor : 2n * factor) * whole[j], d: 1n });
    }
  });
  return curvature.total().n < 0n;
}

/** Row i of the block, up to but excluding column `end`. */
function exactRow(
  { matrix, sign, members, position }: PrincipalBlock,
  i: number,
  end = members.length,
): Map<number, Rational> {
  const row = new Map<number, Rational>();
  const entries = new EntryReader(matrix);
  for (let k = matrix.start[members[i]]; k < matrix.start[members[i] + 1]; k++) {
    const j = position[matrix.index[k]];
    if (j < 0 || j >= end) continue;
    const { n, d } = entries.at(k);
    row.set(j, { n: sign === 1 ? n : -n, d });
  }
  return row;
}

function isDiagonallyDominant(block: PrincipalBlock): boolean {
  return block.members.every((_, i) => {
    let diagonal = ZERO;
    let others = ZERO;
    exactRow(block, i).forEach((value, j) => {
      if (j === i) diagonal = value;
      else others = add(others, magnitude(value));
    });
    return !isLess(diagonal, others);
  });
}

/** Row k of the upper triangle after fraction-free elimination, whose entries are minors of the block. */
interface PivotRow {
  readonly entries: ReadonlyMap<number, bigint>;
  readonly pivot: bigint;
  readonly previousPivot: bigint;
}

/**
 * The complete test: in symmetric elimination no pivot is negative, and a zero pivot has a zero row. Bareiss's
 * rule aᵢⱼ ← (pₖaᵢⱼ − aₖᵢaₖⱼ) / pₖ₋₁ divides exactly. Steps with aₖᵢ = 0 only rescale row i, and are merged.
 */
function hasNonnegativePivots(rows: readonly IntegerRow[], interrupted: Poll): boolean | undefined {
  const reaching = rows.map((): PivotRow[] => []);
  let lastPivot = 1n;
  for (let i = 0; i < rows.length; i++) {
    const steps = reaching[i].reduce((sum, { entries }) => sum + entries.size, 1);
    if (i >= SMALL_ORDER && interrupted(6 * steps * productWork(bitLength(lastPivot)))) return undefined;
    const entries = new Map<number, bigint>();
    const { index, values } = rows[i];
    for (let k = 0; k < index.length; k++) if (index[k] >= i) entries.set(index[k], values[k]);
    let level = 1n;
    for (const above of reaching[i]) {
      rescale(entries, above.previousPivot, level);
      eliminate(entries, above, i);
      level = above.pivot;
    }
    rescale(entries, lastPivot, level);
    for (const [j, value] of entries) if (value === 0n) entries.delete(j);
    if (entries.size === 0) continue;
    const pivot = entries.get(i) ?? 0n;
    if (pivot <= 0n) return false;
    const row = { entries, pivot, previousPivot: lastPivot };
    for (const j of entries.keys()) if (j > i) reaching[j].push(row);
    lastPivot = pivot;
  }
  return true;
}

function rescale(entries: Map<number, bigint>, to: bigint, from: bigint): void {
  if (to !== from) for (const [j, value] of entries) entries.set(j, (value * to) / from);
}

function eliminate(entries: Map<number, bigint>, above: PivotRow, i: number): void {
  const factor = above.entries.get(i) ?? 0n;
  for (const j of above.entries.keys()) if (j >= i && !entries.has(j)) entries.set(j, 0n);
  for (const [j, value] of entries) {
    entries.set(j, (above.pivot * value - factor * (above.entries.get(j) ?? 0n)) / above.previousPivot);
  }
}
