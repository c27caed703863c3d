import { presolvedBound } from "../../core/presolved-bound.ts";
import { byPremise } from "../../model/reasons.ts";
import { signOf } from "../activities.ts";
import { END } from "../linked-matrix.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** Tightens the bounds of integers from the activities of their rows, and fixes the variables of forcing rows. */
export function tightenIntegerBounds(space: WorkingProblem, since: number): void {
  tightenBounds(space, since, false);
}

/** Tightens continuous bounds too. It runs late, since such bounds can hide that a variable is free. */
export function tightenAllBounds(space: WorkingProblem, since: number): void {
  tightenBounds(space, since, true);
}

function tightenBounds(space: WorkingProblem, since: number, continuous: boolean): void {
  const { activities, limit } = space;
  for (let side = 0; side < 2 * space.rowCount; side++) {
    const i = side >> 1;
    if (space.rowEdited[i] <= since || limit[side] === Infinity) continue;
    if (!space.goesOn) return;
    activities.measure(i);
    if (activities.infinite[side] > 1) continue;
    const slack = activities.slack(side);
    // A side that is violated outright is left for the test of redundant rows to judge.
    if (slack < -space.tolerance || (slack < Infinity && slack >= activities.widest[i])) continue;
    tightenFromSide(space, side, continuous);
  }
}

/** Each new bound is one that this side's least activity does not use, so the measurement stays good. */
function tightenFromSide(space: WorkingProblem, side: number, continuous: boolean): void {
  const { activities, lower, upper } = space;
  const { rows, columns, values } = space.matrix;
  const slack = activities.slack(side);
  const error = activities.slackError(side);
  const sign = signOf(side);
  for (let e = rows.first[side >> 1]; e !== END; e = rows.next[e]) {
    const j = columns.of[e];
    if (!continuous && !space.integer[j] && slack > error) continue;
    const size = Math.abs(values[e]);
    // With y = ±x_j such that y has a positive coefficient: near ≤ y ≤ far, and the row lowers `far`.
    const rising = sign * values[e] > 0;
    const near = rising ? lower[j] : -upper[j];
    const far = rising ? upper[j] : -lower[j];
    const room = activities.roomFor(side, e);
    if (room >= size * far) continue;
    const isForced = space.leavesNoRoom(j, slack, error);
    const bound = presolvedBound(
      space.integer[j] === 1,
      isForced,
      size,
      near,
      far,
      room,
      error,
      space.tolerance,
    );
    if (bound >= far) continue;
    space.doubtBounds(j, rising ? 0 : error / size, rising ? error / size : 0);
    space.narrowByInference(j, rising ? -Infinity : -bound, rising ? bound : Infinity);
    space.log?.bounds(j, byPremise(side));
  }
}

/**
 * Takes back tightened continuous bounds that a row still implies: they would only make the relaxation
 * degenerate. Those that replaced an infinite bound stay, because safe bounds need them.
 */
export function loosenImpliedBounds(space: WorkingProblem): void {
  const { activities, lower, upper, looseLower, looseUpper } = space;
  const start = space.clock;
  for (let j = 0; j < space.columnCount; j++) {
    if (space.removed[j] || lower[j] === upper[j]) continue;
    if (Number.isFinite(looseUpper[j]) && activities.implies(j, 1, upper[j], start)) {
      space.setBounds(j, lower[j], looseUpper[j]);
    }
    if (Number.isFinite(looseLower[j]) && activities.implies(j, -1, -lower[j], start)) {
      space.setBounds(j, looseLower[j], upper[j]);
    }
  }
}
