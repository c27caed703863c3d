import { largestMagnitude } from "../../linalg/vectors.ts";
import { forEachPosition, triangleIndex } from "../../model/semidefinite.ts";
import { transpose } from "../../model/sparse.ts";
import { type Cone, type ConeSystem, startsOf } from "../../oracles/cones/cone.ts";

/** Beside a column's largest entry, a miss of its cone that is only rounding. */
const ROUNDING = 1e-14;
/** The same for data of few digits. It will do wherever the answer is only a guide. */
export const ROUGHLY = 1e-6;

/** Tells whether a step of one variable keeps every cone, from any point. A cone allows it if the column lies in it. */
export function freeStepsOf(
  { cones, matrix }: ConeSystem,
  tolerance = ROUNDING,
): (j: number, step: 1 | -1) => boolean {
  const inCones = transpose(matrix);
  const starts = startsOf(cones);
  const coneOf = new Int32Array(matrix.rows);
  for (let c = 0; c < cones.length; c++) coneOf.fill(c, starts[c], starts[c + 1]);
  return (j, step) => {
    for (let k = inCones.start[j]; k < inCones.start[j + 1]; ) {
      const c = coneOf[inCones.index[k]];
      const isNorm = cones[c].kind === "second-order" || cones[c].kind === "rotated";
      // A norm may have very many such entries, and the test below takes a pass over it for each.
      if (isNorm && inCones.index[k] >= starts[c] + cones[c].heads && inCones.values[k] !== 0) return false;
      const change = new Float64Array(cones[c].size);
      for (; k < inCones.start[j + 1] && inCones.index[k] < starts[c + 1]; k++)
        change[inCones.index[k] - starts[c]] = step * inCones.values[k];
      if (tolerance < ROUGHLY && !balance(cones[c], change)) return false;
      // The other cones are not balanced, and so get no allowance.
      const isSquared = ["second-order", "rotated", "semidefinite"].includes(cones[c].kind);
      const allowed = isSquared || tolerance >= ROUGHLY ? tolerance * largestMagnitude(change) : 0;
      if (cones[c].violation(change) > allowed) return false;
    }
    return true;
  };
}

/**
 * Maps the cone onto itself so that the vector's heads, or its diagonal, are of one size: else a large one would hide
 * a real miss beside a small one. False if that alone shows the vector to be outside.
 */
function balance({ kind, size }: Cone, s: Float64Array): boolean {
  if (kind === "rotated") s.fill(Math.sqrt(s[0]) * Math.sqrt(s[1]), 0, 2);
  else if (kind === "semidefinite") {
    const given = s.slice();
    const rootAt = (i: number) => Math.sqrt(given[triangleIndex(i, i)]);
    forEachPosition(size, undefined, (k, i, j) => {
      if (s[k] !== 0) s[k] /= rootAt(i) * rootAt(j);
    });
  }
  return s.every(Number.isFinite);
}
