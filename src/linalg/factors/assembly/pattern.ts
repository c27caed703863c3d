// AssemblyScript. A symmetric sparse matrix and the pattern of its factor, as supernodes.ts describes them.
// biome-ignore-all lint/style/useConst: the host assigns these.
import { Integers } from "../../assembly/vector";

export let size = 0;
export let start = changetype<Integers>(0);
export let index = changetype<Integers>(0);

export let order = changetype<Integers>(0);
export let position = changetype<Integers>(0);
export let parent = changetype<Integers>(0);
export let firstColumn = changetype<Integers>(0);
export let ofColumn = changetype<Integers>(0);
export let firstRow = changetype<Integers>(0);
export let firstValue = changetype<Integers>(0);
export let rows = changetype<Integers>(0);
export let supernodes = 0;
export let shortColumns = 0;

/** Room for the arrays that last for one operation. */
export let spare = changetype<Integers>(0);

/** The k-th array of size + 1 spare integers. */
export function spareArray(k: i32): Integers {
  return spare.from(k * (size + 1));
}
