// AssemblyScript. Minimum degree on the quotient graph, with the degree bound of Amestoy, Davis and Duff, "An
// approximate minimum degree ordering algorithm". An eliminated vertex becomes an element, which stands for the clique
// of its members. Vertices with the same neighbours merge into one.
import { Integers } from "../../../assembly/vector";
import { stopsAfter } from "../host";
import { index, order, position, size, spareArray, start } from "../pattern";

/**
 * Once scanning has cost this much, ever shorter lists are set apart. At a multiple of it the search ends: a graph that
 * is so dear to scan is close to filling in whole.
 */
const WORK_PER_ENTRY: f64 = 100;
const FREE_WORK: f64 = 1e8;
const MOST_MULTIPLE: f64 = 2;
const SHORT_LIST = 48;
/** Visiting a member of the clique costs as much as scanning this many entries. */
const VISIT_WORK = 12;

/**
 * A vertex keeps its neighbours at the front of its row's places, and its elements at the back. They never meet: it
 * gains an element only by losing the pivot as a neighbour, or an element of the pivot.
 */
let adjacent = changetype<Integers>(0);
let neighbourEnd = changetype<Integers>(0);
let elementStart = changetype<Integers>(0);
/** How many vertices one stands for: zero once it has left the graph, and negated while it is in the pivot's clique. */
let weight = changetype<Integers>(0);
/** Those vertices, as a circular list. */
let merged = changetype<Integers>(0);
/** For a vertex, a bound on the weight of its neighbours. For an element, its members' weight, or zero once absorbed. */
let degree = changetype<Integers>(0);
/** About how many of the rows that are set apart it meets. */
let apartDegree = changetype<Integers>(0);
/** The elements' members, in the order of elimination. Those of live elements never outnumber the matrix's entries. */
let members = changetype<Integers>(0);
let firstMember = changetype<Integers>(0);
let memberCount = changetype<Integers>(0);
let membersEnd = 0;
/** The last mark that a vertex or element got, and for an element that has the pivot's, its weight outside the clique. */
let marks = changetype<Integers>(0);
let mark = 0;
let outside = changetype<Integers>(0);
/** The stage's vertices in doubly linked lists by score. Nodes from `size` on are the heads of the lists. */
let next = changetype<Integers>(0);
let previous = changetype<Integers>(0);
let leastScore = 0;
let queued = 0;
/** The clique's vertices, which are in no such list, use `next` for lists by their hash, and keep that in `previous`. */
let withHash = changetype<Integers>(0);

let apartRows = 0;
let stage = 0;
/** The order grows from the front by elimination, and from the back by setting apart. */
let front = 0;
let back = 0;
let longestList = 0;
let work: f64 = 0;

/**
 * Rearranges the first `ordinary` places of `order`. They come in stages, which keep their sequence, and `position` has
 * the end of each vertex's stage. Takes 15 spare arrays, and three more integers for each entry of the matrix.
 */
export function orderStages(ordinary: i32): void {
  neighbourEnd = firstMember = spareArray(0);
  elementStart = memberCount = spareArray(1);
  weight = spareArray(2);
  merged = spareArray(3);
  degree = spareArray(4);
  apartDegree = spareArray(5);
  marks = spareArray(6);
  outside = spareArray(7);
  withHash = spareArray(8);
  previous = spareArray(9);
  next = spareArray(10);
  const staged = spareArray(12);
  adjacent = spareArray(13);
  members = adjacent.from(start[size]);
  staged.copy(order, ordinary);
  loadGraph();
  membersEnd = mark = queued = stage = front = 0;
  back = ordinary;
  apartRows = size - ordinary;
  work = 0;
  const allowance = FREE_WORK + WORK_PER_ENTRY * start[size];
  for (let budget = allowance; front < back && work < MOST_MULTIPLE * allowance; ) {
    if (queued === 0) {
      const from = stage;
      stage = position[staged[from]];
      leastScore = size;
      for (let k = from; k < stage; k++) if (weight[staged[k]] > 0) enqueue(staged[k], 0);
      continue;
    }
    if (membersEnd + back - front > 2 * (start[size] + size)) compactMembers();
    while (next[size + leastScore] < 0) leastScore++;
    const before = work;
    eliminate(next[size + leastScore]);
    stopsAfter(2 * (work - before));
    if (work < budget) continue;
    budget = work + allowance / 8;
    longestList = max(longestList >> 1, SHORT_LIST);
  }
  for (let k = 0; k < ordinary; k++) place(staged[k], false);
}

function loadGraph(): void {
  next.fill(-1, 2 * size);
  longestList = 0;
  for (let i = 0; i < size; i++) {
    weight[i] = i32(position[i] >= 0);
    merged[i] = i;
    marks[i] = 0;
    withHash[i] = -1;
    let end = start[i];
    let apart = 0;
    for (let p = end, last = position[i] < 0 ? p : start[i + 1]; p < last; p++) {
      const neighbour = index[p];
      if (position[neighbour] < 0) apart++;
      else if (neighbour !== i) adjacent[end++] = neighbour;
    }
    neighbourEnd[i] = end;
    elementStart[i] = start[i + 1];
    degree[i] = end - start[i];
    apartDegree[i] = apart;
    stopsAfter(3 * degree[i]);
    longestList = max(longestList, degree[i]);
  }
}

/** Takes a vertex out of the graph, and puts all that it stands for into the order. */
function place(vertex: i32, isLast: bool): void {
  for (let k = abs(weight[vertex]), each = vertex; k > 0; k--, each = merged[each]) {
    order[isLast ? --back : front++] = each;
    if (each !== vertex) memberCount[each] = 0;
  }
  weight[vertex] = 0;
}

function eliminate(pivot: i32): void {
  dequeue(pivot);
  place(pivot, false);
  const first = membersEnd;
  gather(adjacent.from(start[pivot]), neighbourEnd[pivot] - start[pivot]);
  for (let p = start[pivot + 1] - 1; p >= elementStart[pivot]; p--) {
    const element = adjacent[p];
    if (degree[element] > 0) gather(members.from(firstMember[element]), memberCount[element]);
    degree[element] = 0;
  }
  const end = membersEnd;
  mark++;
  for (let p = first; p < end; p++) countOutside(members[p]);
  let clique = 0;
  for (let p = first; p < end; p++) clique += prune(members[p], pivot);
  for (let p = first; p < end; p++) if (weight[members[p]] < 0) mergeEqual(previous[members[p]]);
  membersEnd = first;
  for (let p = first; p < end; p++) {
    const vertex = members[p];
    const own = -weight[vertex];
    if (own === 0) continue;
    weight[vertex] = own;
    members[membersEnd++] = vertex;
    degree[vertex] = min(degree[vertex] + clique, back - front) - own;
    apartDegree[vertex] = min(apartDegree[vertex] + apartDegree[pivot], apartRows);
    if (position[vertex] === stage) enqueue(vertex, clique - own + apartDegree[pivot]);
  }
  firstMember[pivot] = first;
  memberCount[pivot] = membersEnd - first;
  degree[pivot] = clique;
}

function gather(vertices: Integers, count: i32): void {
  for (let k = 0; k < count; k++) {
    const vertex = vertices[k];
    if (weight[vertex] <= 0) continue;
    weight[vertex] = -weight[vertex];
    members[membersEnd++] = vertex;
    if (position[vertex] === stage) dequeue(vertex);
  }
}

function countOutside(vertex: i32): void {
  const own = weight[vertex];
  for (let q = elementStart[vertex], end = start[vertex + 1], now = mark; q < end; q++) {
    const element = adjacent[q];
    outside[element] = select<i32>(outside[element], degree[element], marks[element] === now) + own;
    marks[element] = now;
  }
}

/** Replaces what the clique covers by the pivot, and bounds the degree outside it. Returns the weight that stays. */
function prune(vertex: i32, pivot: i32): i32 {
  const list = adjacent;
  const weights = weight;
  let sum = 0;
  let hash: u32 = 0;
  let kept = start[vertex];
  for (let p = kept, end = neighbourEnd[vertex]; p < end; p++) {
    const neighbour = list[p];
    if (weights[neighbour] <= 0) continue;
    sum += weights[neighbour];
    hash += neighbour;
    list[kept++] = neighbour;
  }
  let free = start[vertex + 1] - 1;
  for (let p = free, first = elementStart[vertex]; p >= first; p--) {
    const element = list[p];
    if (outside[element] > 0) {
      sum = min(sum + outside[element], size);
      hash += element;
      list[free--] = element;
    } else degree[element] = 0;
  }
  const length = kept - start[vertex] + start[vertex + 1] - free;
  work += length + VISIT_WORK;
  const isCovered = length === 1 && position[vertex] === stage;
  if (isCovered || length > longestList + 1) {
    place(vertex, !isCovered);
    memberCount[vertex] = 0;
    return 0;
  }
  list[free] = pivot;
  neighbourEnd[vertex] = kept;
  elementStart[vertex] = free;
  degree[vertex] = min(degree[vertex], sum);
  const slot = ((hash + 31 * position[vertex]) % (size as u32)) as i32;
  previous[vertex] = slot;
  next[vertex] = withHash[slot];
  withHash[slot] = vertex;
  return -weights[vertex];
}

function mergeEqual(slot: i32): void {
  for (let vertex = withHash[slot]; vertex >= 0 && next[vertex] >= 0; vertex = next[vertex]) {
    mark++;
    for (let p = start[vertex]; p < neighbourEnd[vertex]; p++) marks[adjacent[p]] = mark;
    for (let p = elementStart[vertex]; p < start[vertex + 1]; p++) marks[adjacent[p]] = mark;
    for (let before = vertex, other = next[vertex]; other >= 0; other = next[other]) {
      work++;
      if (!isLikeMarked(other, vertex)) {
        before = other;
        continue;
      }
      weight[vertex] += weight[other];
      weight[other] = 0;
      const following = merged[vertex];
      merged[vertex] = merged[other];
      merged[other] = following;
      next[before] = next[other];
    }
  }
  withHash[slot] = -1;
}

function isLikeMarked(other: i32, vertex: i32): bool {
  if (position[other] !== position[vertex]) return false;
  if (neighbourEnd[other] - start[other] !== neighbourEnd[vertex] - start[vertex]) return false;
  if (start[other + 1] - elementStart[other] !== start[vertex + 1] - elementStart[vertex]) return false;
  for (let p = start[other]; p < neighbourEnd[other]; p++) if (marks[adjacent[p]] !== mark) return false;
  for (let p = elementStart[other]; p < start[other + 1]; p++) if (marks[adjacent[p]] !== mark) return false;
  return true;
}

/** Closes the gaps that absorbed elements have left. */
function compactMembers(): void {
  membersEnd = 0;
  for (let step = 0; step < front; step++) {
    const element = order[step];
    if (degree[element] === 0) continue;
    for (let k = 0; k < memberCount[element]; k++)
      members[membersEnd + k] = members[firstMember[element] + k];
    firstMember[element] = membersEnd;
    membersEnd += memberCount[element];
  }
}

/**
 * The score is the root of the fill, given that `joined` of the neighbours are a clique already, and less for many columns
 * (Rothberg and Eisenstat, "Node selection strategies for bottom-up sparse matrix ordering").
 */
function enqueue(vertex: i32, joined: i32): void {
  const all = (degree[vertex] + apartDegree[vertex]) as f64;
  const fill = max(all * all - (joined as f64) * joined, 0);
  const score = min(sqrt(fill / sqrt(weight[vertex] as f64)) as i32, size - 1);
  const first = next[size + score];
  next[vertex] = first;
  previous[vertex] = size + score;
  if (first >= 0) previous[first] = vertex;
  next[size + score] = vertex;
  leastScore = min(leastScore, score);
  queued++;
}

function dequeue(vertex: i32): void {
  const after = next[vertex];
  next[previous[vertex]] = after;
  if (after >= 0) previous[after] = previous[vertex];
  queued--;
}
