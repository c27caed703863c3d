// AssemblyScript. The pattern of a factor, for a given order (Liu, "The role of elimination trees in sparse
// factorization").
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
  size,
  spareArray,
  start,
} from "./pattern";

/** A supernode takes in the next column while stored zeros stay within this share of its entries, plus a few. */
const ZERO_SHARE: f64 = 0.2;
const ZERO_ALLOWANCE: f64 = 4;

export let entries: f64 = 0;
export let operations: f64 = 0;
export let storedValues: f64 = 0;

/** Rearranges the order without changing the factor, and finds all of its pattern but `rows`. Returns the supernodes' number. */
export function findSupernodes(widest: i32): i32 {
  const counts = spareArray(0);
  const visited = spareArray(1);
  invertOrder();
  parent.fill(-1, size);
  counts.fill(0, size);
  visited.fill(-1, size);
  for (let k = 0; k < size; k++) addRowToTree(k, counts, visited);
  postorder(counts);
  invertOrder();
  const count = groupColumns(counts, widest);

  firstRow[0] = 0;
  firstValue[0] = 0;
  storedValues = 0;
  for (let s = 0; s < count; s++) {
    const width = firstColumn[s + 1] - firstColumn[s];
    const height = width + counts[firstColumn[s + 1] - 1];
    firstRow[s + 1] = firstRow[s] + height;
    firstValue[s + 1] = firstValue[s] + width * height;
    storedValues += (width as f64) * height;
  }
  return count;
}

function invertOrder(): void {
  for (let k = 0; k < size; k++) position[order[k]] = k;
}

/** Row k of L has the columns on the paths up the tree from the entries of row k of the matrix. */
function addRowToTree(k: i32, counts: Integers, visited: Integers): void {
  for (let p = start[order[k]], end = start[order[k] + 1]; p < end; p++) {
    for (let j = position[index[p]]; j < k && visited[j] !== k; j = parent[j]) {
      if (parent[j] < 0) parent[j] = k;
      visited[j] = k;
      counts[j] += 1;
    }
  }
}

/** Makes each subtree contiguous, with each column straight after its child with the most entries. */
function postorder(counts: Integers): void {
  const subtree = spareArray(1);
  const longestChild = spareArray(2);
  const moved = spareArray(3);
  const nextFree = spareArray(4);
  subtree.fill(1, size);
  longestChild.fill(-1, size);
  for (let j = 0; j < size; j++) {
    const above = parent[j];
    if (above < 0) continue;
    subtree[above] += subtree[j];
    if (longestChild[above] < 0 || counts[j] >= counts[longestChild[above]]) longestChild[above] = j;
  }
  let nextRoot = 0;
  for (let j = size - 1; j >= 0; j--) {
    const above = parent[j];
    if (above < 0) {
      nextRoot += subtree[j];
      moved[j] = nextRoot - 1;
    } else if (longestChild[above] === j) moved[j] = moved[above] - 1;
    else {
      nextFree[above] += subtree[j];
      moved[j] = nextFree[above] - 1;
    }
    nextFree[j] = moved[j] + 1 - subtree[j];
  }
  for (let j = 0; j < size; j++) if (parent[j] >= 0) parent[j] = moved[parent[j]];
  move(order, moved);
  move(parent, moved);
  move(counts, moved);
}

function move(array: Integers, destination: Integers): void {
  const copy = spareArray(1);
  for (let j = 0; j < size; j++) copy[destination[j]] = array[j];
  for (let j = 0; j < size; j++) array[j] = copy[j];
}

function groupColumns(counts: Integers, widest: i32): i32 {
  let count = 0;
  let held: f64 = 0;
  entries = 0;
  operations = 0;
  for (let j = 0; j < size; j++) {
    const below = counts[j] as f64;
    const width = (j === 0 ? 1 : j + 1 - firstColumn[count - 1]) as f64;
    const stored = width * below + (width * (width - 1)) / 2;
    held += below;
    const joins = j > 0 && parent[j - 1] === j && width <= widest;
    if (!(joins && stored - held <= ZERO_SHARE * stored + ZERO_ALLOWANCE)) {
      firstColumn[count] = j;
      count++;
      held = below;
    }
    ofColumn[j] = count - 1;
    entries += below;
    operations += (below * (below + 3)) / 2;
  }
  firstColumn[count] = size;
  return count;
}

/** Fills `rows`, by the same paths as `addRowToTree`. */
export function listRows(count: i32): void {
  const next = spareArray(0);
  const visited = spareArray(1);
  for (let s = 0; s < count; s++) next[s] = firstRow[s];
  visited.fill(-1, count);
  for (let k = 0; k < size; k++) listRow(k, next, visited);
}

function listRow(k: i32, next: Integers, visited: Integers): void {
  const own = ofColumn[k];
  visited[own] = k;
  rows[next[own]] = k;
  next[own] += 1;
  for (let p = start[order[k]], end = start[order[k] + 1]; p < end; p++) {
    const j = position[index[p]];
    if (j > k) continue;
    for (let s = ofColumn[j]; visited[s] !== k; s = ofColumn[parent[firstColumn[s + 1] - 1]]) {
      visited[s] = k;
      rows[next[s]] = k;
      next[s] += 1;
    }
  }
}
