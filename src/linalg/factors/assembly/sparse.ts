// AssemblyScript. The supernodal LDLᵀ factors of cholesky-sparse.ts. A block stores the ones on L's diagonal.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles } from "../../assembly/vector";
import { solveColumns, solveRow, solveRows } from "./dense";
import { stopsAfter, stopsBefore } from "./host";
import {
  firstColumn,
  firstRow,
  firstValue,
  order,
  rows,
  shortColumns,
  size,
  spare,
  supernodes,
} from "./pattern";
import {
  endUpdate,
  entryPlaces,
  findRowStarts,
  firstUpdate,
  lowerEntries,
  productPlaces,
  updates,
} from "./places";
import { pack, subtractPacked } from "./tiles";

const INTERRUPTED = -1;
/** The first writing to so many values takes some milliseconds. */
const CLEARED_AT_ONCE = 1 << 20;
/** The work of one multiplication in a tile. */
const TILE_WORK: f64 = 0.15;

export let matrixValues = changetype<Doubles>(0);
export let values = changetype<Doubles>(0);
export let pivots = changetype<Doubles>(0);

/**
 * Returns the first column whose pivot is not positive, or the size, or −1 if interrupted. If `positives` is not
 * negative, the pivots of later indices are negative instead, and one of the wrong sign is replaced.
 */
export function factorSparse(shift: Doubles, positives: i32, substitute: f64): i32 {
  const reached = factorShortColumns(shift, positives, substitute);
  return reached === size ? factorBlocks(shortColumns, supernodes, positives, substitute) : reached;
}

/** Loads the matrix. Each short column then subtracts its products at once, from places that are listed. */
export function factorShortColumns(shift: Doubles, positives: i32, substitute: f64): i32 {
  const l = values;
  for (let p = 0, end = firstValue[supernodes]; p < end; p += CLEARED_AT_ONCE) {
    const length = min(CLEARED_AT_ONCE, end - p);
    l.from(p).clear(length);
    if (stopsAfter(length)) return INTERRUPTED;
  }
  const given = matrixValues;
  for (let k = lowerEntries, pair = entryPlaces; k > 0; k--, pair = pair.from(2)) l[pair[1]] = given[pair[0]];
  for (let j = 0; j < size; j++) pivots[j] = shift[order[j]];
  let place = productPlaces;
  for (let j = 0, first = 0, count = shortColumns; j < count; j++) {
    const end = firstValue[j + 1];
    let pivot = l[first] + pivots[j];
    if (positives < 0 && !(pivot > 0)) return j;
    if (!((positives < 0 || order[j] < positives ? pivot : -pivot) > 0))
      pivot = replacement(j, pivot, positives, substitute);
    pivots[j] = pivot;
    for (let p = first + 1; p < end; p++) {
      const entry = l[p] / pivot;
      for (let q = p; q < end; q++, place = place.from(1)) l[place[0]] -= entry * l[q];
      l[p] = entry;
    }
    first = end;
  }
  return size;
}

function replacement(column: i32, pivot: f64, positives: i32, substitute: f64): f64 {
  return (order[column] < positives ? 1 : -1) * (abs(pivot) > substitute ? abs(pivot) : substitute);
}

/** Each supernode gathers the updates of earlier ones, and waits for any before `from`. Takes a spare array. */
export function factorBlocks(from: i32, to: i32, positives: i32, substitute: f64): i32 {
  for (let s = from; s < to; s++) {
    findRowStarts(s, spare);
    for (let u = firstUpdate[s]; u < endUpdate[s]; u += 2) {
      const source = updates[u];
      if (source < from && stopsBefore(source)) return INTERRUPTED;
      if (stopsAfter(TILE_WORK * subtractUpdate(source, updates[u + 1], s))) return INTERRUPTED;
    }
    const failed = factorBlock(s, positives, substitute);
    if (failed >= 0) return failed;
  }
  return size;
}

/** Subtracts the source's LDLᵀ from the target, from row `from` on. Returns the number of multiplications. */
function subtractUpdate(source: i32, from: i32, target: i32): f64 {
  const first = firstColumn[source];
  const width = firstColumn[source + 1] - first;
  const height = firstRow[source + 1] - from;
  const block = values.from(firstValue[source] + (from - firstRow[source]) * width);
  const labels = rows.from(from);
  let columns = 1;
  for (const end = firstColumn[target + 1]; columns < height && labels[columns] < end; ) columns++;
  pack(block, width, columns, width, 1, pivots.from(first));
  subtractPacked(values, 0, block, width, height, columns, width, labels, spare);
  return (height as f64) * columns * width;
}

/** Finishes the supernode's rows of L. Returns the column whose pivot should be positive and is not, or −1. */
function factorBlock(s: i32, positives: i32, substitute: f64): i32 {
  const first = firstColumn[s];
  const width = firstColumn[s + 1] - first;
  const height = firstRow[s + 1] - firstRow[s];
  const block = values.from(firstValue[s]);
  const own = pivots.from(first);
  for (let j = 0; j < width; j += 4) {
    for (let r = j; r < min(j + 4, width); r++) {
      const row = block.from(r * width);
      if (r > 1) solveRow(row, block, width, j, r);
      let pivot = row[r] + own[r];
      for (let k = 0; k < r; k++) {
        const entry = row[k] / own[k];
        pivot -= entry * row[k];
        row[k] = entry;
      }
      row[r] = 1;
      if (positives < 0 && !(pivot > 0)) return first + r;
      const hasSign = (positives < 0 || order[first + r] < positives ? pivot : -pivot) > 0;
      own[r] = hasSign ? pivot : replacement(first + r, pivot, positives, substitute);
    }
    solveColumns(block.from((j + 4) * width), width - j - 4, block, width, j, 4);
  }
  if (width > 1) solveRows(block.from(width * width), height - width, block, width, width);
  for (let r = width; r < height; r++) {
    const row = block.from(r * width);
    for (let k = 0; k + 1 < width; k += 2) row.setPair(k, f64x2.div(row.pair(k), own.pair(k)));
    if (width & 1) row[width - 1] /= own[width - 1];
  }
  return -1;
}
