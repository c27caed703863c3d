/** How far a matrix is from semidefinite, and whether the rounding of its entries explains that. */
import { bisectGeometrically, definitenessProbe } from "../linalg/cholesky-probe.ts";
import { diagonalOf, type SparseMatrix } from "../model/sparse.ts";

/** Rounding in the data may take the least eigenvalue this far below zero, as a share of the norm. */
export const ROUNDING = 2e-8;
/** Entries of four or five digits are off by this many times as much. */
const FEW_DIGITS = 5e3;
/** The shares between which one is looked for, and the factor to within which it is found. */
const SHARES = { most: 1e9, least: 1e-14, ratio: 1.1 };

export interface Shortfall {
  /** Adding this share of the diagonal makes the matrix definite, and little less does. */
  readonly share: number;
  /** Whether the convexity policy accepts it. */
  readonly isAllowed: boolean;
  readonly isLikelyRounding: boolean;
}

/** The share of its diagonal that a matrix may lack. */
export function allowedShare(matrix: SparseMatrix): number {
  const { start, index, values } = matrix;
  const diagonal = diagonalOf(matrix);
  // The ∞-norm of the matrix scaled to a unit diagonal, where a semidefinite one has no entry above one.
  let norm = 1;
  for (let i = 0; i < diagonal.length; i++) {
    let sum = 0;
    for (let k = start[i]; k < start[i + 1]; k++) {
      const product = diagonal[i] * diagonal[index[k]];
      if (product > 0) sum += Math.min(1, Math.abs(values[k]) / Math.sqrt(product));
    }
    norm = Math.max(norm, sum);
  }
  return ROUNDING * norm;
}

/** Undefined if no share of the diagonal will do. */
export function shortfallOf(matrix: SparseMatrix): Shortfall | undefined {
  const diagonal = diagonalOf(matrix);
  if (!diagonal.every((entry) => entry > 0)) return undefined;
  const probe = definitenessProbe(matrix);
  const passes = (share: number) => probe.isDefinite(diagonal.map((entry) => share * entry));
  if (!passes(SHARES.most)) return undefined;
  const share = bisectGeometrically(SHARES.most, SHARES.least, SHARES.ratio, passes);
  const allowed = allowedShare(matrix);
  return { share, isAllowed: passes(allowed), isLikelyRounding: share <= FEW_DIGITS * allowed };
}

/** For a refusal. */
export function describeShortfall({ share, isLikelyRounding }: Shortfall): string {
  const distance = `Scaled to a unit diagonal, its matrix has an eigenvalue about ${share.toExponential(0)} on the wrong side of zero`;
  return isLikelyRounding
    ? `${distance}, so rounding of the data is the likely cause: write them with 10 digits or more`
    : distance;
}
