// AssemblyScript. The loops over the switches of perspective-terms.ts, which has the formulas.
// biome-ignore-all lint/style/useConst: the host assigns these variables.
import { Doubles, Integers } from "../../../linalg/assembly/vector";

export let switches = 0;
/** For each switch: x, its binary, the binary's value when x is off, and x's range when it is on. */
export let variable = changetype<Integers>(0);
export let binary = changetype<Integers>(0);
export let off = changetype<Doubles>(0);
export let lower = changetype<Doubles>(0);
export let upper = changetype<Doubles>(0);
/** For each switch: d, t, and where Q holds (x, x), (x, z), (z, x) and (z, z). */
export let split = changetype<Doubles>(0);
export let levels = changetype<Doubles>(0);
export let positions = changetype<Integers>(0);

/** How far switch k is on at a point, kept above zero. */
function onShare(k: i32, point: Doubles): f64 {
  return max(off[k] === 0 ? point[binary[k]] : 1 - point[binary[k]], 1e-14);
}

export function setLevel(k: i32, level: f64): void {
  if (isFinite(level)) levels[k] = max(lower[k], min(level, upper[k]));
}

/** x − t·z */
function excess(k: i32, point: Doubles): f64 {
  return point[variable[k]] - levels[k] * onShare(k, point);
}

/** Newton's step on x = t·z, after one of length `step` from `last` to `point`. */
export function advanceLevels(point: Doubles, last: Doubles, step: f64): void {
  for (let k = 0; k < switches; k++)
    setLevel(k, levels[k] + (excess(k, point) - (1 - step) * excess(k, last)) / onShare(k, last));
}

/** Replaces each ½d·x² in Q and the cost by its term, with w = d/z at the point if `isPerspective`, or else w = d. */
export function rewriteTerms(hessian: Doubles, cost: Doubles, point: Doubles, isPerspective: bool): void {
  for (let k = 0; k < switches; k++) {
    const d = split[k];
    const w = isPerspective ? d * (1 / onShare(k, point)) : d;
    const t = levels[k];
    // z = off + sign · binary
    const sign = 1 - 2 * off[k];
    hessian[positions[4 * k]] += w - d;
    hessian[positions[4 * k + 1]] -= w * t * sign;
    hessian[positions[4 * k + 2]] -= w * t * sign;
    hessian[positions[4 * k + 3]] += w * t * t;
    cost[variable[k]] += (d - w * off[k]) * t;
    cost[binary[k]] += (w * off[k] - 0.5 * d) * t * t * sign;
  }
}
