// Gives the test a way into the sparse LU, one number at a time.

import { FactorLimit } from "../../../src/core/assembly/factor/limit";
import { SparseLu } from "../../../src/core/assembly/factor/sparse-lu";
import { Matrix } from "../../../src/linalg/assembly/matrix";
import { integers } from "../../../src/linalg/assembly/vector";

export const ORDER = 70;
const lu = new SparseLu(ORDER);
const matrix = Matrix.withRoom(ORDER, ORDER, ORDER * ORDER);
const end = integers(ORDER);
const members = integers(ORDER);
let memberCount = 0;

export function addMember(j: i32): void {
  members[memberCount++] = j;
  matrix.start[j] = end[j] = j * ORDER;
}

export function addEntry(j: i32, i: i32, value: f64): void {
  matrix.index[end[j]] = i;
  matrix.values[end[j]++] = value;
}

export function factorise(): bool {
  const count = memberCount;
  memberCount = 0;
  return lu.factorise(members, count, matrix, end, new FactorLimit());
}

export function isDependent(j: i32): bool {
  return lu.isDependent(j);
}

export function addToRightSide(row: i32, amount: f64): void {
  lu.addToRightSide(row, amount);
}

export function solve(): void {
  lu.solve(0);
}

export function solutionAt(j: i32): f64 {
  for (let k = 0; k < lu.solution.count; k++) if (lu.solution.index[k] === j) return lu.solution.values[k];
  return 0;
}
