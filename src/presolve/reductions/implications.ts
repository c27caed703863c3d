import type { Implication } from "../../model/problem.ts";
import { byCases, type Reason } from "../../model/reasons.ts";
import { linearise } from "../big-m.ts";
import { NEGLIGIBLE, ROUNDING } from "../tolerances.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** Settles the implications that the bounds decide, and writes as rows those whose M has become moderate. */
export function resolveImplications(space: WorkingProblem): void {
  const open: Implication[] = [];
  for (const implication of space.implications) {
    const rest = resolve(space, implication);
    if (rest) open.push(rest);
    else {
      for (const j of [implication.binary, implication.variable]) {
        space.mentions[j]--;
        space.columnEdited[j] = ++space.clock;
      }
    }
  }
  if (space.implications.length > 0) space.log?.learn({ kind: "implications", implications: open });
  space.implications = open;
}

function resolve(space: WorkingProblem, implication: Implication): Implication | undefined {
  const { binary, value, variable } = implication;
  if (value < space.lower[binary] || value > space.upper[binary]) return undefined;
  const isInteger = space.integer[variable] === 1;
  const lower = isInteger ? Math.ceil(implication.lower - NEGLIGIBLE) : implication.lower;
  const upper = isInteger ? Math.floor(implication.upper + NEGLIGIBLE) : implication.upper;
  const reason: Reason = { rule: "imply", variables: [binary, variable] };
  const isActive = space.lower[binary] === space.upper[binary];
  const least = Math.max(lower, space.lower[variable]);
  const margin = space.tolerance + space.boundError(variable) + ROUNDING * Math.abs(least);
  if (least === Infinity || least > Math.min(upper, space.upper[variable]) + margin) {
    if (isActive) space.refute(reason);
    else space.setBounds(binary, 1 - value, 1 - value);
    space.log?.bounds(binary, reason);
    return undefined;
  }
  if (isActive) {
    space.narrow(variable, lower, upper);
    space.log?.bounds(variable, reason);
    return undefined;
  }
  if (space.lower[variable] === space.upper[variable]) return undefined;
  const rounded = { ...implication, lower, upper };
  return linearise(rounded, space.lower[variable], space.upper[variable], (row) => {
    space.addRow(row);
    space.log?.row(space.rowCount - 1, () => byCases(binary, reason, reason));
  });
}
