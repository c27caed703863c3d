// AssemblyScript. Nested dissection by multilevel vertex separators (Karypis and Kumar, "A fast and high quality
// multilevel scheme for partitioning irregular graphs").
import { Integers } from "../../../assembly/vector";
import { index, order, position, size, start } from "../pattern";
import { beginGraph, coarsen, Graph, giveBackTo, restart, take, taken } from "./graph";
import { refine, SEPARATOR } from "./separator";

/** Parts this small, or this share of the whole, hold little of the work, and minimum degree does as well on them. */
const LEAF = 120;
const LEAF_SHARE: f64 = 1.0 / 128;
const COARSEST = 40;
/** The coarse levels are cheap and decide the most, so they are done several times. */
const REPEATED_SHARE: f64 = 1.0 / 16;
const REPEATS = 3;
const STARTS = 4;

let room = 0;
let leaf = 0;
/** A vertex's number in the part that is being split, or −1. */
let local = changetype<Integers>(0);

/** Splits the first `ordinary` places of `order` into stages, as `orderStages` takes them. */
export function dissect(ordinary: i32, spareRoom: i32): void {
  restart();
  room = spareRoom;
  leaf = max(LEAF, (LEAF_SHARE * ordinary) as i32);
  local = take(size);
  local.fill(-1, size);
  split(0, ordinary);
}

function split(from: i32, to: i32): void {
  const count = to - from;
  if (count <= leaf) return;
  const before = taken();
  const side = take(count);
  const vertices = take(count);
  vertices.copy(order.from(from), count);
  const graph = graphOf(vertices, count);
  separate(graph, side, (REPEATED_SHARE * graph.start[count]) as i32);
  let middle = from;
  let last = from;
  for (let k = 0; k < count; k++) {
    middle += i32(side[k] === 0);
    last += i32(side[k] !== SEPARATOR);
  }
  giveBackTo(before);
  // A part that is hardly any smaller would make the recursion long.
  if (20 * min(to - middle, to - last + middle - from) < count || middle === from || last === middle) return;
  for (let each = 0, next = from; each <= SEPARATOR; each++) {
    for (let k = 0; k < count; k++) {
      if (side[k] !== each) continue;
      order[next++] = vertices[k];
      position[vertices[k]] = each === 0 ? middle : each === 1 ? last : to;
    }
  }
  split(from, middle);
  split(middle, last);
}

function graphOf(vertices: Integers, count: i32): Graph {
  const graph = beginGraph(count, count);
  for (let k = 0; k < count; k++) local[vertices[k]] = k;
  let end = 0;
  for (let k = 0, edges = graph.edges; k < count; k++) {
    for (let p = start[vertices[k]], last = start[vertices[k] + 1]; p < last; p++) {
      const neighbour = local[index[p]];
      if (neighbour < 0 || neighbour === k) continue;
      edges[end++] = neighbour;
      edges[end++] = 1;
    }
    graph.weight[k] = 1;
    graph.start[k + 1] = end;
  }
  take(end);
  for (let k = 0; k < count; k++) local[vertices[k]] = -1;
  return graph;
}

/** Writes the side of each vertex. The first level within `repeatedLength` is repeated. */
function separate(graph: Graph, side: Integers, repeatedLength: i32): void {
  const before = taken();
  const count = graph.size;
  const length = graph.start[count];
  const trial = take(count);
  const image = take(count);
  const isCoarsest = count <= COARSEST || taken() + length + 16 * count + 64 > room;
  const isRepeated = length <= repeatedLength;
  let best: f64 = Infinity;
  for (let k = isCoarsest ? STARTS : isRepeated ? REPEATS : 1; k > 0; k--) {
    const coarse = isCoarsest ? graph : coarsen(graph, image, 2 + (2 * graph.totalWeight) / COARSEST);
    const isNew = coarse.size > 0.95 * count;
    if (!isNew) {
      const coarseSide = take(coarse.size);
      separate(coarse, coarseSide, isRepeated ? -1 : repeatedLength);
      for (let v = 0; v < count; v++) trial[v] = coarseSide[image[v]];
    }
    giveBackTo(before + 2 * count);
    const cost = refine(graph, trial, isNew);
    if (cost < best) side.copy(trial, count);
    best = min(best, cost);
  }
  giveBackTo(before);
}
