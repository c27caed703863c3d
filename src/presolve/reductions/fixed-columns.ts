import { BY_BOUNDS } from "../../model/reasons.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** Moves variables whose bounds meet into the limits of their rows and into the objective. */
export function removeFixedColumns(space: WorkingProblem): void {
  const { lower, upper, removed, mentions } = space;
  for (let j = 0; j < space.columnCount; j++) {
    if (lower[j] !== upper[j] || removed[j] || mentions[j] > 0) continue;
    if (!space.goesOn) return;
    const value = space.fixedValue(j);
    if (space.blurs(j, value)) continue;
    space.log?.substitution(space.log.equation(j, value, BY_BOUNDS, BY_BOUNDS));
    space.substitute(j, value);
  }
}
