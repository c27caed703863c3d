// AssemblyScript. Depth-first enumeration in a fixed order, the values nearest to the centre first.
//
// For fixed multipliers the Lagrangian is a parabola in the next integer. So a child starts from its parent's
// dual objective plus ½u², where u is its distance from the centre over the pivot, and from its parent's state
// plus u times the level's column.
import { ascend, dualWork, prepareDual, release, resetDualCounters } from "./dual";
import {
  addMultiple,
  BOUND,
  centreBytes,
  columns,
  DOWN,
  DUAL,
  firstFree,
  frameBytes,
  frames,
  get,
  inversePivots,
  LEAST,
  levels,
  lower,
  MOST,
  response,
  rows,
  STATE,
  spreadResponses,
  start,
  stateBytes,
  UP,
  upper,
  VALUE,
  weights,
} from "./memory";

/** Why `run` returns. */
enum Stop {
  /** Nothing is left of the region that was entered. */
  Exhausted,
  Paused,
  /** The present child fixes the last integer, and its bound is below the limit. */
  Leaf,
  /** The present child is beyond a limit that is not binding. */
  Beyond,
}

/** The deepest open node is at `depth`, and the one that was entered at `base`. */
export let depth: i32 = 0;
let base: i32 = 0;

// Since `resetCounters`.
export let nodes: i32 = 0;
export let earlyStops: i32 = 0;
export let leastClosed: f64 = Infinity;
let treeWork: f64 = 0;

let tolerance: f64 = 0;
let prunesEarly = true;
let startsWarm = true;

export function prepare(dualTolerance: f64, earlyPruning: bool, warmStart: bool): void {
  tolerance = dualTolerance;
  prunesEarly = earlyPruning || rows === 0;
  startsWarm = warmStart;
  prepareDual();
  spreadResponses();
}

export function resetCounters(): void {
  nodes = 0;
  earlyStops = 0;
  leastClosed = Infinity;
  treeWork = 0;
  resetDualCounters();
}

/** In multiplications, as `dualWork`. */
export function work(): f64 {
  return treeWork + dualWork;
}

/** For the two centres at this offset: the weight times the squared distance to the nearest allowed value. */
function roundingCosts(centres: v128, weightRow: usize, at: usize): v128 {
  const nearest = f64x2.pmin(
    f64x2.pmax(f64x2.nearest(centres), v128.load(lower + at)),
    v128.load(upper + at),
  );
  const distance = f64x2.sub(centres, nearest);
  return f64x2.mul(f64x2.mul(distance, distance), v128.load(weightRow + at));
}

/** Sets the centres of `target` to source + u · column, and returns their separable bound at this depth. */
function moveCentres(target: usize, source: usize, u: f64, column: usize, at: i32): f64 {
  const weightRow = weights + centreBytes * at;
  const factors = f64x2.splat(u);
  const end = centreBytes;
  let even = f64x2.splat(0);
  let odd = f64x2.splat(0);
  for (let offset = firstFree(at); offset < end; offset += 32) {
    const first = f64x2.add(v128.load(source + offset), f64x2.mul(factors, v128.load(column + offset)));
    const second = f64x2.add(
      v128.load(source + offset, 16),
      f64x2.mul(factors, v128.load(column + offset, 16)),
    );
    v128.store(target + offset, first);
    v128.store(target + offset, second, 16);
    even = f64x2.add(even, roundingCosts(first, weightRow, offset));
    odd = f64x2.add(odd, roundingCosts(second, weightRow, offset + 16));
  }
  const sums = f64x2.add(even, odd);
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

function separableBound(state: usize, at: i32): f64 {
  return moveCentres(state, state, 0, start, at);
}

/** Lets the children of this node range from `least` to `most`. */
function open(frame: usize, level: i32, least: f64, most: f64): void {
  const above = ceil(get(frame + STATE, level));
  const up = above < least ? least : above;
  const down = above > most ? most : above - 1;
  store<f64>(frame + UP, up > most ? Infinity : up);
  store<f64>(frame + DOWN, down < least ? -Infinity : down);
  store<f64>(frame + LEAST, least);
  store<f64>(frame + MOST, most);
}

/**
 * Opens the node whose fixed values are in the frames above this depth, and returns its bound. If that reaches
 * `limit`, the node must not be run.
 */
export function enter(at: i32, least: f64, most: f64, limit: f64): f64 {
  const frame = frames + frameBytes * at;
  const state = frame + STATE;
  memory.copy(state, start, stateBytes);
  memory.fill(state + stateBytes, 0, stateBytes - centreBytes);
  let dual: f64 = 0;
  for (let level = 0; level < at; level++) {
    const u =
      (load<f64>(frames + frameBytes * level + VALUE) - get(state, level)) * get(inversePivots, level);
    addMultiple(state, state, u, columns + stateBytes * level, firstFree(level), stateBytes);
    dual += 0.5 * u * u;
  }
  treeWork += ((stateBytes >> 3) * (at + 1)) as f64;
  store<f64>(frame + DUAL, dual);
  ascend(at, limit, tolerance);
  let bound = load<f64>(frame + DUAL);
  if (bound < limit) bound += separableBound(state, at);
  store<f64>(frame + BOUND, bound);
  if (at < levels) open(frame, at, least, most);
  base = at;
  depth = at;
  return bound;
}

/** The parent's centre under its child's multipliers. Their Lagrangian rises on both sides of it. */
function centreUnderChild(frame: usize, level: i32): f64 {
  const own = frame + STATE + stateBytes;
  let centre = get(frame + STATE, level);
  for (let i = 0; i < rows; i++) {
    const change = get(own + frameBytes, i) - get(own, i);
    if (change !== 0) centre -= change * get(response(level, i), level);
  }
  return centre;
}

/**
 * Enumerates until a leaf, or until a counter reaches its limit. A node is pruned once its bound reaches `limit`
 * less `taper` for each free integer, which for a positive taper is a heuristic. A limit that is not `binding`
 * prunes nothing: a child whose dual objective reaches it is reported.
 */
export function run(limit: f64, taper: f64, binding: bool, workLimit: f64, nodeLimit: i32): Stop {
  const early = prunesEarly;
  let level = depth;
  let frame = frames + frameBytes * level;
  let visited = nodes;
  let closed = leastClosed;
  let spent = 0;
  let allowed = (workLimit - work()) as i32;
  let stop = Stop.Paused;
  while (true) {
    const centre = get(frame + STATE, level);
    const up = load<f64>(frame + UP);
    const down = load<f64>(frame + DOWN);
    if (up === Infinity && down === -Infinity) {
      if (level === base) {
        stop = Stop.Exhausted;
        break;
      }
      level--;
      frame -= frameBytes;
      continue;
    }
    if (spent >= allowed || visited >= nodeLimit) break;
    visited++;
    spent += 30;

    const isUp = up - centre <= centre - down;
    const side = frame + select<usize>(UP, DOWN, isUp);
    const value = load<f64>(side);
    const outward = select<i32>(1, -1, isUp) as f64;
    const u = (value - centre) * get(inversePivots, level);
    const ceiling = limit - taper * ((levels - level - 1) as f64);
    let dual = load<f64>(frame + DUAL) + 0.5 * u * u;
    if (dual >= ceiling && binding && early) {
      store<f64>(side, outward * Infinity);
      if (dual < closed) closed = dual;
      continue;
    }
    const isLast = value === load<f64>(frame + select<usize>(MOST, LEAST, isUp));
    store<f64>(side, isLast ? outward * Infinity : value + outward);
    store<f64>(frame + VALUE, value);

    const child = frame + frameBytes;
    const column = columns + stateBytes * level;
    let bound = dual + moveCentres(child + STATE, frame + STATE, u, column, level + 1);
    spent += 30 + 2 * (levels - level);
    store<f64>(child + DUAL, dual);
    if (rows > 0 && !(bound >= ceiling && binding && early)) {
      addMultiple(child + STATE, frame + STATE, u, column, centreBytes, stateBytes);
      const multipliers = STATE + stateBytes;
      addMultiple(child + multipliers, frame + multipliers, 0, start, 0, stateBytes - centreBytes);
      const before = dualWork;
      const restarted = !startsWarm && release(level + 1, true);
      if (ascend(level + 1, early || !binding ? ceiling : Infinity, tolerance) || restarted) {
        dual = load<f64>(child + DUAL);
        if (dual < ceiling) {
          bound = max(bound, dual + separableBound(child + STATE, level + 1));
          spent += 2 * (levels - level);
        } else {
          bound = dual;
          if (early) earlyStops++;
        }
      }
      if (dual >= ceiling && binding && (value - centreUnderChild(frame, level)) * outward >= 0) {
        store<f64>(side, outward * Infinity);
        if (dual < closed) closed = dual;
      }
      allowed -= (dualWork - before) as i32;
    }
    if (bound >= ceiling) {
      if (binding) {
        if (bound < closed) closed = bound;
        continue;
      }
      if (dual >= ceiling) {
        stop = Stop.Beyond;
        break;
      }
    }
    store<f64>(child + BOUND, bound);
    if (level + 1 === levels) {
      stop = Stop.Leaf;
      break;
    }
    level++;
    frame = child;
    open(frame, level, get(lower, level), get(upper, level));
  }
  depth = level;
  nodes = visited;
  leastClosed = closed;
  treeWork += spent as f64;
  return stop;
}
