// AssemblyScript. What the method keeps for a cone.
import { Doubles, Integers } from "../../../../linalg/assembly/vector";
import { activeCones } from "../state";

/** In the order of KINDS in central-path.ts. */
export enum Kind {
  SecondOrder,
  Rotated,
  Semidefinite,
  Exponential,
  Power,
  PowerMean,
}

/** The host makes the room for it. */
@unmanaged
export class ConeState {
  kind: Kind;
  heads: i32;
  /** Its entries in the stack. */
  firstEntry: i32;
  entries: i32;
  /** Its constraints at this node, which may be none. */
  first: i32;
  size: i32;
  /** Its first line in the Newton matrix. A large cone also has a line for each column of H, and else these are −1. */
  line: i32;
  positiveLine: i32;
  negativeLine: i32;
  /** H as `multiplyLowRank` takes it, and then room for five more vectors. A power cone's weights are the first. */
  data: Doubles;
  columnSign: f64;
  /** Of a second-order cone's scaling. */
  eta: f64;
  determinant: f64;
  balance: f64;

  @inline
  vector(k: i32): Doubles {
    return this.data.from(k * this.entries);
  }

  @inline
  get weights(): Doubles {
    return this.vector(4);
  }

  @inline
  get isSymmetric(): bool {
    return this.kind <= Kind.Semidefinite;
  }

  /** Of a small cone: three entries in each row of the L⁻¹ of H = LDLᵀ, in the order of its lines. */
  @inline
  get mixing(): Doubles {
    return this.vector(6);
  }
}

/** A semidefinite cone. Its `data` has five square matrices, and its `heads` is its whole order. */
@unmanaged
export class MatrixState extends ConeState {
  /** The order that is left at this node, and the place in that of each row, or −1. */
  order: i32;
  place: Integers;
  /** The row and the column of each entry that can be nonzero in S, if those are few. Otherwise the count is zero. */
  pattern: Integers;
  patternCount: i32;
  /** Whether the offset lacks its second-order term off that pattern. */
  owesSecondOrder: bool;
  /** Its variables, the densest first, and for each the entries of its matrix, from `termStart` on. */
  members: Integers;
  memberCount: i32;
  termStart: Integers;
  termEntry: Integers;
  /** At this node, a member's matrix is Σ weight · (e_row·e_columnᵀ + e_column·e_rowᵀ). */
  termRow: Integers;
  termColumn: Integers;
  termWeight: Doubles;

  @inline
  square(k: i32): Doubles {
    return this.data.from(k * this.order * this.order);
  }
}

export function activeCone(c: i32): ConeState {
  return changetype<ConeState>(activeCones[c]);
}

/** The semidefinite cones are the first that are active. */
export function activeMatrix(c: i32): MatrixState {
  return changetype<MatrixState>(activeCones[c]);
}

/** A plain loop, which beats SIMD on the few entries of most cones. */
export function inner(u: Doubles, v: Doubles, size: i32): f64 {
  let sum: f64 = 0;
  for (let k = 0; k < size; k++) sum += u[k] * v[k];
  return sum;
}

/** result = (D + aaᵀ + sign · (bbᵀ + ccᵀ)) · v, where the matrix lists the diagonal D and then a, b and c. */
export function multiplyLowRank(matrix: Doubles, sign: f64, size: i32, v: Doubles, result: Doubles): void {
  const a = matrix.from(size);
  const b = a.from(size);
  const c = b.from(size);
  let alongA: f64 = 0;
  let alongB: f64 = 0;
  let alongC: f64 = 0;
  for (let k = 0; k < size; k++) {
    alongA += a[k] * v[k];
    alongB += b[k] * v[k];
    alongC += c[k] * v[k];
  }
  for (let k = 0; k < size; k++)
    result[k] = matrix[k] * v[k] + alongA * a[k] + sign * (alongB * b[k] + alongC * c[k]);
}
