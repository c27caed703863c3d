// AssemblyScript. The size of a factor for a given order, and its supernodes, in time nearly linear in the matrix's
// entries (Gilbert, Ng and Peyton, "An efficient algorithm to compute row and column counts for sparse Cholesky
// factorization").
import { Integers } from "../../assembly/vector";
import { stopsAfter } from "./host";
import { firstColumn, firstRow, index, order, parent, position, size, spareArray, start } from "./pattern";
import { PANEL } from "./tiles";

/** The most entries below the diagonal of a short column. */
const SHORT = 8;
/** A supernode takes in the next column while stored zeros stay within this share of its entries, plus a few. */
const ZERO_SHARE: f64 = 0.15;
const ZERO_ALLOWANCE: f64 = 16;
/** Siblings that each have this share of their parent's rows are cheaper as one block. */
const SIBLING_SHARE: f64 = 0.4;

export let entries: f64 = 0;
export let operations: f64 = 0;
export let storedValues: f64 = 0;
export let listedRows: f64 = 0;
export let shortCount = 0;
export let shortProducts: f64 = 0;

/** Rearranges the order without changing the factor, and groups its columns. Returns the supernodes' number. */
export function findSupernodes(): i32 {
  const counts = spareArray(0);
  invertOrder();
  findTree();
  counts.fill(SHORT + 1, size);
  postorder(counts);
  countColumns(counts);
  postorder(counts);
  entries = operations = shortProducts = storedValues = listedRows = 0;
  for (let j = 0; j < size; j++) {
    const below = counts[j] as f64;
    entries += below;
    operations += (below * (below + 3)) / 2;
    if (j < shortCount) shortProducts += (below * (below + 1)) / 2;
  }
  const heights = spareArray(1);
  const count = joinSiblings(joinChains(counts, heights), counts, heights);
  for (let s = 0; s < count; s++) {
    firstRow[s] = listedRows as i32;
    listedRows += heights[s];
    storedValues += (heights[s] as f64) * (firstColumn[s + 1] - firstColumn[s]);
  }
  return count;
}

function invertOrder(): void {
  for (let k = 0; k < size; k++) position[order[k]] = k;
}

function findTree(): void {
  const ancestor = spareArray(1);
  for (let k = 0; k < size; k++) {
    parent[k] = -1;
    ancestor[k] = k;
    stopsAfter(3 * (start[order[k] + 1] - start[order[k]]));
    for (let p = start[order[k]], end = start[order[k] + 1]; p < end; p++) {
      for (let j = position[index[p]]; j < k; ) {
        const above = ancestor[j];
        ancestor[j] = k;
        if (above === j) parent[j] = k;
        j = above === j ? k : above;
      }
    }
  }
}

/** Each row of L is a subtree. It adds one at each of its leaves, and takes one off where their paths meet. */
function countColumns(counts: Integers): void {
  const firstDescendant = spareArray(1);
  const lastLeaf = spareArray(2);
  const ancestor = spareArray(3);
  for (let j = 0; j < size; j++) {
    firstDescendant[j] = j;
    ancestor[j] = j;
    lastLeaf[j] = -1;
    counts[j] = 0;
  }
  for (let j = 0; j < size; j++) {
    const first = firstDescendant[j];
    stopsAfter(3 * (start[order[j] + 1] - start[order[j]]));
    for (let p = start[order[j]], end = start[order[j] + 1]; p < end; p++) {
      const i = position[index[p]];
      if (i <= j) continue;
      let meeting = lastLeaf[i];
      lastLeaf[i] = j;
      if (meeting >= first) continue;
      counts[j] += 1;
      if (meeting < 0) meeting = i;
      for (; ancestor[meeting] !== meeting; meeting = ancestor[meeting])
        ancestor[meeting] = ancestor[ancestor[meeting]];
      counts[meeting] -= 1;
    }
    const above = parent[j];
    if (above < 0) continue;
    ancestor[j] = above;
    firstDescendant[above] = min(firstDescendant[above], first);
    counts[above] += counts[j];
  }
}

/** Puts the short columns first. Each subtree of the rest is contiguous, and a column follows its longest child. */
function postorder(counts: Integers): void {
  const subtree = spareArray(1);
  const longestChild = spareArray(2);
  const moved = spareArray(3);
  const nextFree = spareArray(4);
  subtree.clear(size);
  longestChild.fill(-1, size);
  shortCount = 0;
  for (let j = 0; j < size; j++) {
    if (subtree[j] === 0 && counts[j] <= SHORT) {
      moved[j] = shortCount++;
      continue;
    }
    subtree[j] += 1;
    const above = parent[j];
    if (above < 0) continue;
    subtree[above] += subtree[j];
    if (longestChild[above] < 0 || counts[j] >= counts[longestChild[above]]) longestChild[above] = j;
  }
  let nextRoot = shortCount;
  for (let j = size - 1; j >= 0; j--) {
    if (subtree[j] === 0) continue;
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
  invertOrder();
}

function move(array: Integers, destination: Integers): void {
  const copy = spareArray(1);
  for (let j = 0; j < size; j++) copy[destination[j]] = array[j];
  for (let j = 0; j < size; j++) array[j] = copy[j];
}

/** Groups the columns along paths of the tree. Leaves the supernode of each column in spare array 2. */
function joinChains(counts: Integers, heights: Integers): i32 {
  const ofColumn = spareArray(2);
  let count = 0;
  let held: f64 = 0;
  for (let j = 0; j < size; j++) {
    const below = counts[j] as f64;
    const width = (j === 0 ? 1 : j + 1 - firstColumn[count - 1]) as f64;
    const stored = width * below + (width * (width - 1)) / 2;
    held += below;
    const joins = j > shortCount && parent[j - 1] === j && width <= PANEL;
    if (!(joins && stored - held <= ZERO_SHARE * stored + ZERO_ALLOWANCE)) {
      firstColumn[count++] = j;
      held = below;
    }
    ofColumn[j] = count - 1;
    heights[count - 1] = j + 1 - firstColumn[count - 1] + counts[j];
  }
  firstColumn[count] = size;
  return count;
}

/** The variables of a factor model or a regression are such siblings. A joined height is only a bound. */
function joinSiblings(chains: i32, counts: Integers, heights: Integers): i32 {
  const ofColumn = spareArray(2);
  let count = shortCount;
  let sharedParent = -1;
  for (let s = shortCount; s < chains; s++) {
    const last = firstColumn[s + 1] - 1;
    let above = parent[last] < 0 ? -1 : ofColumn[parent[last]];
    if (above >= 0 && counts[last] < SIBLING_SHARE * heights[above]) above = -1;
    const width = above >= 0 && above === sharedParent ? last + 1 - firstColumn[count - 1] : 0;
    if (width > 0 && width <= min(PANEL, 4 + 4 * (counts[last] >> 5)))
      heights[count - 1] = width + heights[above];
    else {
      firstColumn[count] = firstColumn[s];
      heights[count++] = heights[s];
    }
    sharedParent = above;
  }
  firstColumn[count] = size;
  return count;
}
