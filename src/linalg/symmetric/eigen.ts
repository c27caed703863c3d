// Eigenvalues of symmetric matrices (Golub and Van Loan, "Matrix computations", section 8.3).
import { segmentDot } from "../cholesky.ts";
import { FactorMemory, padded } from "../factors/memory.ts";

const MOST_SWEEPS = 60;

export interface Eigen {
  /** In no order. */
  readonly values: Float64Array;
  /** Row k belongs to value k. */
  readonly vectors: Float64Array;
}

export function eigen(matrix: Float64Array, order: number): Eigen {
  const length = 2 * (order + 1) * padded(order);
  return FactorMemory.borrow(8 * length, (lent) =>
    decompose(matrix, order, lent.kernels, lent.doubles(length).fill(0)),
  );
}

/** `memory` holds the matrix, the basis and two vectors, in padded rows. */
function decompose(
  matrix: Float64Array,
  order: number,
  kernels: FactorMemory["kernels"],
  memory: Float64Array,
): Eigen {
  const [at, stride] = [memory.byteOffset, padded(order)];
  const [basis, v, w] = [order * stride, 2 * order * stride, (2 * order + 1) * stride];
  for (let i = 0; i < order; i++) {
    for (let j = 0; j < order; j++) memory[i * stride + j] = matrix[i * order + j];
    memory[basis + i * stride + i] = 1;
  }
  /** w = Σ vᵢ · row i, over the first `count` rows. */
  const combine = (rows: number, count: number) => {
    for (let i = 0; i < count; i++)
      kernels.mixRows(at, w, rows + i * stride, v, stride, i > 0 ? 1 : 0, memory[v + i], 0);
  };

  // From the last row up, the reflection I − vvᵀ leaves one entry before the diagonal.
  const values = new Float64Array(order);
  const beside = new Float64Array(order);
  for (let k = order - 1; k > 0; k--) {
    const row = k * stride;
    const last = memory[row + k - 1];
    const others = segmentDot(memory, row, memory, row, k - 1);
    beside[k - 1] = others > 0 ? (last > 0 ? -1 : 1) * Math.sqrt(others + last * last) : last;
    if (!(others > 0)) continue;
    const scale = 1 / Math.sqrt(beside[k - 1] * (beside[k - 1] - last));
    for (let j = 0; j < stride; j++) memory[v + j] = j < k ? scale * memory[row + j] : 0;
    memory[v + k - 1] -= scale * beside[k - 1];
    combine(0, k);
    kernels.mixRows(at, w, v, v, stride, 1, -0.5 * segmentDot(memory, v, memory, w, k), 0);
    for (let i = 0; i < k; i++)
      kernels.mixRows(at, i * stride, v, w, stride, 1, -memory[w + i], -memory[v + i]);
    combine(basis, k);
    for (let i = 0; i < k; i++) kernels.mixRows(at, basis + i * stride, w, w, stride, 1, -memory[v + i], 0);
  }
  for (let i = 0; i < order; i++) values[i] = memory[i * stride + i];
  diagonalise(values, beside, (i, cosine, sine) =>
    kernels.turnRows(at, basis + i * stride, basis + (i + 1) * stride, stride, cosine, sine),
  );
  const vectors = new Float64Array(order * order);
  for (let i = 0; i < order; i++)
    for (let j = 0; j < order; j++) vectors[i * order + j] = memory[basis + i * stride + j];
  return { values, vectors };
}

/**
 * The implicit QL method on a tridiagonal matrix, whose entry `beside[i]` joins i and i + 1. Leaves the eigenvalues in
 * `diagonal`, and tells `turn` of each rotation of the basis vectors i and i + 1.
 */
export function diagonalise(
  diagonal: Float64Array,
  beside: Float64Array,
  turn: (i: number, cosine: number, sine: number) => void,
): void {
  const order = diagonal.length;
  let size = 0;
  for (let i = 0; i < order; i++) size = Math.max(size, Math.abs(diagonal[i]) + Math.abs(beside[i]));
  for (let first = 0; first < order; first++) {
    for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
      let last = first;
      while (last < order - 1 && Math.abs(beside[last]) > 0.5 * Number.EPSILON * size) last++;
      if (last === first) break;
      // Wilkinson's shift: the eigenvalue of the leading 2 × 2 block that is nearer to its first entry.
      const half = (diagonal[first + 1] - diagonal[first]) / (2 * beside[first]);
      const root = (half < 0 ? -1 : 1) * Math.sqrt(half * half + 1);
      let chased = diagonal[last] - diagonal[first] + beside[first] / (half + root);
      let sine = 1;
      let cosine = 1;
      let moved = 0;
      for (let i = last - 1; i >= first; i--) {
        const bulge = sine * beside[i];
        const kept = cosine * beside[i];
        const length = Math.sqrt(bulge * bulge + chased * chased);
        beside[i + 1] = length;
        sine = length > 0 ? bulge / length : 0;
        cosine = length > 0 ? chased / length : 1;
        const next = diagonal[i + 1] - moved;
        const mixed = (diagonal[i] - next) * sine + 2 * cosine * kept;
        moved = sine * mixed;
        diagonal[i + 1] = next + moved;
        chased = cosine * mixed - kept;
        turn(i, cosine, sine);
      }
      diagonal[first] -= moved;
      beside[first] = chased;
      beside[last] = 0;
    }
  }
}
