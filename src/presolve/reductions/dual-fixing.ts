import { END } from "../linked-matrix.ts";
import { errorOfProduct, errorOfSum, roundingOf } from "../rounding.ts";
import { LARGEST_BOUND, NEGLIGIBLE } from "../tolerances.ts";
import type { WorkingProblem } from "../working-problem.ts";

/**
 * Pushes a variable in a direction that no row resists, as far as that cannot worsen the objective. Moving x_j
 * from s to t changes the objective by (t − s)(g + ½Q_jj(s + t)), where g = c_j + Σ_{k≠j} Q_jk x_k.
 */
export function fixByDuality(space: WorkingProblem, since: number): void {
  const { rows, columns, values } = space.matrix;
  const { limit, clock: start } = space;
  for (let j = 0; j < space.columnCount; j++) {
    if (space.columnEdited[j] <= since || space.removed[j] || space.mentions[j] > 0) continue;
    if (!space.goesOn) return;
    space.matrix.visits += columns.length[j] + space.objective.degree[j];
    let mayRise = true;
    let mayFall = true;
    for (let e = columns.first[j]; e !== END && (mayRise || mayFall); e = columns.next[e]) {
      const above = 2 * rows.of[e] + (values[e] > 0 ? 0 : 1);
      if (limit[above] < Infinity) mayRise = false;
      if (limit[above ^ 1] < Infinity) mayFall = false;
    }
    if (mayFall) push(space, j, -1);
    if (mayRise && !space.removed[j]) push(space, j, 1);
    const favoured = space.objective.degree[j] === 0 ? -Math.sign(space.objective.cost[j]) : 0;
    if (favoured > 0 && !mayRise && space.lower[j] === -Infinity) pushToRows(space, j, 1, start);
    if (favoured < 0 && !mayFall && space.upper[j] === Infinity) pushToRows(space, j, -1, start);
  }
}

/** Bounds a variable that its cost pushes in `direction`: no optimum stops short of where a row could stop it. */
function pushToRows(space: WorkingProblem, j: number, direction: 1 | -1, start: number): void {
  const { activities, limit } = space;
  const { rows, columns, values } = space.matrix;
  let target = direction > 0 ? space.upper[j] : -space.lower[j];
  let error = 0;
  for (let e = columns.first[j]; e !== END; e = columns.next[e]) {
    const side = 2 * rows.of[e] + (direction * values[e] > 0 ? 0 : 1);
    if (limit[side] === Infinity) continue;
    if (!activities.measureSparingly(rows.of[e], start)) return;
    target = Math.min(target, activities.sureRoomFor(side, e) / Math.abs(values[e]));
    error = Math.max(error, activities.excessError(side) / Math.abs(values[e]));
  }
  if (!(Math.abs(target) <= LARGEST_BOUND) || error > NEGLIGIBLE) return;
  if (space.integer[j]) target = Math.floor(target);
  space.doubtBounds(j, direction > 0 ? error : 0, direction > 0 ? 0 : error);
  moveUpTo(space, j, direction, target);
}

/** Works on y = direction · x_j, which may rise freely. */
function push(space: WorkingProblem, j: number, direction: 1 | -1): void {
  const { objective, debugSolution } = space;
  const near = direction > 0 ? space.lower[j] : -space.upper[j];
  const far = direction > 0 ? space.upper[j] : -space.lower[j];
  if (near === far) return;
  if (far === Infinity && objective.degree[j] === 0 && objective.cost[j] === 0) {
    removeWithRows(space, j);
    return;
  }
  const slope = greatestSlope(space, j, direction);
  if (slope === Infinity) return;
  const curvature = objective.diagonal(j);
  // Any y below `target` may rise to it.
  let target = -Infinity;
  if (curvature > 0) {
    const turn = -slope / curvature;
    target = Math.min(space.integer[j] ? Math.round(turn) : turn, far);
    // A new continuous bound that fixes nothing is only in the way.
    const isAlone = space.matrix.columns.length[j] === 0 && objective.degree[j] === 1;
    if (target < far && !space.integer[j] && !isAlone) return;
    if (isAlone) {
      const best = direction * Math.max(target, near);
      if (debugSolution) debugSolution[j] = best;
      if (target > near && target < far) space.doubtBounds(j, 4 * roundingOf(best));
      space.setBounds(j, best, best);
      space.log?.bounds(j, { rule: "map", variable: j });
      return;
    }
    if (target < far && near === -Infinity) return;
  } else if (far < Infinity && slope + (curvature === 0 ? 0 : 0.5 * curvature * (near + far)) <= 0)
    target = far;
  // A huge bound usually stands for none, and nobody wants it as a value.
  if (target <= near || Math.abs(target) > LARGEST_BOUND) return;
  moveUpTo(space, j, direction, target);
}

/** Keeps only the points where direction · x_j is at least `target`, to which the others can move. */
function moveUpTo(space: WorkingProblem, j: number, direction: 1 | -1, target: number): void {
  const { debugSolution } = space;
  if (debugSolution) debugSolution[j] = direction * Math.max(direction * debugSolution[j], target);
  if (direction > 0) space.narrow(j, target, Infinity);
  else space.narrow(j, -Infinity, -target);
  space.log?.bounds(j, { rule: "map", variable: j });
}

/** The most that direction · g can be within the bounds, whatever its sum has lost. */
function greatestSlope(space: WorkingProblem, j: number, direction: 1 | -1): number {
  const { objective } = space;
  let slope = direction * objective.cost[j];
  if (!objective.isCoupled(j)) return slope;
  let error = objective.costError(j);
  const { index, values } = objective.row(j);
  for (let q = 0; q < index.length; q++) {
    const k = index[q];
    const entry = direction * values[q];
    if (k === j || space.removed[k] || entry === 0) continue;
    const bound = entry > 0 ? space.upper[k] : space.lower[k];
    if (!Number.isFinite(bound)) return Infinity;
    const boundError = roundingOf(bound) + (entry > 0 ? space.upperError[k] : space.lowerError[k]);
    if (bound === 0) error += Math.abs(entry) * boundError;
    else {
      const termError = errorOfProduct(entry, objective.entryError(j, k, entry), bound, boundError);
      error = errorOfSum(slope, error, entry * bound, termError);
      slope += entry * bound;
    }
  }
  return slope + error;
}

/** A variable that costs nothing and can go on for ever satisfies all its rows by going far enough. */
function removeWithRows(space: WorkingProblem, j: number): void {
  const { rows, columns } = space.matrix;
  space.steps.record(j, space.lower[j], space.upper[j]);
  for (let e = columns.first[j]; e !== END; e = columns.next[e]) {
    space.recordRow(e);
    space.removeRow(rows.of[e]);
  }
  space.removeColumn(j);
}
