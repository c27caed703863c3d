// AssemblyScript. Where each number of a factorisation comes from and goes to, which is worked out once.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Integers } from "../../assembly/vector";
import {
  firstColumn,
  firstRow,
  firstValue,
  index,
  ofColumn,
  order,
  parent,
  position,
  rows,
  shortColumns,
  size,
  spareArray,
  start,
  supernodes,
} from "./pattern";

/** Pairs: an entry of the matrix's lower triangle, and its place among the factor's values. */
export let entryPlaces = changetype<Integers>(0);
export let lowerEntries = 0;
/** The place from which each product of two entries of a short column is subtracted. */
export let productPlaces = changetype<Integers>(0);
/**
 * Pairs: an earlier supernode, and the first of its listed rows that is a column of this one. They run from
 * firstUpdate[s] to endUpdate[s] in ascending order, so that the sums are the same whoever forms them.
 */
export let updates = changetype<Integers>(0);
export let firstUpdate = changetype<Integers>(0);
export let endUpdate = changetype<Integers>(0);

/** Completes the pattern, and leaves in `parent` that of each supernode. Takes 2 spare arrays. */
export function findPlaces(): void {
  for (let s = 0; s < supernodes; s++)
    for (let j = firstColumn[s]; j < firstColumn[s + 1]; j++) ofColumn[j] = s;
  for (let s = 0; s < supernodes; s++) {
    const above = parent[firstColumn[s + 1] - 1];
    parent[s] = above < 0 ? -1 : ofColumn[above];
  }
  listRows();
  listUpdates();
  const rowStart = spareArray(0);
  const nextProduct = spareArray(1);
  for (let j = 0, products = 0; j < shortColumns; j++) {
    const height = firstRow[j + 1] - firstRow[j];
    nextProduct[j] = products;
    products += (height * (height - 1)) >> 1;
  }
  lowerEntries = 0;
  for (let s = 0; s < supernodes; s++) {
    findRowStarts(s, rowStart);
    for (let j = firstColumn[s]; j < firstColumn[s + 1]; j++) placeEntries(j, rowStart);
    let u = firstUpdate[s];
    for (; u < endUpdate[s] && updates[u] < shortColumns; u += 2) {
      const source = updates[u];
      const end = firstRow[source + 1];
      let next = nextProduct[source];
      for (let p = updates[u + 1]; p < end && rows[p] < firstColumn[s + 1]; p++)
        for (let q = p; q < end; q++) productPlaces[next++] = rowStart[rows[q]] + rows[p];
      nextProduct[source] = next;
    }
    firstUpdate[s] = u;
  }
}

/** Entry (i, j) of the supernode is then at rowStart[i] + j. */
export function findRowStarts(s: i32, rowStart: Integers): void {
  const width = firstColumn[s + 1] - firstColumn[s];
  let place = firstValue[s] - firstColumn[s];
  for (let p = firstRow[s], end = firstRow[s + 1]; p < end; p++, place += width) rowStart[rows[p]] = place;
}

function placeEntries(j: i32, rowStart: Integers): void {
  let next = 2 * lowerEntries;
  for (let p = start[order[j]], end = start[order[j] + 1]; p < end; p++) {
    const i = position[index[p]];
    if (i < j) continue;
    entryPlaces[next++] = p;
    entryPlaces[next++] = rowStart[i] + j;
  }
  lowerEntries = next >> 1;
}

/** Row k of L is in the supernodes on the paths up the tree from the entries of row k of the matrix. */
function listRows(): void {
  const next = spareArray(0);
  const visited = spareArray(1);
  for (let s = 0; s < supernodes; s++) next[s] = firstRow[s];
  for (let k = 0; k < size; k++) {
    const own = ofColumn[k];
    visited[own] = k;
    rows[next[own]] = k;
    next[own] += 1;
    for (let p = start[order[k]], end = start[order[k] + 1]; p < end; p++) {
      const j = position[index[p]];
      if (j > k) continue;
      for (let s = ofColumn[j]; visited[s] !== k; s = parent[s]) {
        visited[s] = k;
        rows[next[s]] = k;
        next[s] += 1;
      }
    }
  }
  // Joined siblings may have fewer rows than they had room for.
  let listed = 0;
  firstValue[0] = 0;
  for (let s = 0; s < supernodes; s++) {
    const height = next[s] - firstRow[s];
    if (listed < firstRow[s]) rows.from(listed).copy(rows.from(firstRow[s]), height);
    firstRow[s] = listed;
    listed += height;
    firstValue[s + 1] = firstValue[s] + height * (firstColumn[s + 1] - firstColumn[s]);
  }
  firstRow[supernodes] = listed;
}

function listUpdates(): void {
  endUpdate.clear(supernodes);
  passUpdates(false);
  for (let s = 0, total = 0; s < supernodes; s++) {
    firstUpdate[s] = total;
    total += endUpdate[s];
    endUpdate[s] = firstUpdate[s];
  }
  passUpdates(true);
}

function passUpdates(writes: bool): void {
  for (let s = 0; s < supernodes; s++) {
    for (let p = firstRow[s], end = firstRow[s + 1], target = s; p < end; p++) {
      if (ofColumn[rows[p]] === target) continue;
      target = ofColumn[rows[p]];
      const u = endUpdate[target];
      endUpdate[target] = u + 2;
      if (!writes) continue;
      updates[u] = s;
      updates[u + 1] = p;
    }
  }
}
