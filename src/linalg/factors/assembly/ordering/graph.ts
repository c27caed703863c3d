// AssemblyScript. The weighted graphs of a dissection, in spare room that is taken and given back like a stack.
import { Integers } from "../../../assembly/vector";
import { stopsAfter } from "../host";
import { spare } from "../pattern";

let used = 0;
let seed: u32 = 0;

export function take(length: i32): Integers {
  used += length;
  return spare.from(used - length);
}

export function taken(): i32 {
  return used;
}

export function giveBackTo(length: i32): void {
  used = length;
}

export function restart(): void {
  used = 0;
  seed = 1;
}

export function randomBelow(limit: i32): i32 {
  seed = seed * 1664525 + 1013904223;
  return (((seed as u64) * (limit as u64)) >> 32) as i32;
}

@unmanaged
export class Graph {
  size: i32 = 0;
  totalWeight: i32 = 0;
  weight: Integers = changetype<Integers>(0);
  start: Integers = changetype<Integers>(0);
  /** Pairs: a neighbour, and the weight of the edge. They come last, and are taken once their number is known. */
  edges: Integers = changetype<Integers>(0);
}

export function beginGraph(size: i32, totalWeight: i32): Graph {
  const graph = changetype<Graph>(take(5));
  graph.size = size;
  graph.totalWeight = totalWeight;
  graph.weight = take(size);
  graph.start = take(size + 1);
  graph.start[0] = 0;
  graph.edges = take(0);
  return graph;
}

/** Pairs each vertex, if it can, along its heaviest edge for the partner's weight. Returns how many stay single. */
function matchNeighbours(graph: Graph, partner: Integers, heaviest: i32): i32 {
  const size = graph.size;
  const edges = graph.edges;
  const weight = graph.weight;
  let singles = size;
  // Shuffled only within short runs, which keeps to the cache.
  const sequence = take(size);
  for (let k = 0; k < size; k++) {
    const other = k - randomBelow((k & 255) + 1);
    sequence[k] = sequence[other];
    sequence[other] = k;
    partner[k] = k;
  }
  for (let k = 0; k < size; k++) {
    const v = sequence[k];
    if (partner[v] !== v) continue;
    let best = v;
    let bestRating: f32 = 0;
    for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p += 2) {
      const u = edges[p];
      if (partner[u] !== u || weight[u] + weight[v] > heaviest) continue;
      const rating = (edges[p + 1] as f32) / (weight[u] as f32);
      if (rating <= bestRating) continue;
      best = u;
      bestRating = rating;
    }
    partner[v] = best;
    partner[best] = v;
    if (best !== v) singles -= 2;
  }
  giveBackTo(taken() - size);
  return singles;
}

/** Pairs the singles that have the same first neighbour, or none. A star would not shrink otherwise. */
function matchSingles(graph: Graph, partner: Integers, heaviest: i32): void {
  const size = graph.size;
  const waiting = take(size + 1);
  waiting.fill(-1, size + 1);
  for (let v = 0; v < size; v++) {
    if (partner[v] !== v || 2 * graph.weight[v] > heaviest) continue;
    const centre = graph.start[v] < graph.start[v + 1] ? graph.edges[graph.start[v]] : size;
    const u = waiting[centre];
    waiting[centre] = u < 0 ? v : -1;
    if (u < 0) continue;
    partner[u] = v;
    partner[v] = u;
  }
  giveBackTo(taken() - size - 1);
}

/** The graph with pairs of vertices joined, up to the weight `heaviest`. Writes the image of each vertex. */
export function coarsen(graph: Graph, image: Integers, heaviest: i32): Graph {
  const partner = take(graph.size);
  if (3 * matchNeighbours(graph, partner, heaviest) > graph.size) matchSingles(graph, partner, heaviest);
  let size = 0;
  for (let v = 0; v < graph.size; v++) image[v] = partner[v] < v ? image[partner[v]] : size++;
  const placeOf = take(size);
  placeOf.fill(-1, size);
  const coarse = beginGraph(size, graph.totalWeight);
  const edges = graph.edges;
  const joined = coarse.edges;
  let end = 0;
  for (let v = 0; v < graph.size; v++) {
    if (partner[v] < v) continue;
    const own = image[v];
    const first = end;
    coarse.weight[own] = 0;
    for (let half = v; ; half = partner[v]) {
      coarse.weight[own] += graph.weight[half];
      for (let p = graph.start[half], last = graph.start[half + 1]; p < last; p += 2) {
        const u = image[edges[p]];
        if (u === own) continue;
        if (placeOf[u] >= first) joined[placeOf[u] + 1] += edges[p + 1];
        else {
          placeOf[u] = end;
          joined[end++] = u;
          joined[end++] = edges[p + 1];
        }
      }
      if (half === partner[v]) break;
    }
    coarse.start[own + 1] = end;
  }
  take(end);
  stopsAfter(8 * (graph.start[graph.size] as f64));
  return coarse;
}
