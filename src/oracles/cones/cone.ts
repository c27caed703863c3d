import { normFrom } from "../../model/cones.ts";
import type { SparseMatrix } from "../../model/sparse.ts";

/** A proper cone, with all that the methods need of it. Its kinds are defined in `src/model/cones.ts`. */
export interface Cone {
  readonly kind: "second-order" | "rotated" | "exponential" | "power" | "power-mean" | "semidefinite";
  readonly size: number;
  /** The weights of a power cone, which sum to one. */
  readonly alpha?: Float64Array;
  /** The leading entries, which are never negative. The others are its tail. */
  readonly heads: number;
  /** An interior point with entries near one. */
  readonly centre: Float64Array;
  /** Membership: zero inside, and else about the distance. */
  violation(s: Float64Array): number;
  project(s: Float64Array): void;
  /** Leaves z in the dual cone, to within the rounding of each entry. A head that is zero stays so. */
  intoDual(z: Float64Array): void;
  /**
   * Moves z onto the boundary of the dual cone, so that zᵀs ≥ 0 is a cut that touches the cone. False if it says no
   * more than the signs of the heads.
   */
  tighten(z: Float64Array): boolean;
  /** Dual vectors that, with those signs, make a first outer approximation. */
  firstCuts(): Float64Array[];
  /** Splits a dual vector into several, if the cone has better cuts than that vector's. */
  extremeRays?(z: Float64Array): Float64Array[];
}

/** Constraints matrix · x + offsets ∈ cones₀ × cones₁ × … */
export interface ConeSystem {
  readonly cones: readonly Cone[];
  readonly matrix: SparseMatrix;
  readonly offsets: Float64Array;
}

/** Where each cone's entries begin when the first cone's do at `first`; and then where the last cone's end. */
export function startsOf(cones: readonly Cone[], first = 0): Int32Array {
  const starts = new Int32Array(cones.length + 1).fill(first);
  for (const [c, { size }] of cones.entries()) starts[c + 1] = starts[c] + size;
  return starts;
}

/** Shortens the entries from `first` on, if their norm is more than `most`. */
export function shortenTail(z: Float64Array, first: number, most: number): void {
  const norm = normFrom(z, first);
  if (norm > most) for (let k = first; k < z.length; k++) z[k] *= most / norm;
  // The squares may have underflowed.
  if (!(most > 0)) z.fill(0, first);
}

/** Beside its largest coefficient, a cut has none smaller than this. */
export const LEAST_COEFFICIENT = 1e-8;
/** The share by which a cut's dual vector keeps inside the dual cone, which is more than rounding can take back. */
export const CUT_MARGIN = 64 * Number.EPSILON;
