// AssemblyScript. What the kernel knows of the regression and of the present node. `../kernel.ts` lays it out.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles, Integers } from "../../../linalg/assembly/vector";

/** Both are multiples of four, and the padding is zero. */
export let rows: i32 = 0;
export let columns: i32 = 0;
/** A column for each feature. */
export let design = changetype<Doubles>(0);
export let isLogistic = false;
export let constant: f64 = 0;
/** The rounding of any sum here, as a share of the magnitudes of its terms. */
export let rounding: f64 = 0;
/** That of the terms which the features do not move. */
export let constantError: f64 = 0;

/** By feature. While it is chosen, it adds price + cost·x + absoluteCost·|x| + ½·ridge·x² to the loss. */
export let price = changetype<Doubles>(0);
export let cost = changetype<Doubles>(0);
export let absoluteCost = changetype<Doubles>(0);
export let ridge = changetype<Doubles>(0);
export let lower = changetype<Doubles>(0);
export let upper = changetype<Doubles>(0);
/** The most curvature that the loss has along it. */
export let diagonal = changetype<Doubles>(0);
/** The terms of its slope add up to at most scale · size + costSize, where size is `baseSize` at the origin. */
export let scale = changetype<Doubles>(0);
export let costSize = changetype<Doubles>(0);
export let baseSize: f64 = 0;

/** The features that the node has not dropped. So many more of them may be chosen. */
export let members = changetype<Integers>(0);
export let count: i32 = 0;
export let slots: i32 = 0;
/** By feature. The slopes are those of the loss and the costs. */
export let isChosen = changetype<Integers>(0);
export let x = changetype<Doubles>(0);
export let slope = changetype<Doubles>(0);

/** The working set has the members that may be nonzero. Each feature has a place in it, or −1. */
export let working = changetype<Integers>(0);
export let place = changetype<Integers>(0);
export let capacity: i32 = 0;
/** By place: a quadratic model of the loss and the costs. Rows are `stride` apart. */
export let stride: i32 = 0;
export let hessian = changetype<Doubles>(0);
export let point = changetype<Doubles>(0);
export let gradient = changetype<Doubles>(0);

/** In units of a few nanoseconds. It never depends on what a cache holds. */
export let work: f64 = 0;

export function spend(products: f64): void {
  work += 0.2 * products;
}

export function addConstant(value: f64, magnitude: f64, size: f64): void {
  constant += value;
  constantError += rounding * magnitude;
  baseSize = size;
}
