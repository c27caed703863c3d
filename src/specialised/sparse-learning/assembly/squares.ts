// AssemblyScript. The loss ½xᵀGx. A column of G is made from the design when its feature is first nonzero, and kept.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles, Integers } from "../../../linalg/assembly/vector";
import { addRowProducts, combine, dot } from "../../../linalg/factors/assembly/products";
import { PANEL } from "../../../linalg/factors/assembly/tiles";
import {
  baseSize,
  columns,
  cost,
  count,
  design,
  diagonal,
  gradient,
  hessian,
  members,
  place,
  point,
  rows,
  scale,
  slope,
  spend,
  stride,
  working,
} from "./memory";
import { setTermSize, size } from "./working-set";

/** So many columns are made in one pass over the design. */
const BATCH = 16;

/** It has more lines than the working set has places. Each feature has a line or −1, and each line an owner or −1. */
export let cache = changetype<Doubles>(0);
export let lines: i32 = 0;
export let lineOf = changetype<Integers>(0);
export let owner = changetype<Integers>(0);
/** Room for a batch: its features, their part of the design, and a tile of products. */
export let batch = changetype<Integers>(0);
export let gathered = changetype<Doubles>(0);
export let tile = changetype<Doubles>(0);
let nextLine = 0;

export function columnOf(j: i32): Doubles {
  return cache.from(lineOf[j] * columns);
}

/** It sums in the order of `addRowProducts`, so that a task does not depend on those before it. */
function entryOf(i: i32, j: i32): f64 {
  if (i === j) return diagonal[i];
  if (lineOf[j] >= 0) return columnOf(j)[i];
  if (lineOf[i] >= 0) return columnOf(i)[j];
  const one = design.from(i * rows);
  const other = design.from(j * rows);
  let sum: f64 = 0;
  for (let first = 0; first < rows; first += PANEL) {
    let part: f64 = 0;
    for (let k = first, end = min(first + PANEL, rows); k < end; k++) part += one[k] * other[k];
    sum += part;
  }
  return sum;
}

function makeBatch(length: i32): void {
  for (let b = 0; b < length; b++) {
    while (owner[nextLine] >= 0 && place[owner[nextLine]] >= 0) nextLine = (nextLine + 1) % lines;
    if (owner[nextLine] >= 0) lineOf[owner[nextLine]] = -1;
    owner[nextLine] = batch[b];
    lineOf[batch[b]] = nextLine;
    gathered.from(b * rows).copy(design.from(batch[b] * rows), rows);
  }
  for (let first = 0; first < columns; first += PANEL) {
    const height = min(PANEL, columns - first);
    tile.clear(height * BATCH);
    addRowProducts(tile, BATCH, design.from(first * rows), height, gathered, length, rows, rows);
    for (let b = 0; b < length; b++) {
      const column = columnOf(batch[b]).from(first);
      for (let j = 0; j < height; j++) column[j] = tile[j * BATCH + b];
    }
  }
}

/** Extends the Hessian to the places from `first` on. */
export function extendSquares(first: i32): void {
  for (let a = first; a < size; a++) {
    for (let b = 0; b <= a; b++) {
      const entry = entryOf(working[a], working[b]);
      hessian[a * stride + b] = entry;
      hessian[b * stride + a] = entry;
    }
  }
  spend(10 * size * (size - first));
}

/** Sets the gradient afresh, and returns the loss. */
export function evaluateSquares(): f64 {
  let loss: f64 = 0;
  let total = baseSize;
  for (let a = 0; a < size; a++) {
    const product = dot(hessian.from(a * stride), point, size);
    gradient[a] = product + cost[working[a]];
    loss += 0.5 * product * point[a];
    total += scale[working[a]] * abs(point[a]);
  }
  setTermSize(total);
  spend(size * (size + 20));
  return loss;
}

export function slopesOfSquares(): void {
  if (count > size) slopesOutside();
  for (let a = 0; a < size; a++) slope[working[a]] = gradient[a];
}

/** Of the working set's features that are not zero, or of all. */
export function makeColumns(ofAll: bool): void {
  let length = 0;
  for (let a = 0; a < size; a++) {
    if ((ofAll || point[a] !== 0) && lineOf[working[a]] < 0) batch[length++] = working[a];
    if (length === 0 || (length < BATCH && a < size - 1)) continue;
    makeBatch(length);
    length = 0;
  }
}

function slopesOutside(): void {
  makeColumns(false);
  slope.copy(cost, columns);
  const isFew = 4 * count < columns;
  for (let a = 0; a < size; a++) {
    const value = point[a];
    if (value === 0) continue;
    const column = columnOf(working[a]);
    if (isFew) for (let k = 0; k < count; k++) slope[members[k]] += value * column[members[k]];
    else combine(slope, slope, value, column, columns);
    spend(2 * min(4 * count, columns));
  }
}
