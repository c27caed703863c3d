// AssemblyScript. Improves a vertex separator by the moves of Fiduccia and Mattheyses, towards one side at a time.
import { Integers } from "../../../assembly/vector";
import { stopsAfter } from "../host";
import { Graph, giveBackTo, randomBelow, take, taken } from "./graph";

/** A vertex is on side 0 or 1, or else in the separator. */
export const SEPARATOR = 2;
const MOST_PASSES = 12;
/** The sides' difference, as a share of the whole, costs little up to a limit. */
const IMBALANCE_COST: f64 = 0.3;
const MOST_IMBALANCE: f64 = 0.4;
/** A pass ends after so many moves without a gain, or sooner for a small separator. */
const PATIENCE = 1000;

/** The separator's vertices, in a heap by how much lighter a move would make it. */
let heap = changetype<Integers>(0);
let heapSize = 0;
let placeInHeap = changetype<Integers>(0);
let gain = changetype<Integers>(0);

/** The separator's weight for the balance that it gives. */
function costOf(one: i32, other: i32, total: i32): f64 {
  const imbalance = ((one - other) as f64) / total;
  const excess = max(abs(imbalance) - MOST_IMBALANCE, 0) * total;
  return ((total - one - other + 1) as f64) * (1 + IMBALANCE_COST * imbalance * imbalance) + 4 * excess;
}

function rise(vertex: i32, from: i32): void {
  let place = from;
  for (; place > 1 && gain[heap[place >> 1]] <= gain[vertex]; place >>= 1) {
    heap[place] = heap[place >> 1];
    placeInHeap[heap[place]] = place;
  }
  heap[place] = vertex;
  placeInHeap[vertex] = place;
}

function takeBest(): i32 {
  const best = heap[1];
  const last = heap[heapSize--];
  let place = 1;
  for (let child = 2; child <= heapSize; place = child, child *= 2) {
    if (child < heapSize && gain[heap[child + 1]] > gain[heap[child]]) child++;
    if (gain[heap[child]] <= gain[last]) break;
    heap[place] = heap[child];
    placeInHeap[heap[place]] = place;
  }
  heap[place] = last;
  placeInHeap[last] = place;
  return best;
}

/** A vertex that leaves the separator pulls in its neighbours on the side `other`. A new one spares the rest that. */
function enter(graph: Graph, side: Integers, vertex: i32, other: i32, isNew: bool): void {
  const own = graph.weight[vertex];
  let sum = own;
  for (let p = graph.start[vertex], end = graph.start[vertex + 1]; p < end; p += 2) {
    const u = graph.edges[p];
    if (side[u] === other) sum -= graph.weight[u];
    else if (isNew && side[u] === SEPARATOR) {
      gain[u] += own;
      rise(u, placeInHeap[u]);
    }
  }
  side[vertex] = SEPARATOR;
  gain[vertex] = sum;
  rise(vertex, ++heapSize);
}

/** Moves vertices to one side, and keeps the best state. Returns its cost. */
function pass(graph: Graph, side: Integers, to: i32, moved: Integers): f64 {
  const other = 1 - to;
  let growing = 0;
  let shrinking = 0;
  heapSize = 0;
  for (let v = 0, size = graph.size, weight = graph.weight; v < size; v++) {
    if (side[v] === to) growing += weight[v];
    else if (side[v] === other) shrinking += weight[v];
    else enter(graph, side, v, other, false);
  }
  let best = costOf(growing, shrinking, graph.totalWeight);
  let moves = 0;
  let kept = 0;
  for (let idle = 0, most = min(PATIENCE, 20 + 3 * heapSize); heapSize > 0 && idle < most; idle++) {
    const v = takeBest();
    side[v] = to;
    growing += graph.weight[v];
    moved[moves++] = v;
    for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p += 2) {
      const u = graph.edges[p];
      if (side[u] !== other) continue;
      shrinking -= graph.weight[u];
      moved[moves++] = u;
      enter(graph, side, u, other, true);
    }
    const cost = costOf(growing, shrinking, graph.totalWeight);
    if (cost >= best) continue;
    best = cost;
    kept = moves;
    idle = 0;
  }
  stopsAfter(graph.size + (moves as f64) * (graph.start[graph.size] / graph.size));
  while (moves > kept) {
    const v = moved[--moves];
    side[v] = side[v] === to ? SEPARATOR : other;
  }
  return best;
}

/** Returns the cost of the result. With `isNew` it first grows side 0 from a random vertex. Takes 5 arrays meanwhile. */
export function refine(graph: Graph, side: Integers, isNew: bool): f64 {
  const before = taken();
  const size = graph.size;
  heap = take(size + 1);
  placeInHeap = take(size);
  gain = take(size);
  const moved = take(2 * size);
  if (isNew) grow(graph, side, moved);
  let cost: f64 = Infinity;
  for (let k = 0, failures = 0, first = randomBelow(2); k < MOST_PASSES && failures < 2; k++) {
    const reached = pass(graph, side, (first + k) & 1, moved);
    failures = reached < cost ? 0 : failures + 1;
    cost = reached;
  }
  giveBackTo(before);
  return cost;
}

/** Breadth first, until side 0 is as heavy as side 1. The queue is the separator. */
function grow(graph: Graph, side: Integers, queue: Integers): void {
  side.fill(1, graph.size);
  let lead = graph.totalWeight;
  for (let head = 0, tail = 0, root = randomBelow(graph.size); lead > 0; head++) {
    if (head === tail) {
      while (side[root] !== 1) root = (root + 1) % graph.size;
      queue[tail++] = root;
      lead -= graph.weight[root];
    }
    const v = queue[head];
    side[v] = 0;
    lead -= graph.weight[v];
    for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p += 2) {
      const u = graph.edges[p];
      if (side[u] !== 1) continue;
      side[u] = SEPARATOR;
      queue[tail++] = u;
      lead -= graph.weight[u];
    }
  }
}
