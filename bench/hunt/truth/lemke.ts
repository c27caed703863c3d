/** Convex quadratic programs in whole numbers, by Lemke's method with fraction-free pivots. */
import { Fraction } from "fraction.js";

/** Minimise ½uᵀQu + cᵀu over u ≥ 0 with Au ≤ b. */
export interface WholeProgram {
  readonly Q: readonly bigint[][];
  readonly c: readonly bigint[];
  readonly A: readonly bigint[][];
  readonly b: readonly bigint[];
}

/** Whether row r, over its pivot, comes before row s in the lexicographic order that prevents cycling. */
function precedes(r: bigint[], s: bigint[], pivot: number, size: number): boolean {
  for (let k = 0; k <= size; k++) {
    const difference = r[k] * s[pivot] - s[k] * r[pivot];
    if (difference !== 0n) return difference < 0n;
  }
  return false;
}

/** z ≥ 0 with w = Mz + q ≥ 0 and zᵀw = 0. For a semidefinite M, undefined shows that there is none. */
function complementary(M: readonly bigint[][], q: readonly bigint[]): Fraction[] | undefined {
  const size = q.length;
  // The columns are q, w, z and the artificial variable.
  const artificial = 2 * size + 1;
  const tableau = M.map((row, i) => [
    q[i],
    ...q.map((_, k) => (k === i ? 1n : 0n)),
    ...row.map((m) => -m),
    -1n,
  ]);
  const basis = q.map((_, i) => i + 1);
  let determinant = 1n;
  let leaving = q.reduce((least, value, i) => (value <= q[least] ? i : least), 0);
  let entering = artificial;
  while (entering !== artificial || q[leaving] < 0n) {
    if (entering === artificial) tableau[leaving] = tableau[leaving].map((entry) => -entry);
    const pivotRow = tableau[leaving];
    const pivot = pivotRow[entering];
    for (const row of tableau) {
      const factor = row[entering];
      if (row === pivotRow || (factor === 0n && pivot === determinant)) continue;
      for (let k = 0; k <= artificial; k++) row[k] = (row[k] * pivot - factor * pivotRow[k]) / determinant;
    }
    determinant = pivot;
    const left = basis[leaving];
    basis[leaving] = entering;
    if (left === artificial) break;
    entering = left > size ? left - size : left + size;
    leaving = -1;
    for (const [i, row] of tableau.entries())
      if (row[entering] > 0n && (leaving < 0 || precedes(row, tableau[leaving], entering, size))) leaving = i;
    if (leaving < 0) return undefined;
  }
  return q.map((_, j) => new Fraction(tableau[basis.indexOf(size + 1 + j)]?.[0] ?? 0n, determinant));
}

/** An optimum, or undefined if the program is infeasible or unbounded. */
export function minimiser({ Q, c, A, b }: WholeProgram): Fraction[] | undefined {
  const M = [
    ...Q.map((row, j) => [...row, ...A.map((a) => a[j])]),
    ...A.map((a) => [...a.map((entry) => -entry), ...b.map(() => 0n)]),
  ];
  return complementary(M, [...c, ...b])?.slice(0, c.length);
}
