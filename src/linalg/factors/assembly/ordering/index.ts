// AssemblyScript. Fill-reducing orders. Each takes spare room, as supernodes.ts says.
import { order, position, size, start } from "../pattern";
import { dissect } from "./dissection";
import { orderStages } from "./minimum-degree";

/** Sets order[k] to the k-th pivot. With room for a dissection, minimum degree orders only within its parts. */
export function findOrder(dissectionRoom: i32): void {
  const longest = longestOrdinaryRow();
  let ordinary = 0;
  for (let i = 0, apart = size; i < size; i++) order[lengthOf(i) > longest ? --apart : ordinary++] = i;
  // Until the order is known, a vertex's position is the place at which its stage ends.
  for (let k = 0; k < size; k++) position[order[k]] = k < ordinary ? ordinary : -1;
  if (dissectionRoom > 0) dissect(ordinary, dissectionRoom);
  orderStages(ordinary);
}

function lengthOf(row: i32): f64 {
  return start[row + 1] - start[row];
}

/**
 * Minimum degree scans a row once for each of its entries. So nearly full rows are set apart and come last, and so do
 * rows far longer than the rest, if a dense block of them costs less than that scanning.
 */
function longestOrdinaryRow(): f64 {
  const nearlyFull = 16 + 10 * sqrt(size as f64);
  for (let longest = 16 + (15 * (start[size] as f64)) / size; longest < nearlyFull; longest *= 2) {
    let count: f64 = 0;
    let scanning: f64 = 0;
    for (let i = 0; i < size; i++) {
      if (lengthOf(i) <= longest) continue;
      count++;
      scanning += lengthOf(i) * lengthOf(i);
    }
    if (count * count * count <= 8 * scanning) return longest;
  }
  return nearlyFull;
}
