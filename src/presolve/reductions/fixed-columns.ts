import type { Workspace } from "../workspace.ts";

/** Moves variables whose bounds meet into the limits of their rows and into the objective. */
export function removeFixedColumns(space: Workspace): void {
  const { lower, upper, removed, mentions } = space;
  for (let j = 0; j < space.columnCount; j++) {
    if (lower[j] !== upper[j] || removed[j] || mentions[j] > 0) continue;
    const value = space.fixedValue(j);
    if (!space.blurs(j, value)) space.substitute(j, value);
  }
}
