import type { DecimalMatrix } from "./decimal.ts";

/** A connected principal submatrix of sign · matrix. */
export interface PrincipalBlock {
  readonly matrix: DecimalMatrix;
  readonly sign: 1 | -1;
  readonly members: readonly number[];
  /** Each member's position in `members`; −1 for the indices that are left out. */
  readonly position: Int32Array;
}

/**
 * A floating-point factorisation that proves a block definite if every pivot is positive.
 *
 * Let A be the block, scaled by powers of two to a diagonal near 1, and u = 2⁻⁵³. If Cholesky's method completes
 * on A − sI, then LLᵀ = A − sI + E with |E| ≤ γₙ₊₁|L||L|ᵀ, so ‖E‖₂ ≤ (n + 1)u · trace A to first order. Rounding
 * the exact entries and the shifted diagonal adds at most 2u · trace A. The shift s is over twice their sum,
 * which also covers the higher orders and underflow. Hence A = LLᵀ + (sI − E) is definite.
 */
export class ShiftedCholesky {
  private readonly block: PrincipalBlock;
  /** Row i of L is stored from column first[i] to the diagonal. */
  private readonly rows: Float64Array[] = [];
  private readonly first: Int32Array;
  /** Zero where the diagonal is not positive, or too extreme for the error bound. Such a pivot fails. */
  private readonly scale: Float64Array;
  private readonly shift: number;

  constructor(block: PrincipalBlock) {
    const { matrix, sign, members, position } = block;
    const { start, index, values } = matrix;
    const first = new Int32Array(members.length);
    const scale = new Float64Array(members.length);
    let trace = 0;
    for (let i = 0; i < members.length; i++) {
      let diagonal = 0;
      first[i] = i;
      for (let k = start[members[i]], end = start[members[i] + 1]; k < end; k++) {
        const j = position[index[k]];
        if (j === i) diagonal = sign * values[k];
        else if (j >= 0 && j < first[i]) first[i] = j;
      }
      if (!(diagonal > 1e-100 && diagonal < 1e100)) continue;
      scale[i] = 1;
      while (diagonal * scale[i] * scale[i] > 2) scale[i] /= 2;
      while (diagonal * scale[i] * scale[i] < 0.5) scale[i] *= 2;
      trace += diagonal * scale[i] * scale[i];
    }
    this.block = block;
    this.first = first;
    this.scale = scale;
    this.shift = (members.length + 4) * Number.EPSILON * trace;
  }

  /** Computes the next row of L, and says whether its pivot is positive. If not, later rows ignore it. */
  addRow(): boolean {
    const { rows, first, scale } = this;
    const { matrix, sign, members, position } = this.block;
    const { start, index, values } = matrix;
    const i = rows.length;
    const from = first[i];
    const row = new Float64Array(i - from + 1);
    for (let k = start[members[i]], end = start[members[i] + 1]; k < end; k++) {
      const j = position[index[k]];
      if (j >= 0 && j <= i) row[j - from] = sign * values[k] * scale[i] * scale[j];
    }
    let pivot = row[i - from] - this.shift;
    for (let j = from; j < i; j++) {
      const above = rows[j];
      const aboveFrom = first[j];
      let sum = row[j - from];
      for (let k = Math.max(from, aboveFrom); k < j; k++) sum -= row[k - from] * above[k - aboveFrom];
      row[j - from] = sum / above[j - aboveFrom];
      pivot -= row[j - from] * row[j - from];
    }
    row[i - from] = pivot > 0 ? Math.sqrt(pivot) : Infinity;
    rows.push(row);
    return pivot > 0;
  }

  /** About the work of rows `from` to `to` − 1. */
  workOf(from: number, to: number): number {
    return this.first.subarray(from, to).reduce((sum, first, k) => sum + (from + k - first) ** 2 / 6, 0);
  }

  /** The entries in a row of L. */
  averageWidth(): number {
    return this.rows.reduce((sum, row) => sum + row.length, 0) / this.rows.length;
  }

  /** The direction in the members so far along which the curvature is about the last pivot: Lᵀv = 0 above it. */
  lastDirection(): Float64Array {
    const { rows, first, scale } = this;
    const last = rows.length - 1;
    const v = new Float64Array(rows.length);
    for (let i = last; i >= 0; i--) {
      v[i] = i === last ? 1 : v[i] / rows[i][i - first[i]];
      for (let j = first[i]; j < i; j++) v[j] -= rows[i][j - first[i]] * v[i];
    }
    return v.map((value, i) => value * scale[i]);
  }
}
