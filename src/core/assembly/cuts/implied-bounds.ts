import { NEAR, ROUNDOFF } from "../../cut-tolerances";
import { Round } from "./round";

/** A bound that depends on a binary, found by probing or read from a single row, written as a row of two. */
export function impliedBoundCuts(round: Round): void {
  const value = round.point.value;
  const bounds = round.point.structure.variableBounds;
  for (let b = 0; b < bounds.count; b++) {
    const left = bounds.sign[b] * value[bounds.variable[b]] - bounds.slope[b] * value[bounds.binary[b]];
    if (left <= bounds.atZero[b] + NEAR) continue;
    round.form.add(bounds.variable[b], bounds.sign[b]);
    round.form.add(bounds.binary[b], -bounds.slope[b]);
    round.note(b);
    round.offer(bounds.atZero[b] + ROUNDOFF * abs(bounds.atZero[b]));
  }
  round.work += 5 * bounds.count;
}
