import { AffineSet } from "../../../linalg/affine-set.ts";
import { Echelon } from "../../../linalg/echelon.ts";
import { addMultiple, largestMagnitude } from "../../../linalg/vectors.ts";
import { type Constraint, rowDot } from "../../../model/sparse.ts";
import type { ConeSystem } from "../../../oracles/cones/cone.ts";

/**
 * The paper's section 2.1. The equations' solutions are x = origin + Wζ + Vt, where the cone's entries are
 * nearest + Uζ with U orthonormal, and t leaves them alone. Its three rank cases are: V and a complement of U both
 * exist; V is empty; U is square. Gram–Schmidt finds the same subspaces as its singular value decomposition.
 */
export class ConeReduction {
  readonly equations: AffineSet;
  readonly origin: Float64Array;
  readonly nearest: Float64Array;
  readonly u: Float64Array[];
  readonly w: Float64Array[];
  readonly v: Float64Array[] = [];

  constructor(equations: readonly Constraint[], { matrix, offsets }: ConeSystem) {
    const size = offsets.length;
    const withEntries = (x: Float64Array, constant: number) =>
      Float64Array.from([...offsets.map((offset, k) => constant * offset + rowDot(matrix, k, x)), ...x]);
    this.equations = new AffineSet(equations, matrix.columns);
    const images = new Echelon(0, size);
    const scale = largestMagnitude(matrix.values);
    for (const direction of this.equations.directions) {
      const pair = withEntries(direction, 0);
      if (!images.add(pair, scale)) this.v.push(pair.subarray(size));
    }
    this.u = images.vectors.map((pair) => pair.subarray(0, size));
    this.w = images.vectors.map((pair) => pair.subarray(size));
    const start = withEntries(this.equations.origin, 1);
    images.reduce(start);
    [this.nearest, this.origin] = [start.subarray(0, size), start.subarray(size)];
  }

  /** Uζ */
  entriesOf(zeta: Float64Array): Float64Array {
    const entries = new Float64Array(this.nearest.length);
    for (const [k, column] of this.u.entries()) addMultiple(entries, zeta[k], column);
    return entries;
  }
}
