// AssemblyScript. The supernodal LDLᵀ factors of cholesky-sparse.ts. A block stores the ones on L's diagonal.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles, Integers } from "../../assembly/vector";
import { solveRow, solveRows } from "./dense";
import {
  firstColumn,
  firstRow,
  firstValue,
  index,
  ofColumn,
  order,
  position,
  rows,
  size,
  spareArray,
  start,
} from "./pattern";
import { addRowProducts, combine, dot } from "./products";

/** A supernode up to this wide is taken a column at a time, since its rows are too short to repay a call. */
const NARROW = 3;

export let matrixValues = changetype<Doubles>(0);
export let values = changetype<Doubles>(0);
export let pivots = changetype<Doubles>(0);
export let permuted = changetype<Doubles>(0);
/** Some rows of L, times D, and their products with up to `panelRows` other rows. */
export let scaled = changetype<Doubles>(0);
export let products = changetype<Doubles>(0);
export let panelRows = 0;

/** Where each row of the supernode being factored starts among the values. */
let rowStart = changetype<Integers>(0);
/** A finished supernode waits in the list of the next one that it updates, which its row `cursor` belongs to. */
let head = changetype<Integers>(0);
let next = changetype<Integers>(0);
let cursor = changetype<Integers>(0);

/**
 * Returns the first column whose pivot is not positive, or the size. If `positives` is not negative, the pivots of
 * later indices are negative instead, and one of the wrong sign is replaced. Takes 4 spare arrays.
 */
export function factorSparse(shift: Doubles, positives: i32, substitute: f64): i32 {
  if (size === 0) return 0;
  const count = ofColumn[size - 1] + 1;
  rowStart = spareArray(0);
  head = spareArray(1);
  next = spareArray(2);
  cursor = spareArray(3);
  head.fill(-1, count);
  for (let s = 0; s < count; s++) {
    assemble(s, shift);
    for (let earlier = head[s]; earlier >= 0; ) {
      const following = next[earlier];
      enqueue(earlier, subtractUpdate(earlier, cursor[earlier], s));
      earlier = following;
    }
    const failed = factorBlock(s, positives, substitute);
    if (failed >= 0) return failed;
    enqueue(s, firstRow[s] + firstColumn[s + 1] - firstColumn[s]);
  }
  return size;
}

function enqueue(s: i32, from: i32): void {
  if (from === firstRow[s + 1]) return;
  const target = ofColumn[rows[from]];
  cursor[s] = from;
  next[s] = head[target];
  head[target] = s;
}

/** Copies the supernode's columns of the matrix into its block. */
function assemble(s: i32, shift: Doubles): void {
  const first = firstColumn[s];
  const width = firstColumn[s + 1] - first;
  values.from(firstValue[s]).clear(firstValue[s + 1] - firstValue[s]);
  for (let p = firstRow[s], end = firstRow[s + 1], row = firstValue[s]; p < end; p++, row += width)
    rowStart[rows[p]] = row;
  for (let k = 0; k < width; k++) {
    const j = order[first + k];
    const column = values.from(k);
    for (let p = start[j], end = start[j + 1]; p < end; p++) {
      const i = position[index[p]];
      if (i >= first + k) column[rowStart[i]] = matrixValues[p];
    }
    column[rowStart[first + k]] += shift[j];
  }
}

/** The column of an infinite pivot is zero, and must stay so when multiplied by it. */
function finitePivot(column: i32): f64 {
  return isFinite(pivots[column]) ? pivots[column] : 0;
}

/** Subtracts the source's LDLᵀ from the target, from row `from` on. Returns the first row beyond the target. */
function subtractUpdate(source: i32, from: i32, target: i32): i32 {
  const first = firstColumn[source];
  const width = firstColumn[source + 1] - first;
  const height = firstRow[source + 1] - from;
  const block = values.from(firstValue[source] + (from - firstRow[source]) * width);
  const blockRows = rows.from(from);
  const targetColumns = values.from(-firstColumn[target]);
  const starts = rowStart;
  let columns = 0;
  while (columns < height && blockRows[columns] < firstColumn[target + 1]) columns++;
  if (width <= NARROW) {
    for (let k = 0; k < width; k++) {
      const pivot = finitePivot(first + k);
      const entries = block.from(k);
      for (let p = 0; p < columns; p++) {
        const column = targetColumns.from(blockRows[p]);
        const factor = entries[p * width] * pivot;
        for (let q = p; q < height; q++) column[starts[blockRows[q]]] -= entries[q * width] * factor;
      }
    }
    return from + columns;
  }
  for (let k = 0; k < width; k++) {
    const pivot = finitePivot(first + k);
    for (let p = 0; p < columns; p++) scaled[p * width + k] = block[p * width + k] * pivot;
  }
  for (let top = 0; top < height; top += panelRows) {
    const count = min(panelRows, height - top);
    products.clear(count * columns);
    addRowProducts(products, columns, block.from(top * width), count, scaled, columns, width, width);
    for (let q = 0; q < count; q++) {
      const row = targetColumns.from(starts[blockRows[top + q]]);
      const update = products.from(q * columns);
      for (let p = 0; p < columns; p++) row[blockRows[p]] -= update[p];
    }
  }
  return from + columns;
}

/** Finishes the supernode's rows of L. Returns the column whose pivot should be positive and is not, or −1. */
function factorBlock(s: i32, positives: i32, substitute: f64): i32 {
  const first = firstColumn[s];
  const width = firstColumn[s + 1] - first;
  const height = firstRow[s + 1] - firstRow[s];
  const block = values.from(firstValue[s]);
  const own = pivots.from(first);
  for (let r = 0; r < width; r++) {
    const row = block.from(r * width);
    if (r > 1) solveRow(row, block, width, 1, r);
    let pivot = row[r];
    for (let k = 0; k < r; k++) {
      const entry = row[k] / own[k];
      pivot -= entry * row[k];
      row[k] = entry;
    }
    row[r] = 1;
    if (positives < 0 && !(pivot > 0)) return first + r;
    const sign: f64 = positives < 0 || order[first + r] < positives ? 1 : -1;
    own[r] = sign * pivot > 0 ? pivot : sign * (abs(pivot) > substitute ? abs(pivot) : substitute);
  }
  if (width > NARROW) solveRows(block.from(width * width), height - width, block, width, width);
  for (let r = width; r < height; r++) {
    const row = block.from(r * width);
    if (width <= NARROW)
      for (let k = 1; k < width; k++) for (let m = 0; m < k; m++) row[k] -= row[m] * block[k * width + m];
    for (let k = 0; k < width; k++) row[k] /= own[k];
  }
  return -1;
}

/** vector ← PᵀL⁻ᵀD⁻¹L⁻¹P · vector */
export function solveSparse(vector: Doubles): void {
  if (size === 0) return;
  const x = permuted;
  for (let k = 0; k < size; k++) x[k] = vector[order[k]];
  for (let s = 0, last = ofColumn[size - 1]; s <= last; s++) {
    const own = x.from(firstColumn[s]);
    const width = firstColumn[s + 1] - firstColumn[s];
    const height = firstRow[s + 1] - firstRow[s];
    const block = values.from(firstValue[s]);
    const blockRows = rows.from(firstRow[s]);
    if (width > NARROW) {
      for (let r = 1; r < height; r++) x[blockRows[r]] -= dot(block.from(r * width), own, min(r, width));
      continue;
    }
    for (let k = 0; k < width; k++) {
      const value = own[k];
      for (let r = k + 1; r < height; r++) x[blockRows[r]] -= block[r * width + k] * value;
    }
  }
  for (let k = 0; k < size; k++) x[k] /= pivots[k];
  solveUpper(size - 1, vector);
}

/** out = PᵀL⁻ᵀeₖ */
export function findFailedDirection(failed: i32, out: Doubles): void {
  permuted.clear(size);
  permuted[failed] = 1;
  solveUpper(failed, out);
}

/** out = PᵀL⁻ᵀ · permuted, with the rows of L up to `last`. Later rows may be unfinished, and only meet zeros. */
function solveUpper(last: i32, out: Doubles): void {
  const x = permuted;
  for (let s = ofColumn[last]; s >= 0; s--) {
    const own = x.from(firstColumn[s]);
    const width = firstColumn[s + 1] - firstColumn[s];
    const block = values.from(firstValue[s]);
    const blockRows = rows.from(firstRow[s]);
    for (let r = firstRow[s + 1] - firstRow[s] - 1; r > 0; r--) {
      const value = x[blockRows[r]];
      if (value === 0) continue;
      const row = block.from(r * width);
      const length = min(r, width);
      if (width > NARROW) combine(own, own, -value, row, length);
      else for (let k = 0; k < length; k++) own[k] -= row[k] * value;
    }
  }
  for (let k = 0; k < size; k++) out[order[k]] = x[k];
}
